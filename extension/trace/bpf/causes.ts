// The facts behind a signal of the kernel's own, as far as a record holds them.
import { describe } from '../../core/process/name';
import type { CauseFacts } from '../../core/trace/causes';
import type { SignalEvent } from '../../core/trace/events';
import type { ProcessTable } from './processes';
import { type MemoryCgroup, SIGNAL_FLAGS, type SignalRecord } from './records';

/** Anything this large stands for "no limit". */
const UNLIMITED = 2 ** 62;

export function factsOfSignal(record: SignalRecord, event: SignalEvent, table: ProcessTable): CauseFacts | undefined {
  const { flags, sender, senderTid } = record;
  const { signal, origin, code, address } = event;
  if (flags & SIGNAL_FLAGS.byCall) return undefined;
  const limit = record.detail < UNLIMITED ? Number(record.detail) : undefined;
  if (flags & SIGNAL_FLAGS.parentDeath) {
    const parent = sender ? describe(table.get(sender)) : 'its parent';
    return { code: 'parent-death', parent, thread: flags & SIGNAL_FLAGS.senderLivesOn ? senderTid : undefined };
  }
  if (code === 'SYS_SECCOMP') return { code: 'seccomp' };
  if (origin === 'fault')
    return { code: 'fault', siCode: code, address, isHandled: (flags & SIGNAL_FLAGS.caught) !== 0 };
  if (code !== 'SI_KERNEL' && code !== 'SI_USER') return undefined;
  if (signal === 'SIGPIPE') return { code: 'broken-pipe' };
  if (signal === 'SIGXFSZ') return { code: 'file-size-limit', bytes: limit };
  if (signal === 'SIGXCPU') return { code: 'cpu-limit', seconds: limit, isHard: false };
  if (signal === 'SIGWINCH') return { code: 'resize' };
  if (signal === 'SIGHUP') return { code: 'hangup', how: 'leader-exited' };
  // The kernel checks the limit while the process itself is running.
  const isAtCpuLimit = signal === 'SIGKILL' && code === 'SI_KERNEL' && sender === record.pid && limit !== undefined;
  return isAtCpuLimit ? { code: 'cpu-limit', seconds: limit, isHard: true, isGuess: true } : undefined;
}

export function factsOfOomKill(cgroups: readonly MemoryCgroup[]): CauseFacts {
  const full = cgroups.find(({ limit, timesFull }) => limit < UNLIMITED && timesFull > 0);
  return { code: 'oom', cgroup: full?.path, limit: full?.limit };
}
