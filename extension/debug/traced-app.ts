// The app of one debug session: its processes and stops, and all that the user can do to them.
import { ContinuedEvent, Event, ExitedEvent, OutputEvent, TerminatedEvent, ThreadEvent } from '@vscode/debugadapter';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { assertSendingAllowed } from '../actions/door';
import { recordedSend } from '../actions/trace/recorded-send';
import { InputError } from '../core/text/input';
import { describe } from '../core/process/name';
import type { SendReport } from '../core/kill/send-report';
import type { Target } from '../core/process/target';
import { inertLabel, printable } from '../core/text/text';
import type { CustomEvents } from '../core/trace/debug-protocol';
import {
  type ExitEvent,
  type SendEvent,
  type SpawnEvent,
  TRACE_FORMAT,
  TRACE_VERSION,
  type TraceEvent,
  type TraceHeader,
} from '../core/trace/events';
import { currentHost } from '../host';
import { linuxSnapshot } from '../host/linux/linux-host';
import { TracerClient } from '../trace/ptrace/client';
import type { Hold, TracerOptions } from '../trace/ptrace/protocol';
import type { PipedApp } from './app-output';
import { ConsoleLog } from './console-log';
import { isChangeable, viewOf } from './stop-view';
import { type Stop, Stops } from './stops';

export interface Editor {
  sendEvent(event: DebugProtocol.Event): void;
  isReadOnly: boolean;
}

export class TracedApp {
  readonly tracer: TracerClient;
  readonly processes = new Map<number, SpawnEvent>();
  readonly stops = new Stops();
  pipedApp: PipedApp | undefined;
  private readonly log: ConsoleLog;
  private top: { pid: number; exit?: ExitEvent } | undefined;
  private readonly announced = new Set<number>();
  private stopping = new Set<number>();
  private lastTime = 0;

  constructor(
    private readonly editor: Editor,
    private readonly about: Pick<TraceHeader, 'command' | 'attachedTo' | 'calls'>,
    withoutOwner: TracerOptions['withoutOwner'],
  ) {
    this.log = new ConsoleLog((text) => editor.sendEvent(new OutputEvent(text, 'console')));
    this.tracer = new TracerClient({ output: 'owner', withoutOwner });
    this.tracer.on('events', (events) => this.onEvents(events));
    this.tracer.on('held', (hold) => this.onHeld(hold));
    this.tracer.on('unheld', (tid) => this.forget(this.stops.ofThread(tid), true));
    void this.tracer.ended.then(({ death }) => this.onEnded(death));
  }

  get wasLaunched(): boolean {
    return this.about.command !== undefined;
  }

  label(pid: number): string {
    const process = this.processes.get(pid);
    return process ? inertLabel(describe(process)) : `pid ${pid}`;
  }

  /** `choice` is the signal to deliver instead, or 0 for none. DAP wants no `continued` event after `continue` itself. */
  async resume(stop: Stop, choice?: number, announce = true): Promise<void> {
    if (choice) assertSendingAllowed({ readOnly: this.editor.isReadOnly });
    await this.tracer.request('resume', { tid: stop.hold.tid, signal: choice });
    this.forget(stop, announce);
  }

  /** Reaches traced processes only: signals to anything else belong in the tree, with its confirmations. */
  async send(pids: number[], signal: number, source: SendEvent['source'], value?: number): Promise<SendReport> {
    const targets = pids.map((pid): Target => {
      const startTime = this.processes.get(pid)?.startTime;
      if (startTime === undefined)
        throw new InputError(`Nothing was sent: pid ${pid} is not one of the traced processes.`);
      return { kind: 'process', process: { pid, startTime } };
    });
    const request = { target: { kind: 'many', targets } as const, signal, value };
    return recordedSend(currentHost(), this.tracer, request, source, this.editor.isReadOnly);
  }

  /** Lets every process go from its stop, and stops at nothing more. */
  async runFreely(): Promise<void> {
    await this.tracer.request('setBreakpoints', { breakpoints: [] });
    for (let stop; (stop = this.stops.find({}));) await this.release(stop);
  }

  /** A graceful stop runs against the clock: a process held at its SIGTERM would be killed before its handler ran. */
  async setStopping(pids: number[]): Promise<void> {
    this.stopping = new Set(pids);
    for (let stop; (stop = this.stops.shown.find(({ hold }) => this.isStopping(hold.pid)));) await this.release(stop);
  }

  private isStopping(pid: number): boolean {
    // A set, since a reused pid could close a loop of parents.
    const line = new Set([pid]);
    for (const member of line) {
      if (this.stopping.has(member)) return true;
      line.add(this.processes.get(member)?.ppid ?? pid);
    }
    return false;
  }

  private release(stop: Stop): Promise<void> {
    return this.resume(stop).catch(() => this.forget(stop, true));
  }

