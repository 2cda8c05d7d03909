// ptrace answers EPERM for half a dozen reasons. This finds the one that applies, after the kernel has refused.
import { type Explanation, explanation } from '../explain/explanation';
import { isZombie, type ProcessDetails } from '../process/process';
import { describe } from '../process/name';
import type { Snapshot } from '../process/snapshot';

export interface Refusal {
  errno: string;
  /** kernel.yama.ptrace_scope, or 0 without Yama. */
  yamaScope: number;
  /** The uid that owns the process's files in /proc. */
  owner: number | undefined;
}

type Reason = Pick<Explanation, 'code' | 'cause' | 'next'>;

const CAP_SYS_PTRACE = 1n << 19n;
const LAUNCH_INSTEAD = 'launch the app under Sigscope instead';

function yamaReason(scope: number, asRoot: string): Reason {
  const cause = `Yama's \`ptrace_scope\` is ${scope}, which allows`;
  if (scope >= 3) return { code: 'yama', cause: `${cause} no tracing at all.`, next: 'change the setting and reboot.' };
  const relax = 'allow it until the next boot with `sudo sysctl kernel.yama.ptrace_scope=0`';
  if (scope === 2) return { code: 'yama', cause: `${cause} only root to trace.`, next: `${asRoot}, or ${relax}.` };
  return {
    code: 'yama',
    cause: `${cause} a process to trace only its own descendants.`,
    next: `${LAUNCH_INSTEAD}, or ${relax}.`,
  };
}

function reasonFor(snapshot: Snapshot, target: ProcessDetails, { yamaScope, owner }: Refusal): Reason {
  const { self } = snapshot;
  const asRoot = `run \`sudo sigscope trace -o app.sigtrace -p ${target.pid}\` and open that file`;
  if (target.kernelThread) {
    return { code: 'kernel-thread', cause: 'It is a kernel thread.', next: 'pick an ordinary process.' };
  }
  if (isZombie(target)) {
    return {
      code: 'zombie',
      cause: 'It has already exited, and is a zombie.',
      next: `trace its parent, ${target.ppid}.`,
    };
  }
  if (target.tracerPid !== 0) {
    const tracer = snapshot.info(target.tracerPid);
    const name = tracer ? describe(tracer) : `pid ${target.tracerPid}`;
    const cause = `It is already traced by ${name}, and a process can have only one tracer.`;
    return { code: 'traced', cause, next: `detach ${name} from it first.` };
  }
  const isPrivileged = ((self.capabilities ?? 0n) & CAP_SYS_PTRACE) !== 0n;
  const foreignUid = [target.ruid, target.euid, target.suid].find((uid) => uid !== self.ruid);
  if (!isPrivileged && foreignUid !== undefined) {
    const cause = `It has uid ${snapshot.uidInProse(foreignUid)} and you are uid ${snapshot.uidInProse(self.ruid)}. Tracing another user's process takes CAP_SYS_PTRACE.`;
    return { code: 'other-user', cause, next: `${asRoot}.` };
  }
  if (!isPrivileged && owner !== undefined && owner !== target.euid) {
    const cause = 'It is not dumpable: it changed its ids, ran a set-user-ID program or asked not to be traced.';
    return { code: 'not-dumpable', cause, next: `${asRoot}.` };
  }
  if (!isPrivileged && ((target.capabilities ?? 0n) & ~(self.capabilities ?? 0n)) !== 0n) {
    return { code: 'capabilities', cause: 'It holds capabilities that you lack.', next: `${asRoot}.` };
  }
  if (yamaScope >= (isPrivileged ? 3 : 1)) return yamaReason(yamaScope, asRoot);
  return {
    code: 'policy',
    cause:
      "The uids allow it, so the likely cause is a differing group id, a security module or a container's seccomp profile.",
    next: `in a container, add \`--cap-add SYS_PTRACE\`. Otherwise ${asRoot}.`,
  };
}

export function explainAttachRefusal(snapshot: Snapshot, pid: number, refusal: Refusal): Explanation {
  const target = snapshot.details(pid);
  if (!target) {
    return explanation({
      code: 'no-such-process',
      title: `Cannot trace pid ${pid}: ESRCH.`,
      cause: 'No process that you can see has this pid.',
      clauses: [],
      next: 'find the pid with `sigscope ps`.',
    });
  }
  const title = `Cannot trace ${describe(target)}: ${refusal.errno}.`;
  return explanation({ title, clauses: [], ...reasonFor(snapshot, target, refusal) });
}
