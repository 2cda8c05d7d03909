import * as vscode from 'vscode';
import { shellWord } from '../../core/text/text';
import { HELPER_ENV } from '../../host/helper';
import { WatchRelay } from '../../trace/bpf/relay';
import { assertKernelCanWatch } from '../../trace/bpf/requirements';
import { processIn, type TreeArguments } from '../commands/selection';
import { pickProcess } from '../sending/process-picker';
import { typeInNewTerminal } from '../sending/type-in-terminal';
import type { Services } from '../services';
import type { Timelines } from '../timeline/timelines';

/** The editor's own Node.js runs it, as sudo's PATH may have none. */
function commandLine(cli: string, args: string[]): string {
  const variables = Object.entries(HELPER_ENV).map(([name, value]) => `${name}=${value}`);
  const sudo = process.geteuid?.() === 0 ? [] : ['sudo'];
  const env = process.versions.electron ? ['env', ...variables] : [];
  return [...sudo, ...env, process.execPath, cli, 'watch', ...args].map(shellWord).join(' ');
}

/** The user runs the watcher in a terminal, so that the password goes to sudo alone. */
export function registerWatchCommands(services: Services, timelines: Timelines): void {
  const { context } = services;

  async function offerWatch(title: string, args: string[]): Promise<void> {
    assertKernelCanWatch();
    const relay = new WatchRelay();
    context.subscriptions.push(relay);
    await relay.listen((source) =>
      source.on('begin', (start) => {
        const timeline = timelines.record(title, start);
        source.on('events', (events) => timeline.append(events)).on('end', () => timeline.end());
        timeline.reveal();
      }),
    );
    const line = commandLine(context.asAbsolutePath('dist/cli.js'), [...args, '--editor', relay.path]);
    const terminal = await typeInNewTerminal(line, {
      name: 'Sigscope watch',
      // After a reload its socket has gone, so its line could only fail.
      isTransient: true,
      message: 'Press Enter to start watching. It needs root for a moment, to load into the kernel.',
    });
    const closing = vscode.window.onDidCloseTerminal((closed) => {
      if (closed !== terminal) return;
      relay.dispose();
      closing.dispose();
    });
  }

  services.command('sigscope.whoKills', async (...args: TreeArguments) => {
    const target = processIn(args) ?? (await pickProcess(services, 'Who Kills This?'));
    if (target) await offerWatch(`Signals to ${target.label ?? target.pid}`, [String(target.pid)]);
  });
  /** Takes the name of the one signal to watch. */
  services.command('sigscope.watchAll', (signal: unknown) =>
    typeof signal === 'string' ? offerWatch(`Every ${signal}`, ['--signal', signal]) : offerWatch('All signals', []),
  );
}