  private custom<Name extends keyof CustomEvents>(name: Name, body: CustomEvents[Name]): void {
    this.editor.sendEvent(new Event(name, body));
  }

  private onEvents(events: TraceEvent[]): void {
    if (!this.top) {
      this.top = { pid: events[0]?.pid ?? 0 };
      const body: DebugProtocol.ProcessEvent['body'] = {
        name: inertLabel(printable(this.about.command?.[0] ?? `pid ${this.top.pid}`)),
        systemProcessId: this.about.attachedTo ?? this.top.pid,
        isLocalProcess: true,
        startMethod: this.wasLaunched ? 'launch' : 'attach',
      };
      this.editor.sendEvent(new Event('process', body));
      this.custom('sigscope.begin', {
        header: { format: TRACE_FORMAT, version: TRACE_VERSION, startedAt: this.tracer.startedAt, ...this.about },
      });
    }
    const renamed = new Set<number>();
    for (const event of events) this.apply(event, renamed);
    // `started` is the one event that makes the editor read names again. Those that came and went are left out.
    for (const pid of renamed) {
      this.announced.add(pid);
      this.editor.sendEvent(new ThreadEvent('started', pid));
    }
    this.log.add(events, this.top.pid);
    this.custom('sigscope.events', { events });
  }

  private apply(event: TraceEvent, renamed: Set<number>): void {
    const { pid } = event;
    const process = this.processes.get(pid);
    this.lastTime = event.time;
    if (event.type === 'spawn' || event.type === 'attach') {
      this.processes.set(pid, { ...event });
      renamed.add(pid);
    } else if ((event.type === 'exec' || event.type === 'title') && process) {
      Object.assign(process, { name: event.name, argv: event.argv });
      renamed.add(pid);
    } else if ((event.type === 'group' || event.type === 'session') && process) {
      Object.assign(process, { pgid: event.pgid, sid: event.sid });
    } else if (event.type === 'exit' || event.type === 'detach') {
      if (event.type === 'exit' && pid === this.top?.pid) this.top.exit ??= event;
      renamed.delete(pid);
      this.processes.delete(pid);
      if (this.announced.delete(pid)) this.editor.sendEvent(new ThreadEvent('exited', pid));
    }
  }

  private onHeld(hold: Hold): void {
    // The request fails only when the process has gone meanwhile.
    if (this.isStopping(hold.pid)) return void this.tracer.request('resume', { tid: hold.tid }).catch(() => {});
    const stop = this.stops.add(hold, viewOf(linuxSnapshot(), hold, this.label(hold.pid)));
    if (this.stops.of(hold.pid) === stop) this.show(stop);
  }

  private show({ hold, view }: Stop): void {
    const body: DebugProtocol.StoppedEvent['body'] = {
      reason: hold.event ? 'exception' : 'pause',
      description: hold.event && inertLabel(view.id),
      text: hold.event && inertLabel(view.headline),
      threadId: hold.pid,
      allThreadsStopped: false,
    };
    this.editor.sendEvent(new Event('stopped', body));
    this.tellChangeable();
  }

  private forget(stop: Stop | undefined, announce: boolean): void {
    if (!stop) return;
    const { pid } = stop.hold;
    const wasShown = this.stops.of(pid) === stop;
    this.stops.remove(stop);
    if (!wasShown) return;
    if (announce) this.editor.sendEvent(new ContinuedEvent(pid, false));
    this.tellChangeable();
    const next = this.stops.of(pid);
    // The answer to the request that resumed it has to reach the editor before the process's next stop.
    if (next) setImmediate(() => this.stops.of(pid) === next && this.show(next));
  }

  private tellChangeable(): void {
    const threadIds = this.stops.shown.filter(({ hold }) => isChangeable(hold)).map(({ hold }) => hold.pid);
    this.custom('sigscope.changeable', { threadIds });
  }

  private async onEnded(death: string | undefined): Promise<void> {
    if (!this.top) return;
    if (death) {
      const fate = this.wasLaunched ? 'The kernel ended the app with it.' : 'The app runs on, untraced.';
      const message = `${printable(death)} ${fate}`;
      this.custom('sigscope.events', {
        events: [{ time: this.lastTime, type: 'notice', pid: 0, code: 'tracer-died', message }],
      });
      this.editor.sendEvent(new OutputEvent(`${inertLabel(message)}\n`, 'important'));
    }
    const { exit } = this.top;
    if (exit) {
      await this.pipedApp?.lastOutput();
      this.editor.sendEvent(
        new ExitedEvent(exit.code ?? 128 + (currentHost().signals.byName(exit.signal ?? '')?.number ?? 0)),
      );
    }
    this.editor.sendEvent(new TerminatedEvent());
  }
}
