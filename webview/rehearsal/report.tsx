import type { JSX } from 'preact';
import {
  byWeight,
  endingInWords,
  type ProcessAccount,
  receiptInWords,
  type RehearsalFinding,
  type RehearsalReport,
  verdict,
} from '../../extension/core/rehearsal/report';
import { printable } from '../../extension/core/text/text';
import { Icon, Prose } from '../shared/controls';
import { Explanation } from '../shared/explanation';
import { post } from '../shared/host';

const MAX_INDENT = 8;

function Finding({
  finding: { explanation, script },
  index,
}: {
  finding: RehearsalFinding;
  index: number;
}): JSX.Element {
  const act = (repair: boolean) => () => post({ type: 'rehearsal.script', finding: index, repair });
  return (
    <div class="finding">
      <Explanation value={explanation} severity="warning" />
      {script && (
        <div class="actions">
          {script.repaired && (
            <button class="button" onClick={act(true)}>
              Add exec to the Script
            </button>
          )}
          <button class="button secondary" title={printable(script.packageJson)} onClick={act(false)}>
            Show in package.json
          </button>
        </div>
      )}
    </div>
  );
}

function Row({ process }: { process: ProcessAccount }): JSX.Element {
  return (
    <tr>
      <th scope="row" style={{ paddingLeft: `${Math.min(process.depth, MAX_INDENT) * 10}px` }}>
        {process.name} <span class="muted">({process.pid})</span>
      </th>
      <td class={process.received.length > 0 ? '' : 'muted'}>{receiptInWords(process)}</td>
      <td class={process.ended ? '' : 'running'}>{endingInWords(process)}</td>
    </tr>
  );
}

export function ReportView({ report }: { report: RehearsalReport }): JSX.Element {
  const { inFull, inBrief } = byWeight(report.findings);
  return (
    <>
      <h2 class="verdict" role="status">
        <Icon name={report.clean ? 'pass' : 'error'} />
        <span>{verdict(report)}</span>
      </h2>
      {report.notes.map(({ text }) => (
        <p class="note muted">
          <Prose text={text} />
        </p>
      ))}
      {inFull.map((finding) => (
        <Finding finding={finding} index={report.findings.indexOf(finding)} />
      ))}
      {inBrief.length > 0 && (
        <>
          <h3>What followed</h3>
          <ul>
            {inBrief.map(({ explanation }) => (
              <li>
                <Prose text={explanation.title} />
              </li>
            ))}
          </ul>
        </>
      )}
      {report.output.length > 0 && (
        <>
          <h3>It printed after the signal</h3>
          <pre>{report.output.join('\n')}</pre>
        </>
      )}
      <table aria-label="Processes">
        <thead>
          <tr>
            <th scope="col">Process</th>
            <th scope="col">Got</th>
            <th scope="col">Ended</th>
          </tr>
        </thead>
        <tbody>
          {report.processes.map((process) => (
            <Row process={process} />
          ))}
        </tbody>
      </table>
    </>
  );
}
