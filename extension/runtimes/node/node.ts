// Node.js is asked through its inspector, which is opened for the question and closed again.
import { once } from 'node:events';
import { createServer, type Server } from 'node:net';
import type { ProcessDetails } from '../../core/process/process';
import type { TcpSocket } from '../../core/waits/source';
import { readStat } from '../../host/linux/listing';
import { readSocketTable, readTcpSockets } from '../../host/linux/tcp';
import { sampleThreads } from '../../host/linux/thread-activity';
import { eventually, PATIENCE_MS } from '../patience';
import type { Answer, Asking, Runtime } from '../runtime';
import { InspectorClient } from './inspector-client';
import { withKeepers } from './keepers';
import { hasListener, optionsOf, whyNotReachable, whyNotToSignal } from './safety';
import { type Survey, Surveyor } from './survey';

const DEFAULT_PORT = 9229;
const OPENING_MS = 5000;
const LATE_OPENING = { forMs: 24 * 3600_000, everyMs: 200 };
const REHEARSE = 'A rehearsal gives its lines: `sigscope rehearse -- COMMAND`.';

const listenersOf = (pid: number): TcpSocket[] => readTcpSockets(pid).filter(({ state }) => state === 'listening');
const hasEnded = ({ pid, startTime }: ProcessDetails): boolean => readStat(pid)?.startTime !== startTime;
const isLoopback = ({ local }: TcpSocket): boolean => local.address === '127.0.0.1' || local.address === '::1';

/** 0 stands for any free port. */
function inspectorPort({ process, rehearsed }: Asking): number {
  const options = optionsOf(process);
  const named = [...options.matchAll(/--(?:inspect(?:-brk|-wait)?=|(?:inspect|debug)-port[= ])(?:\S+:)?(\d+)(?!\S)/g)];
  const isPreloaded = rehearsed?.notesFolder && /sigscope-preload-/.test(options) && !options.includes('--inspect');
  return Number(named.at(-1)?.[1] ?? (isPreloaded ? 0 : DEFAULT_PORT));
}

/** Two questions at once would close the port on each other. The kernel frees this name if its holder dies. */
async function takeTurn(name: string): Promise<Server> {
  const turn = await eventually(async () => {
    const server = createServer((socket) => socket.destroy());
    return once(server.listen(`\0sigscope-inspector-${name}`), 'listening').then(
      () => server,
      () => undefined,
    );
  }, 3 * PATIENCE_MS);
  if (!turn) throw new Error('Another Sigscope is still asking it.');
  return turn;
}

/** With `mustClose`, the port is closed whether or not `use` succeeds. */
async function withInspector<Result>(
  process: ProcessDetails,
  socket: TcpSocket,
  mustClose: boolean,
  use: (surveyor: Surveyor) => Promise<Result>,
): Promise<Result> {
  const client = await InspectorClient.connect(socket.local);
  try {
    // The port could have changed hands since it was read, and nothing may be evaluated in a stranger.
    if (!listenersOf(process.pid).some(({ inode }) => inode === socket.inode)) throw new Error('Its inspector closed.');
    const surveyor = await Surveyor.load(client);
    try {
      if ((await surveyor.begin(mustClose)) !== process.namespacePids.at(-1))
        throw new Error("The inspector on that port is another process's.");
      return await use(surveyor);
    } finally {
      if (mustClose) await surveyor.closeInspector();
    }
  } finally {
    client.disconnect();
  }
}

function chooseSignal({ snapshot, process, rehearsed }: Asking, port: number): number {
  const { signals } = snapshot;
  const [usual, spare] = [signals.numberOf('SIGUSR1'), signals.numberOf('SIGSTKFLT')];
  if (rehearsed?.notesFolder && hasListener(process.pid, spare)) return spare;
  const obstacle = whyNotToSignal(snapshot, process);
  if (obstacle) throw new Error(obstacle);
  if (hasListener(process.pid, usual))
    throw new Error(`It has a SIGUSR1 listener of its own, which asking would run, so nothing was sent. ${REHEARSE}`);
  const call = sampleThreads(process.pid).find(({ tid }) => tid === process.pid)?.call;
  if (call && call.in !== 'poll' && call.in !== 'futex')
    throw new Error('Its main thread is blocked in a synchronous call, so it cannot answer, and nothing was sent.');
  if (readSocketTable(process.pid).some(({ state, local }) => state === 'listening' && local.port === port))
    throw new Error(`Another process has port ${port}, which its inspector needs, so nothing was sent.`);
  return signals.numberOf('SIGUSR1');
}

