// The one replay of a trace: each process's lifetime, and which send led to which delivery.
import type { Explanation } from '../explain/explanation';
import { capitalized } from '../text/text';
import { BoundedMap } from './bounded-map';
import {
  type CallEvent,
  type ExitEvent,
  ORIGIN_WORDS,
  type SendEvent,
  type SignalEvent,
  type TraceEvent,
} from './events';

export interface Program {
  name: string;
  argv: string[];
}

/** Whoever an event concerns: a traced process, one outside the trace, or a named sender such as the terminal. */
export interface Party {
  /** Counts up from 0, in the order in which they are met. */
  index: number;
  pid?: number;
  /** The last that it ran. */
  program: Program;
  pgid: number;
  sid: number;
  /** Its first and last events. Only a traced process has them. */
  start?: Entry;
  end?: Entry;
  /** Its stops and continues, where history is kept. */
  pauses: Entry[];
  /** For each signal, its latest accepted call to each target. */
  accepted?: Map<string, Map<number, Entry>>;
}

/** A traced process. */
export interface Lifetime extends Party {
  pid: number;
  ppid: number;
  startTime?: number;
  /** The process that started it, even after that has gone. Only where history is kept. */
  parent?: Lifetime;
  /** The arguments of each program that it has run, where history is kept. */
  programs: string[][];
  /** The signal that is keeping it stopped. */
  stoppedBy?: string;
  exit?: ExitEvent;
  /** The latest signal that it handled of those that programs exit on. */
  lastHandled?: SignalEvent;
}

/** An event, with all that the trace before it says about it. */
export interface Entry {
  index: number;
  event: TraceEvent;
  /** The event's time, but never before the previous one's. */
  time: number;
  subject: Party;
  /** What the process ran until this event. */
  program: Program;
  /** A sender, a parent, or the target of a call. */
  peer?: Party;
  /** The traced processes that an accepted call to a group or to everyone reached. */
  reached?: Lifetime[];
  /** The call or send that this delivery came from. */
  cause?: Entry;
  /** For an exit, the signal that it had just handled. */
  after?: SignalEvent;
  /** This call or send was seen to arrive. */
  arrived: boolean;
  failed: boolean;
  explanation?: Explanation;
}

/** The name of the sender of what the user or a rehearsal sent. */
export const SIGSCOPE = 'Sigscope';

const UNNAMED: Program = { name: '', argv: [] };
const REMEMBERED = 4096;
/** Longer than this after a signal, an exit is taken to have nothing to do with it. */
const EXIT_AFTER_SIGNAL_MS = 30_000;

const MAY_END = new Set('TERM INT HUP QUIT PIPE XCPU XFSZ WINCH USR2 ABRT SYS'.split(' ').map((name) => `SIG${name}`));

const mayLeadToExit = ({ signal, effect }: SignalEvent): boolean =>
  (effect === 'handled' || effect === 'awaited') && MAY_END.has(signal);

/** Calls that share this share one explanation, which only the first carries. */
export const failureKey = ({ pid, target, signal, result }: CallEvent): string =>
  `${pid} ${target} ${signal} ${result}`;

const later = (a: Entry | undefined, b: Entry | undefined): Entry | undefined =>
  b && b.index > (a?.index ?? -1) ? b : a;

export class TraceModel {
  /** These three stay empty without history. */
  readonly entries: Entry[] = [];
  readonly parties: Party[] = [];
  readonly lifetimes: Lifetime[] = [];
  readonly running = new Map<number, Lifetime>();
  /** The first traced process. */
  top: Lifetime | undefined;
  last: Entry | undefined;

  private readonly keepsHistory: boolean;
  private readonly ended: Map<number, Lifetime>;
  private readonly outsiders: Map<string | number, Party>;
  private readonly explanations: Map<string, Explanation>;
  private partyCount = 0;

  /** Without history, its memory is bounded however long the trace runs. */
  constructor({ keepsHistory }: { keepsHistory: boolean }) {
    this.keepsHistory = keepsHistory;
    this.ended = this.newMap();
    this.outsiders = this.newMap();
    this.explanations = this.newMap();
  }

