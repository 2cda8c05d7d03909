// Replays a trace into one record for each process, seen from the moment of the shutdown.
import type { CallEvent, ExitEvent, SignalEvent, TraceEvent } from '../trace/events';

/** A signal that was accepted for a process, whether or not it was ever delivered. */
export interface Sent {
  signal: string;
  time: number;
  by: Life | 'terminal' | 'rehearsal';
}

export interface Life {
  pid: number;
  /** The process that started it, even after that has gone. */
  parent: Life | undefined;
  children: Life[];
  ppid: number;
  name: string;
  argv: string[];
  /** The arguments of each program that it has run. */
  programs: string[][];
  pgid: number;
  sid: number;
  wasBornInShutdown: boolean;
  /** The signal that is keeping it stopped. */
  stoppedBy?: string;
  exit: ExitEvent | undefined;
  /** It ended before the shutdown began. */
  wasGone: boolean;
  /** The next three hold only what happened during the shutdown, and only signals that could ask it to end. */
  sent: Sent[];
  received: SignalEvent[];
  failedCalls: CallEvent[];
}

/** The terminal sends these along with a hang-up, runtimes send them to themselves, or they only pause a process. */
const NO_REQUEST_TO_END = /^(0|SIG(CHLD|URG|WINCH|CONT|STOP|TSTP|TTIN|TTOU|PROF|VTALRM|ALRM|IO|32|33))$/;

export function* ancestorsOf(life: Life): Generator<Life> {
  for (let ancestor = life.parent; ancestor; ancestor = ancestor.parent) yield ancestor;
}

export class Lives {
  /** In order of birth, so the top process is first. */
  readonly all: Life[] = [];
  private readonly latest = new Map<number, Life>();
  readonly running = new Set<Life>();
  private readonly explanations = new Map<string, CallEvent['explanation']>();
  private isShuttingDown = false;

  get top(): Life | undefined {
    return this.all[0];
  }

  byPid(pid: number | null | undefined): Life | undefined {
    return this.latest.get(pid ?? 0);
  }

  beginShutdown(signal: string, time: number, by: 'terminal' | 'rehearsal', receivers: Life[]): void {
    this.isShuttingDown = true;
    for (const life of receivers) life.sent.push({ signal, time, by });
  }

  add(event: TraceEvent): void {
    if (event.type === 'spawn') {
      const { pid, ppid, name, argv, pgid, sid } = event;
      const parent = this.latest.get(ppid);
      const life: Life = {
        ...{ pid, ppid, name, argv, pgid, sid, parent, wasBornInShutdown: this.isShuttingDown },
        ...{ children: [], programs: [], sent: [], received: [], failedCalls: [], exit: undefined, wasGone: false },
      };
      parent?.children.push(life);
      this.all.push(life);
      this.running.add(life);
      this.latest.set(pid, life);
      return;
    }
    const life = this.latest.get(event.pid);
    if (!life) return;
    if (event.type === 'exec' || event.type === 'title') {
      Object.assign(life, { name: event.name, argv: event.argv });
      if (event.type === 'exec') life.programs.push(event.argv);
    } else if (event.type === 'group' || event.type === 'session') {
      Object.assign(life, { pgid: event.pgid, sid: event.sid });
    } else if (event.type === 'stop' || event.type === 'continue') {
      life.stoppedBy = event.type === 'stop' ? event.signal : undefined;
    } else if (event.type === 'exit') {
      Object.assign(life, { exit: event, wasGone: !this.isShuttingDown });
      this.running.delete(life);
    } else if (event.type === 'call' && event.result !== 'unknown' && !NO_REQUEST_TO_END.test(event.signal)) {
      this.addCall(life, event);
    } else if (event.type === 'signal' && this.isShuttingDown && !NO_REQUEST_TO_END.test(event.signal)) {
      this.addDelivery(life, event);
    }
  }

  private addDelivery(life: Life, event: SignalEvent): void {
    if (event.origin === 'timer' || event.origin === 'io' || event.origin === 'child') return;
    life.received.push(event);
    const isKnown = life.sent.some(({ by, signal }) => by === 'terminal' && signal === event.signal);
    // A hang-up reaches the foreground group only once the session's leader has gone.
    if (event.origin === 'terminal' && !isKnown)
      life.sent.push({ signal: event.signal, time: event.time, by: 'terminal' });
  }

  private addCall(caller: Life, call: CallEvent): void {
    const { target, signal, time, result } = call;
    // The tracer explains a repeated failure only once, and that may have been before the shutdown.
    const key = `${caller.pid} ${target} ${signal} ${result}`;
    if (call.explanation) this.explanations.set(key, call.explanation);
    if (!this.isShuttingDown || target === null) return;
    if (result !== 'ok') return void caller.failedCalls.push({ ...call, explanation: this.explanations.get(key) });
    const pgid = target === 0 ? caller.pgid : -target;
    const receivers =
      target > 0 ? [this.latest.get(target)] : [...this.running].filter((life) => target === -1 || life.pgid === pgid);
    for (const receiver of receivers) if (receiver !== caller) receiver?.sent.push({ signal, time, by: caller });
  }
}
