// Replays events into lanes, and works out where each arrow starts and ends.
import type { Explanation } from '../../extension/core/explain/explanation';
import { capitalized } from '../../extension/core/text/text';
import { failureKey } from '../../extension/core/trace/event-window';
import {
  type CallEvent,
  type ExitEvent,
  ORIGIN_WORDS,
  type SignalEvent,
  type TraceEvent,
} from '../../extension/core/trace/events';

export interface Program {
  name: string;
  argv: string[];
}

export interface Lane {
  /** Its place in `Model.lanes`. */
  index: number;
  /** Undefined for a sender that is no process, such as the terminal. */
  pid?: number;
  /** The last that it ran. */
  program: Program;
  pgid: number;
  sid: number;
  /** Its first and last events. Only a traced process has them. */
  start?: Entry;
  end?: Entry;
  /** Its stops and continues. */
  pauses: Entry[];
}

export interface Entry {
  /** Its place in `Model.entries`. */
  index: number;
  event: TraceEvent;
  /** The event's time, but never before the previous one's. */
  time: number;
  lane: Lane;
  /** What the process ran until this event. */
  program: Program;
  /** The other end of its arrow: a sender, a parent, or the target of a call. */
  peer?: Lane;
  /** The call or send that this delivery came from. */
  cause?: Entry;
  /** This call or send was seen to arrive. */
  arrived: boolean;
  failed: boolean;
  noise: boolean;
  explanation?: Explanation;
}

/** The name of the lane for what the user or a rehearsal sent. */
export const SIGSCOPE = 'Sigscope';
const UNNAMED: Program = { name: '', argv: [] };
/** Children ending, Go's preemption, profilers' ticks, and glibc's own two. */
const NOISE = new Set(['SIGCHLD', 'SIGURG', 'SIGPROF', 'SIGVTALRM', 'SIG32', 'SIG33']);

const LOOK_BACK = 200;
const LATEST_WORD_MS = 1000;

export const isFatal = ({ effect, suppressed }: SignalEvent): boolean =>
  !suppressed && (effect === 'terminates' || effect === 'dumps-core');

export class Model {
  readonly entries: Entry[] = [];
  readonly lanes: Lane[] = [];
  readonly failures: Entry[] = [];
  readonly notices: string[] = [];
  /** How many traced processes there are, and how many of them have not ended. */
  processes = 0;
  running = 0;
  private readonly traced = new Map<number, Lane>();
  private readonly outsiders = new Map<string | number, Lane>();
  private readonly explanations = new Map<string, Explanation>();
  /** For each signal and sender, the latest accepted call to each target. */
  private readonly accepted = new Map<string, Map<Lane, Map<number, Entry>>>();

  add(event: TraceEvent): void {
    const lane = this.subjectOf(event);
    const failed = 'result' in event && event.result !== 'ok';
    const entry: Entry = {
      index: this.entries.length,
      event,
      time: Math.max(event.time, this.entries.at(-1)?.time ?? 0),
      lane,
      program: lane.program,
      peer: undefined,
      cause: undefined,
      arrived: false,
      failed,
      noise:
        event.type === 'signal'
          ? NOISE.has(event.signal) && !isFatal(event)
          : event.type === 'call' && !failed && NOISE.has(event.signal),
      explanation: undefined,
    };
    this.entries.push(entry);
    if (failed) this.failures.push(entry);
    if (!lane.start && this.traced.get(event.pid) === lane) lane.start = entry;
    this.apply(entry);
  }

  private apply(entry: Entry): void {
    const { event, lane } = entry;
    switch (event.type) {
      case 'spawn':
      case 'attach':
        Object.assign(lane, { program: event, pgid: event.pgid, sid: event.sid });
        entry.program = event;
        if (event.type === 'spawn') entry.peer = this.traced.get(event.ppid);
        return;
      case 'exec':
      case 'title':
        lane.program = event;
        return;
      case 'group':
      case 'session':
        return void Object.assign(lane, { pgid: event.pgid, sid: event.sid });
      case 'signal':
        return this.linkDelivery(entry, event);
      case 'call':
        return this.linkCall(entry, event);
      case 'send':
        entry.peer = this.outsider(SIGSCOPE);
        entry.explanation = event.explanation;
        if (!this.claimEarlierDelivery(entry, event.signal)) this.accept(entry, event.signal, entry.peer, event.pid);
        return;
      case 'stop':
      case 'continue':
        return void lane.pauses.push(entry);
      case 'exit':
      case 'detach':
        // SIGKILL is never delivered, so its arrow ends at the exit.
        if (event.type === 'exit' && event.signal === 'SIGKILL') this.linkDelivery(entry, event);
        if (lane.start && !lane.end) this.running--;
        lane.end = entry;
        return;
      case 'notice':
        return void this.notices.push(event.message);
    }
  }