  /** The latest traced process with this pid, running or not. */
  byPid(pid: number): Lifetime | undefined {
    return this.running.get(pid) ?? this.ended.get(pid);
  }

  add(event: TraceEvent): Entry {
    const { type, pid } = event;
    const known = type === 'spawn' || type === 'attach' ? undefined : this.byPid(pid);
    const lifetime = known ?? (type === 'notice' || type === 'send' ? undefined : this.begin(pid));
    const subject = lifetime ?? this.outsider(type === 'send' ? pid : SIGSCOPE);
    const entry: Entry = {
      index: (this.last?.index ?? -1) + 1,
      event,
      time: Math.max(event.time, this.last?.time ?? 0),
      subject,
      program: subject.program,
      peer: undefined,
      cause: undefined,
      arrived: false,
      failed: (type === 'call' || type === 'send') && event.result !== 'ok',
      explanation: undefined,
    };
    if (this.keepsHistory) this.entries.push(entry);
    if (lifetime) lifetime.start ??= entry;
    if (type === 'signal' && lifetime && mayLeadToExit(event)) lifetime.lastHandled = event;
    if (type === 'signal') this.linkDelivery(entry, event);
    else if (type === 'call') this.linkCall(entry, event);
    else if (type === 'send') this.linkSend(entry, event);
    else if (lifetime) this.advance(lifetime, entry);
    return (this.last = entry);
  }

  private advance(lifetime: Lifetime, entry: Entry): void {
    const { event } = entry;
    switch (event.type) {
      case 'spawn':
      case 'attach': {
        const { ppid, pgid, sid, startTime } = event;
        if (event.type === 'spawn') entry.peer = this.byPid(ppid);
        const parent = this.keepsHistory ? this.byPid(ppid) : undefined;
        Object.assign(lifetime, { program: event, ppid, pgid, sid, startTime, parent });
        entry.program = event;
        // A chain of processes that each start the next would otherwise be kept whole.
        if (!this.keepsHistory) lifetime.start = { ...entry, peer: undefined };
        return;
      }
      case 'exec':
      case 'title':
        if (event.type === 'exec' && this.keepsHistory) lifetime.programs.push(event.argv);
        return void (lifetime.program = event);
      case 'group':
      case 'session':
        return void Object.assign(lifetime, { pgid: event.pgid, sid: event.sid });
      case 'stop':
      case 'continue':
        if (this.keepsHistory) lifetime.pauses.push(entry);
        return void (lifetime.stoppedBy = event.type === 'stop' ? event.signal : undefined);
      case 'exit':
      case 'detach':
        if (event.type === 'exit') lifetime.exit = event;
        if (
          event.type === 'exit' &&
          event.code !== undefined &&
          event.time - (lifetime.lastHandled?.time ?? -Infinity) < EXIT_AFTER_SIGNAL_MS
        )
          entry.after = lifetime.lastHandled;
        // SIGKILL is never delivered, so its send leads to the exit.
        if (event.type === 'exit' && event.signal === 'SIGKILL') this.linkDelivery(entry, event);
        lifetime.end = entry;
        this.running.delete(event.pid);
        this.ended.set(event.pid, lifetime);
    }
  }

  private newMap<Key, Value>(): Map<Key, Value> {
    return this.keepsHistory ? new Map<Key, Value>() : new BoundedMap<Key, Value>(REMEMBERED);
  }

  private newParty<Extra extends object>(extra: Extra): Party & Extra {
    const party = {
      index: this.partyCount++,
      program: UNNAMED,
      pgid: 0,
      sid: 0,
      start: undefined,
      end: undefined,
      pauses: [],
      accepted: undefined,
      ...extra,
    };
    if (this.keepsHistory) this.parties.push(party);
    return party;
  }

  private begin(pid: number): Lifetime {
    const lifetime: Lifetime = this.newParty({ pid, ppid: 0, programs: [] });
    if (this.keepsHistory) this.lifetimes.push(lifetime);
    this.running.set(pid, lifetime);
    this.top ??= lifetime;
    return lifetime;
  }

