import type { Command } from 'commander';
import type { SendRequest } from '../actions/check';
import { assertSendingAllowed } from '../actions/door';
import { checkWithManagers } from '../actions/managers';
import { observe } from '../actions/observe';
import { send } from '../actions/send';
import { parseInteger, parseSignal } from '../core/text/input';
import { currentHost } from '../host';
import { ignoreInThisProcess } from '../host/kill';
import { confirm } from './confirm';
import type { CommandModule } from './context';
import { printReport } from './send-output';
import { parseTarget, TARGET_USAGE, type TargetOptions, withTarget } from './target-options';

interface Options extends TargetOptions {
  signal: string;
  value?: string;
  yes?: boolean;
  json?: boolean;
}

function withRequest(command: Command): Command {
  return withTarget(command.usage(`[options] ${TARGET_USAGE}`))
    .option('-s, --signal <signal>', 'a name or a number', 'TERM')
    .option('--value <number>', 'a whole number to carry, through sigqueue')
    .option('--json', 'print one JSON value');
}

async function parseRequest(pids: string[], options: Options): Promise<SendRequest> {
  return {
    target: await parseTarget(pids, options),
    signal: parseSignal(options.signal, currentHost().signals),
    value: options.value === undefined ? undefined : parseInteger(options.value, 'value'),
  };
}

export const checkCommand: CommandModule = (program) => {
  withRequest(program.command('check').description('predict what a signal would do, without sending it')).action(
    async (pids: string[], options: Options) => {
      const request = await parseRequest(pids, options);
      printReport(await checkWithManagers(await currentHost().snapshot(), request), options.json);
    },
  );
};

export const sendCommand: CommandModule = (program) => {
  withRequest(program.command('send').description('send a signal, and explain what happened'))
    .option('-y, --yes', 'do not ask before a broadcast, several matches or a signal that could end pid 1')
    .action(async (pids: string[], options: Options) => {
      const host = currentHost();
      const request = await parseRequest(pids, options);
      assertSendingAllowed({});
      const snapshot = await host.snapshot();
      const precheck = await checkWithManagers(snapshot, request);
      if (!options.yes) await confirm(snapshot, request.target, precheck);
      if (precheck.receivers.some((receiver) => receiver.process.pid === process.pid))
        ignoreInThisProcess(request.signal);
      printReport(await observe(host, await send(host, request)), options.json);
    });
};
