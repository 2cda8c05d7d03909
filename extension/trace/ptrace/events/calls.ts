// The watched system calls: what is noted as each begins, and what its result means.
import { printable } from '../../../core/text/text';
import type { CallEvent, SignalEvent } from '../../../core/trace/events';
import { errnoName } from '../../../host/libc';
import type { Recorder } from '../../recorder';
import { isSignalfd } from '../kernel/proc';
import { readMemory, SIGINFO_SIZE, stoppedCall } from '../kernel/ptrace';
import { CLONE_UNTRACED, PR_SET_PDEATHSIG, SIGNALFD_RECORD, tracingArchitecture } from '../kernel/syscalls';
import { type Deliveries, fromSiginfo, fromSignalfd } from './deliveries';
import type { Handlers } from './handlers';
import type { PendingCall } from './pending-call';
import type { Sends } from './sends';
import type { TracedProcess, TracedThread, Tracees } from './tracees';

// TRACEME, ATTACH and SEIZE.
const PTRACE_REQUESTS_TO_ATTACH = new Set([0, 16, 0x4206]);
const NOTHING: never[] = [];

export class Calls {
  private readonly architecture = tracingArchitecture();

  constructor(
    private readonly tracees: Tracees,
    private readonly recorder: Recorder,
    private readonly sends: Sends,
    private readonly deliveries: Deliveries,
    private readonly handlers: Handlers,
  ) {}

  /** Undefined for a call whose result is of no interest. */
  begin(thread: TracedThread): PendingCall | undefined {
    if (stoppedCall.auditArch() !== this.architecture.audit) return undefined;
    const name = this.architecture.watched.get(stoppedCall.number());
    switch (name) {
      case undefined:
        return undefined;
      case 'read':
        return thread.process.hasSignalfd && isSignalfd(thread.tid, stoppedCall.intArgument(0))
          ? { kind: 'signalfd', buffer: stoppedCall.pointerArgument(1) }
          : undefined;
      case 'rt_sigtimedwait':
        return { kind: 'sigwait', buffer: stoppedCall.pointerArgument(1) };
      case 'rt_sigaction':
        return void this.handlers.note(thread);
      case 'signalfd':
      case 'signalfd4':
        return { kind: 'new-signalfd' };
      case 'setpgid':
        return { kind: 'regroup', pid: stoppedCall.intArgument(0) };
      case 'setsid':
        return { kind: 'regroup', pid: 0 };
      case 'ptrace':
        return PTRACE_REQUESTS_TO_ATTACH.has(stoppedCall.intArgument(0)) ? { kind: 'nested-trace' } : undefined;
      case 'clone':
        // LeakSanitizer does its tracing from such a thread, whose failed call never comes to this tracer.
        if (stoppedCall.intArgument(0) & CLONE_UNTRACED) this.noticeNestedTracer(thread.process);
        return undefined;
      case 'prctl':
        if (stoppedCall.intArgument(0) === PR_SET_PDEATHSIG)
          thread.process.parentDeathSignal = stoppedCall.intArgument(1);
        return undefined;
      default:
        return this.sends.begin(thread, name);
    }
  }

  /** Returns the events on which a breakpoint could stop. They are not recorded yet. */
  finish(thread: TracedThread, call: PendingCall): (SignalEvent | CallEvent)[] {
    const { tid, process } = thread;
    const returned = stoppedCall.returned();
    switch (call.kind) {
      case 'send': {
        const failure = this.sends.finish(thread, call, returned < 0 ? errnoName(-returned) : 'ok');
        return failure ? [failure] : NOTHING;
      }
      case 'sigwait': {
        if (returned <= 0) return NOTHING;
        const info = readMemory(tid, call.buffer, SIGINFO_SIZE);
        const unsigned = { signal: returned, code: undefined, pid: 0, uid: 0, value: 0, address: 0n };
        return [this.deliveries.event(thread, info ? fromSiginfo(info) : unsigned, 'sigwait')];
      }
      case 'signalfd': {
        const bytes = returned > 0 ? readMemory(tid, call.buffer, returned) : undefined;
        return Array.from({ length: (bytes?.length ?? 0) / SIGNALFD_RECORD }, (_, index) =>
          this.deliveries.event(thread, fromSignalfd(bytes!.subarray(index * SIGNALFD_RECORD)), 'signalfd'),
        );
      }
      case 'new-signalfd':
        process.hasSignalfd ||= returned >= 0;
        return NOTHING;
      case 'regroup': {
        const moved = call.pid ? this.tracees.processes.get(this.tracees.translate(process, call.pid) ?? 0) : process;
        if (moved) this.tracees.refresh(moved);
        return NOTHING;
      }
      case 'nested-trace':
        if (returned < 0 && errnoName(-returned) === 'EPERM') this.noticeNestedTracer(process);
        return NOTHING;
    }
  }

  private noticeNestedTracer({ pid, name }: TracedProcess): void {
    const message = `${printable(name)} (${pid}) cannot use ptrace. A process has only one tracer, so debuggers, strace and leak checkers fail inside a traced app.`;
    this.recorder.notice(pid, 'nested-tracer', name, message);
  }
}
