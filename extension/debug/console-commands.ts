// What can be typed into the Debug Console.
import { InputError, parseInteger, parseSignal } from '../core/text/input';
import { printable, quoted } from '../core/text/text';
import { currentHost } from '../host';
import type { StopAddress } from './stops';
import type { TracedApp } from './traced-app';

interface ConsoleCommand {
  usage: string;
  help: string;
  /** The fewest and the most words after its name. */
  words: [number, number];
  run(app: TracedApp, args: string[], at: StopAddress): Promise<string> | string;
}

const signalOf = (text = ''): number => parseSignal(text, currentHost().signals);

async function settle(app: TracedApp, at: StopAddress, choice: number | undefined, outcome: string): Promise<string> {
  const stop = app.stops.require(at);
  if (stop.hold.event?.type !== 'signal') throw new InputError('This stop is not at a signal. Continue from it.');
  const label = app.label(stop.hold.pid);
  await app.resume(stop, choice);
  return `${stop.view.id} for ${label} was ${outcome}.`;
}

export const suppress = (app: TracedApp, at: StopAddress): Promise<string> => settle(app, at, 0, 'suppressed');

export function replace(app: TracedApp, at: StopAddress, text: string): Promise<string> {
  const signal = signalOf(text);
  return signal === 0
    ? suppress(app, at)
    : settle(app, at, signal, `replaced by ${currentHost().signals.nameOf(signal)}`);
}

async function receiversOf(app: TracedApp, target: string | undefined, at: StopAddress): Promise<number[]> {
  const processes = await app.currentProcesses();
  if (target === 'all') return processes.map(({ pid }) => pid);
  if (target === undefined) {
    const pid = app.stops.find(at)?.hold.pid ?? (processes.length === 1 ? processes[0]?.pid : undefined);
    if (pid === undefined) throw new InputError('Nothing was sent: say to which process. "ps" lists them.');
    return [pid];
  }
  const id = parseInteger(target, 'pid');
  if (id === 0 || id === -1) throw new InputError(`Nothing was sent: for every traced process write "all", not ${id}.`);
  const members = id > 0 ? [id] : processes.filter(({ pgid }) => pgid === -id).map(({ pid }) => pid);
  if (members.length === 0) throw new InputError(`Nothing was sent: no traced process is in group ${-id}.`);
  return members;
}

export const CONSOLE_COMMANDS: Record<string, ConsoleCommand> = {
  deliver: {
    usage: 'deliver',
    help: 'let the signal through, as Continue does',
    words: [0, 0],
    run: (app, _, at) => settle(app, at, undefined, 'delivered'),
  },
  suppress: {
    usage: 'suppress',
    help: 'drop the signal and continue',
    words: [0, 0],
    run: (app, _, at) => suppress(app, at),
  },
  replace: {
    usage: 'replace SIGNAL',
    help: 'deliver another signal in its place',
    words: [1, 1],
    run: (app, [signal = ''], at) => replace(app, at, signal),
  },
  send: {
    usage: 'send SIGNAL [PID | -PGID | all] [VALUE]',
    help: 'signal traced processes; by default the stopped one',
    words: [1, 3],
    async run(app, [signal, target, value], at) {
      const number = signalOf(signal);
      const queued = value === undefined ? undefined : parseInteger(value, 'value');
      const { result, explanation, targetLabel } = await app.send(
        await receiversOf(app, target, at),
        number,
        'console',
        queued,
      );
      if (result !== 'ok') throw new Error(printable(`${explanation.title} ${explanation.cause}`));
      return `Sent ${currentHost().signals.phrase(number)} to ${targetLabel}.`;
    },
  },
  ps: {
    usage: 'ps',
    help: 'list the traced processes',
    words: [0, 0],
    run: async (app) =>
      (await app.currentProcesses()).map(({ pid, pgid }) => `${app.label(pid)}, group ${pgid}`).join('\n'),
  },
  help: {
    usage: 'help',
    help: 'show this list',
    words: [0, 0],
    run: () =>
      Object.values(CONSOLE_COMMANDS)
        .map(({ usage, help }) => `${usage}: ${help}`)
        .join('\n'),
  },
};

export async function runConsoleCommand(app: TracedApp, line: string, at: StopAddress): Promise<string> {
  const [word = '', ...args] = line.trim().split(/\s+/);
  // `kill -TERM 4313` is what fingers type.
  const name = word === 'kill' && /^-[A-Z]/i.test(args[0] ?? '') ? 'send' : word.toLowerCase();
  const command = Object.hasOwn(CONSOLE_COMMANDS, name) ? CONSOLE_COMMANDS[name] : undefined;
  if (!command)
    throw new InputError(
      `Unknown command ${quoted(word)}. The commands are ${Object.keys(CONSOLE_COMMANDS).join(', ')}.`,
    );
  if (args.length < command.words[0] || args.length > command.words[1]) throw new InputError(`Usage: ${command.usage}`);
  return command.run(app, args, at);
}
