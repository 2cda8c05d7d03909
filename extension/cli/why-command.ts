import { why } from '../actions/why';
import { explanationJson } from '../core/explain/explanation';
import { managerJson } from '../core/managers/wording';
import { parseSignal } from '../core/text/input';
import { waitJson } from '../core/waits/wait';
import { handlerJson } from '../core/waits/inside';
import { currentHost } from '../host';
import { colors, type CommandModule, EXIT, findingJson, formatExplanation, print, printJson } from './context';
import { parseTarget, TARGET_USAGE, type TargetOptions, withTarget } from './target-options';
import { formatWaits } from './waits-output';

export const whyCommand: CommandModule = (program) => {
  withTarget(program.command('why').description('find out why a process will not stop'))
    .usage(`[options] ${TARGET_USAGE}`)
    .option('-s, --signal <signal>', 'the signal that does not work; INT for Ctrl-C', 'TERM')
    .option('--json', 'print one JSON value')
    .action(async (pids: string[], options: TargetOptions & { signal: string; json?: boolean }) => {
      const target = await parseTarget(pids, options);
      const host = currentHost();
      const { findings, precheck, waits, insides, mayStay, management } = await why(
        host,
        target,
        parseSignal(options.signal, host.signals),
      );
      const { result, explanation } = precheck;
      const isHealthy = findings.length === 0 && result === 'ok';
      process.exitCode = isHealthy ? EXIT.success : EXIT.failure;
      if (options.json) {
        return printJson({
          findings: findings.map(findingJson),
          result,
          explanation: explanationJson(explanation),
          managedBy: management.managedBy.map(managerJson),
          waits: waits.map(waitJson),
          handlers: insides.flatMap(({ handlers }) => handlers.map(handlerJson)),
        });
      }
      if (isHealthy && !mayStay)
        print(
          colors.green(
            `Nothing that can be read keeps ${host.signals.phrase(precheck.signal)} from ${precheck.targetLabel}.`,
          ),
        );
      const explanations = findings.length > 0 ? findings.map((finding) => finding.explanation) : [explanation];
      print(
        [...explanations.map(formatExplanation), formatWaits(waits), ...management.explanations.map(formatExplanation)]
          .filter(Boolean)
          .join('\n\n'),
      );
    });
};
