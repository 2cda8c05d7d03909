import { check } from '../actions/check';
import { assertSendingAllowed } from '../actions/door';
import { stop, type StopProgress, type StopReport } from '../actions/stop';
import { explanationJson } from '../core/explain/explanation';
import { DEFAULT_STOP_PLAN, parseStopPlan, firstHarmfulSignal } from '../core/kill/stop-plan';
import { countProcesses } from '../core/text/text';
import { currentHost } from '../host';
import { confirm } from './confirm';
import { colors, type CommandModule, EXIT, formatExplanation, print, printJson } from './context';
import { parseTarget, TARGET_USAGE, type TargetOptions, withTarget } from './target-options';

const CLEAR_LINE = '\r\x1b[K';

function showProgress({ signalName, remaining, msLeft }: StopProgress): void {
  process.stderr.write(
    `${CLEAR_LINE}${signalName} sent; waiting ${Math.ceil(msLeft / 1000)} s for ${countProcesses(remaining)}`,
  );
}

function stopJson({ ended, survivors, failure, leftBehind, cancelled }: StopReport): object {
  const note = failure ?? leftBehind?.explanation;
  return {
    ended: ended.map(({ process }) => process.pid),
    survivors: survivors.map(({ process, explanation }) => ({
      pid: process.pid,
      explanation: explanationJson(explanation),
    })),
    cancelled,
    explanation: note && explanationJson(note),
  };
}

function printStop({ ended, survivors, failure, leftBehind }: StopReport): void {
  for (const { process, after } of ended) {
    print(
      after === 'SIGKILL'
        ? `${colors.yellow('!')} ${process.label} was killed with SIGKILL`
        : `${colors.green('✓')} ${process.label} has ended`,
    );
  }
  for (const each of new Set([...survivors.map(({ explanation }) => explanation), failure, leftBehind?.explanation])) {
    if (each) print(formatExplanation(each));
  }
}

export const stopCommand: CommandModule = (program) => {
  withTarget(program.command('stop').description('stop a target gracefully, and explain each survivor'))
    .usage(`[options] ${TARGET_USAGE}`)
    .option('--plan <plan>', 'signals, with the longest wait after each', DEFAULT_STOP_PLAN)
    .option('-y, --yes', 'do not ask before a broadcast or a signal that could end pid 1')
    .option('--json', 'print one JSON value')
    .action(async (pids: string[], options: TargetOptions & { plan: string; yes?: boolean; json?: boolean }) => {
      const target = await parseTarget(pids, options);
      const host = currentHost();
      const plan = parseStopPlan(options.plan, host.signals);
      assertSendingAllowed({});
      if (!options.yes) {
        const snapshot = await host.snapshot();
        await confirm(snapshot, target, check(snapshot, { target, signal: firstHarmfulSignal(plan, host.signals) }));
      }
      const interrupt = new AbortController();
      process.once('SIGINT', () => interrupt.abort());
      const onProgress = process.stderr.isTTY ? showProgress : undefined;
      const report = await stop(host, target, plan, { abort: interrupt.signal, onProgress });
      if (onProgress) process.stderr.write(CLEAR_LINE);
      process.exitCode = report.survivors.length > 0 || report.failure ? EXIT.failure : EXIT.success;
      if (options.json) printJson(stopJson(report));
      else printStop(report);
    });
};