  /** A process that is not traced, or a named sender. */
  private outsider(key: string | number, name?: string): Party {
    const party: Party =
      this.outsiders.get(key) ??
      this.newParty(typeof key === 'string' ? { program: { name: key, argv: [] } } : { pid: key });
    this.outsiders.set(key, party);
    if (name !== undefined && party.program === UNNAMED) party.program = { name, argv: [] };
    return party;
  }

  private senderOf(event: SignalEvent | ExitEvent): Party | undefined {
    const { senderPid, senderName } = event;
    const origin = event.type === 'signal' ? event.origin : undefined;
    if (origin === 'fault') return undefined;
    if (origin && origin !== 'process' && origin !== 'child') return this.outsider(capitalized(ORIGIN_WORDS[origin]));
    if (!senderPid && event.type === 'exit') return undefined;
    if (!senderPid) return this.outsider(event.code === 'SI_KERNEL' ? 'The kernel' : 'Unknown sender');
    const traced = this.byPid(senderPid);
    // The pid of a traced process that has ended may since have gone to a stranger.
    const isStranger =
      traced?.end && origin !== 'child' && senderName !== undefined && senderName !== traced.program.name;
    return traced && !isStranger ? traced : this.outsider(senderPid, senderName);
  }

  private accept(entry: Entry, signal: string, sender: Party, target: number): void {
    if (entry.failed) return;
    const bySignal = (sender.accepted ??= new Map<string, Map<number, Entry>>());
    const byTarget = bySignal.get(signal) ?? this.newMap<number, Entry>();
    bySignal.set(signal, byTarget.set(target, entry));
  }

  private linkSend(entry: Entry, { signal, pid, explanation }: SendEvent): void {
    Object.assign(entry, { peer: this.outsider(SIGSCOPE), explanation });
    this.accept(entry, signal, this.outsider(SIGSCOPE), pid);
  }

  private linkCall(entry: Entry, call: CallEvent): void {
    const { subject: caller, failed } = entry;
    // A failure that repeats is explained the first time only.
    if (call.explanation) this.explanations.set(failureKey(call), call.explanation);
    if (failed) entry.explanation = this.explanations.get(failureKey(call));
    if (call.target === null) return;
    const target = call.target === 0 ? -caller.pgid : call.target;
    const isReached = (each: Lifetime): boolean => (call.target === -1 ? each !== caller : each.pgid === -target);
    if (target > 0) entry.peer = this.byPid(target) ?? this.outsider(target);
    else if (!failed) entry.reached = [...this.running.values()].filter(isReached);
    this.accept(entry, call.signal, caller, target);
  }

  /** A send of Sigscope's own accounts only for a delivery that the kernel does not put down to someone else. */
  private ownSendBehind(event: SignalEvent | ExitEvent): Entry | undefined {
    const { pid, signal = '', senderPid } = event;
    const sent = this.outsiders.get(SIGSCOPE)?.accepted?.get(signal)?.get(pid);
    if (sent?.event.type !== 'send' || sent.arrived) return undefined;
    if (!senderPid) return event.type === 'exit' || event.origin === undefined ? sent : undefined;
    // Traces of the first release do not say which process Sigscope was.
    const isOurs = sent.event.senderPid === undefined ? !this.byPid(senderPid) : sent.event.senderPid === senderPid;
    return isOurs ? sent : undefined;
  }

  private linkDelivery(entry: Entry, event: SignalEvent | ExitEvent): void {
    const isFromProcess = event.type === 'exit' || (event.origin ?? 'process') === 'process';
    entry.cause = isFromProcess ? this.ownSendBehind(event) : undefined;
    entry.peer = entry.cause?.peer ?? this.senderOf(event);
    const calls = isFromProcess && !entry.cause ? entry.peer?.accepted?.get(event.signal ?? '') : undefined;
    if (calls) {
      const direct = calls.get(event.pid);
      entry.cause =
        direct && !direct.arrived ? direct : later(later(direct, calls.get(-entry.subject.pgid)), calls.get(-1));
    }
    if (entry.cause) entry.cause.arrived = true;
  }
}