async function surveyThroughNewPort(asking: Asking, port: number, before: TcpSocket[]): Promise<Survey> {
  const { process } = asking;
  const opened = (): TcpSocket | undefined =>
    listenersOf(process.pid).find(
      (socket) =>
        isLoopback(socket) &&
        !before.some(({ inode }) => inode === socket.inode) &&
        (port === 0 || socket.local.port === port),
    );
  const closeWhenOpen = async (forMs: number): Promise<void> => {
    const look = async (): Promise<boolean> => {
      const socket = opened();
      if (socket) await withInspector(process, socket, true, () => Promise.resolve()).catch(() => {});
      return hasEnded(process) || (socket !== undefined && !opened());
    };
    await eventually(look, forMs, LATE_OPENING.everyMs);
  };

  await asking.send(process, chooseSignal(asking, port));
  try {
    const socket = await eventually(() => opened() ?? (hasEnded(process) ? null : undefined), OPENING_MS, 3);
    if (socket) return await withInspector(process, socket, true, (surveyor) => surveyor.survey());
    if (hasEnded(process)) throw new Error('It has ended.');
    // The request waits in the app, so the port opens whenever its main thread comes back.
    asking.afterwards?.(() => closeWhenOpen(LATE_OPENING.forMs));
    throw new Error(
      'It did not open its inspector on SIGUSR1. Either it is inside a synchronous call such as `execSync`, or it has a listener of its own, which has now run.',
    );
  } finally {
    if (!(await eventually(() => !opened(), 1000, 3))) asking.afterwards?.(() => closeWhenOpen(LATE_OPENING.forMs));
  }
}

/** Also gives the port of an inspector that was open already, and stays open. */
async function surveyOf(asking: Asking): Promise<[Survey, number?]> {
  const { process } = asking;
  const port = inspectorPort(asking);
  const turn = await takeTurn(port === 0 ? `pid-${process.pid}` : `port-${port}`);
  try {
    const before = listenersOf(process.pid);
    const isOpenAnywhere = port === 0 && /--inspect(-brk|-wait)?=/.test(optionsOf(process));
    // Node.js opens the port of `--inspect` before any of the app's.
    const [open] = before
      .filter(({ local }) => isOpenAnywhere || local.port === port)
      .sort((a, b) => a.inode - b.inode);
    if (!open) return [await surveyThroughNewPort(asking, port, before)];
    return [await withInspector(process, open, false, (surveyor) => surveyor.survey()), open.local.port];
  } finally {
    turn.close();
  }
}

export const node: Runtime = {
  cost: 'Sigscope sends it SIGUSR1, which opens its inspector on a local port that any user of this machine can reach, and closes the port again. The app pauses for one garbage collection, and prints a few lines. If it has a SIGUSR1 listener that Sigscope cannot see, that runs instead.',

  async ask(asking): Promise<Answer> {
    const { process } = asking;
    const obstacle = whyNotReachable(process);
    if (obstacle) throw new Error(obstacle);
    const [survey, ownPort] = await surveyOf(asking);
    const waits = asking.waits.filter(({ port }) => port === undefined || port !== ownPort);
    return {
      waits: withKeepers(process, waits, survey),
      handlers: survey.handlers
        .filter(({ signal }) => signal !== 'SIGSTKFLT' || !asking.rehearsed)
        .map(({ signal, location, installed, earlier }) => ({
          pid: process.pid,
          signal,
          location,
          replaced: earlier && { earlier, by: installed },
        })),
      hasAllHandlers: true,
      closedPorts: survey.closedPorts,
    };
  },
};