  private newLane(pid: number | undefined, program: Program): Lane {
    const lane: Lane = {
      index: this.lanes.length,
      pid,
      program,
      pgid: 0,
      sid: 0,
      start: undefined,
      end: undefined,
      pauses: [],
    };
    this.lanes.push(lane);
    return lane;
  }

  private subjectOf({ type, pid }: TraceEvent): Lane {
    const known = type === 'spawn' || type === 'attach' ? undefined : this.traced.get(pid);
    if (known) return known;
    if (type === 'notice') return this.outsider(SIGSCOPE);
    if (type === 'send') return this.outsider(pid);
    const lane = this.newLane(pid, UNNAMED);
    this.traced.set(pid, lane);
    this.processes++;
    this.running++;
    return lane;
  }

  /** The lane of a process that is not traced, or of a named source. */
  private outsider(key: string | number, name?: string): Lane {
    let lane = this.outsiders.get(key);
    if (!lane) {
      lane = typeof key === 'string' ? this.newLane(undefined, { name: key, argv: [] }) : this.newLane(key, UNNAMED);
      this.outsiders.set(key, lane);
    }
    if (name !== undefined && lane.program === UNNAMED) lane.program = { name, argv: [] };
    return lane;
  }

  private senderOf(event: SignalEvent | ExitEvent): Lane | undefined {
    const { senderPid, senderName } = event;
    const origin = event.type === 'signal' ? event.origin : undefined;
    if (origin === 'fault') return undefined;
    if (origin && origin !== 'process' && origin !== 'child') return this.outsider(capitalized(ORIGIN_WORDS[origin]));
    if (!senderPid)
      return event.type === 'signal'
        ? this.outsider(event.code === 'SI_KERNEL' ? 'The kernel' : 'Unknown sender')
        : undefined;
    const lane = this.traced.get(senderPid);
    // The pid of a traced process that has ended may since have gone to a stranger.
    const isStranger = lane?.end && origin !== 'child' && senderName !== undefined && senderName !== lane.program.name;
    return lane && !isStranger ? lane : this.outsider(senderPid, senderName);
  }

  private accept(entry: Entry, signal: string, sender: Lane, target: number): void {
    if (entry.failed) return;
    const bySender = this.accepted.get(signal) ?? new Map<Lane, Map<number, Entry>>();
    this.accepted.set(
      signal,
      bySender.set(sender, (bySender.get(sender) ?? new Map<number, Entry>()).set(target, entry)),
    );
  }

  /** Word of a send from the tree can come just after its delivery, which then says all there is to say. */
  private claimEarlierDelivery(send: Entry, signal: string): boolean {
    const delivery = this.entries.slice(-LOOK_BACK).findLast(({ event, lane, peer, time }) => {
      const isDelivery = (event.type === 'signal' || event.type === 'exit') && event.signal === signal;
      const isFromOutside = peer ? peer.pid !== undefined && !peer.start : signal === 'SIGKILL';
      return isDelivery && isFromOutside && lane === send.lane && send.time - time < LATEST_WORD_MS;
    });
    if (!delivery || send.failed) return false;
    delivery.peer = send.peer;
    return (send.arrived = send.noise = true);
  }

  private linkCall(entry: Entry, call: CallEvent): void {
    const { target } = call;
    if (call.explanation) this.explanations.set(failureKey(call), call.explanation);
    if (entry.failed) entry.explanation = this.explanations.get(failureKey(call));
    if (target === null) return;
    if (target > 0) entry.peer = this.traced.get(target) ?? this.outsider(target);
    this.accept(entry, call.signal, entry.lane, target === 0 ? -entry.lane.pgid : target);
  }

  private linkDelivery(entry: Entry, event: SignalEvent | ExitEvent): void {
    const bySender = this.accepted.get(event.signal ?? '');
    const sigscope = this.outsiders.get(SIGSCOPE);
    const sent = sigscope && bySender?.get(sigscope)?.get(event.pid);
    const isFromProcess = event.type === 'exit' || (event.origin ?? 'process') === 'process';
    if (sent && !sent.arrived && isFromProcess && !this.traced.has(event.senderPid ?? 0)) {
      entry.peer = sigscope;
      entry.cause = sent;
    } else {
      entry.peer = this.senderOf(event);
      const calls = entry.peer && isFromProcess ? bySender?.get(entry.peer) : undefined;
      const direct = calls?.get(event.pid);
      entry.cause =
        direct && !direct.arrived ? direct : latestOf([direct, calls?.get(-entry.lane.pgid), calls?.get(-1)]);
    }
    if (entry.cause) entry.cause.arrived = true;
  }
}

function latestOf(entries: (Entry | undefined)[]): Entry | undefined {
  return entries.reduce((latest, entry) => (entry && entry.index > (latest?.index ?? -1) ? entry : latest));
}
