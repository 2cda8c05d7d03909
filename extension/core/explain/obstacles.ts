// Why a signal that was accepted does nothing. The pre-check and the diagnosis tell these in the same words.
import { groupTarget, processTarget } from '../kill/calls';
import { dispositionOf, isPending } from '../kill/effect';
import { type Explanation, explanation, type Fix } from './explanation';
import { type ProcessDetails, terminalName } from '../process/process';
import { describe, isScriptShell } from '../process/name';
import { inMask } from '../kill/signals';
import { inProse } from '../text/text';
import { revealFix, sendFix, signalPhrase, terminalFix } from './wording';
import type { Sending } from '../kill/prediction';

export type Obstacle = (sending: Sending, process: ProcessDetails) => Explanation;

const stopFix = (process: ProcessDetails): Fix => ({
  kind: 'stop',
  label: 'Stop It by the Stop Plan',
  target: processTarget(process),
});

export const zombie: Obstacle = ({ snapshot }, process) => {
  const parent = snapshot.info(process.ppid);
  const parentName = parent ? describe(parent) : 'its parent';
  return explanation({
    code: 'zombie',
    title: `${describe(process)} is already dead: it is a zombie.`,
    cause: `It has exited, and ${parentName} has not yet collected its exit status.`,
    consequence:
      'kill() succeeds and does nothing, even with SIGKILL. A zombie holds only its pid: no memory, files or ports.',
    clauses: ['kill.zombie'],
    next: `act on ${parentName}: make it call \`wait\`, or end it so that init reaps the zombie.`,
    fixes: revealFix('Reveal the Parent', parent),
  });
};

export const stopped: Obstacle = (sending, process) =>
  explanation({
    code: 'stopped',
    title: `${describe(process)} is stopped.`,
    cause: 'It was paused by SIGSTOP, Ctrl-Z or the like, and runs no code until it is continued.',
    consequence: `${signalPhrase(sending)} ${isPending(process, sending.signal) ? 'is already waiting' : 'waits'} as pending until then.`,
    clauses: ['signal.stopped'],
    next: 'continue it with SIGCONT.',
    fixes: [sendFix(sending.snapshot.signals, 'SIGCONT', process, 'Continue It')],
  });

export const stoppedOnTty: Obstacle = ({ snapshot }, process) =>
  explanation({
    code: 'stopped-on-tty',
    title: `${describe(process)} is stopped, waiting for its terminal.`,
    cause: `It is trying to use ${terminalName(process.tty ?? 0)} from background group ${process.pgid}, while group ${process.foregroundPgid} has the foreground.`,
    consequence: 'Signals wait while it is stopped, and SIGCONT alone only lets it try again and stop again.',
    clauses: ['terminal.background-access', 'signal.stopped'],
    next: 'bring it to the foreground (`fg`, `timeout --foreground`) or give it `</dev/null`. To end it, send SIGTERM and then SIGCONT.',
    fixes: [{ kind: 'stop', label: 'Stop Its Group Gracefully', target: groupTarget(snapshot, process) }],
  });

function whoIgnoredIt({ snapshot, signal }: Sending, process: ProcessDetails): Pick<Explanation, 'cause' | 'next'> {
  const { signals } = snapshot;
  const name = signals.nameOf(signal);
  const parent = snapshot.details(process.ppid);
  const keyboard = [signals.numberOf('SIGINT'), signals.numberOf('SIGQUIT')];
  const ignoresKeyboard =
    keyboard.includes(signal) && keyboard.every((each) => dispositionOf(process, each) === 'ignored');
  if (ignoresKeyboard && parent && isScriptShell(parent)) {
    return {
      cause: `It most likely inherited that from ${describe(parent)}: a script starts its \`&\` jobs with SIGINT and SIGQUIT ignored.`,
      next: 'send SIGTERM instead, or put `set -m` in the script before it starts the job.',
    };
  }
  const next = `send another signal, or start it with \`env --default-signal=${name.replace(/^SIG/, '')}\` if the setting is inherited.`;
  if (parent && dispositionOf(parent, signal) === 'ignored') {
    return {
      cause: `Its parent ${describe(parent)} ignores ${name} too, so the setting was probably inherited.`,
      next,
    };
  }
  const launcher = name === 'SIGHUP' ? 'a launcher such as `nohup`' : 'its launcher';
  return { cause: `Either its own code or ${launcher} set ${name} to be ignored.`, next };
}

export const ignored: Obstacle = (sending, process) =>
  explanation({
    code: 'ignored',
    title: `${describe(process)} ignores ${signalPhrase(sending)}.`,
    consequence: 'kill() succeeds, and the kernel throws the signal away.',
    clauses: ['signal.ignored'],
    fixes: [stopFix(process)],
    ...whoIgnoredIt(sending, process),
  });

export const ignoredByDefault: Obstacle = (sending, process) =>
  explanation({
    code: 'ignored',
    title: `${signalPhrase(sending)} does nothing to ${describe(process)}.`,
    cause: `It has no handler, and by default ${signalPhrase(sending)} does nothing to a running process.`,
    consequence: 'kill() succeeds, and the kernel throws the signal away.',
    clauses: ['signal.default-action'],
    next: 'send SIGTERM if you want it to end.',
  });

export const kernelThread: Obstacle = (_, process) =>
  explanation({
    code: 'ignored',
    title: `${describe(process)} is a kernel thread.`,
    cause: 'It is part of the kernel, and ignores signals.',
    consequence: 'Not even SIGKILL ends it.',
    clauses: ['linux.kernel-thread', 'kill.system-processes'],
    next: 'act on the device, module or mount that it serves.',
  });

export const blocked: Obstacle = (sending, process) => {
  const { snapshot, signal } = sending;
  const name = signalPhrase(sending);
  const threads = process.signals?.threads.length ?? 1;
  const waiting = isPending(process, signal);
  const merges = waiting && !snapshot.signals.isRealtime(signal);
  const source = inMask(process.signals?.signalfd ?? 0n, signal)
    ? 'It has a signalfd for it, but is not reading that.'
    : 'A mask survives exec, so its launcher may have passed it on.';
  return explanation({
    code: 'blocked',
    title: `${describe(process)} blocks ${name}.`,
    cause: `${threads > 1 ? `Each of its ${threads} threads has` : 'It has'} ${name} in the signal mask. ${source}`,
    consequence: waiting
      ? `One is pending already, not lost${merges ? ', and another merges with it' : ''}. It takes effect once it is unblocked.`
      : 'kill() succeeds, and the signal stays pending, not lost, until it is unblocked.',
    clauses: merges ? ['signal.blocked', 'linux.merged'] : ['signal.blocked'],
    next: 'unblock it with `sigprocmask`, in the program or in its launcher before exec. SIGKILL cannot be blocked.',
    fixes: [stopFix(process)],
  });
};

export const namespaceInit: Obstacle = (sending, process) => {
  const name = signalPhrase(sending);
  const catchable = sending.snapshot.signals.byNumber(sending.signal)?.catchable;
  return explanation({
    code: 'namespace-init',
    title: `The kernel drops ${name} for ${describe(process)}.`,
    cause: catchable
      ? `It is pid 1 of its PID namespace and has no handler for ${name}. Default actions do not apply to pid 1.`
      : `It is pid 1 of the sender's own PID namespace, where not even ${name} reaches it.`,
    consequence:
      'kill() succeeds and nothing happens. A container runtime waits out its grace period, then sends SIGKILL.',
    clauses: ['linux.namespace-init', 'kill.system-processes'],
    next: catchable
      ? `add a ${name} handler, or run it under an init such as \`tini\` (\`docker run --init\`).`
      : 'send it from outside the container.',
  });
};

export const orphanedGroup: Obstacle = (sending, process) =>
  explanation({
    code: 'orphaned-group',
    title: `The kernel drops ${signalPhrase(sending)} for ${describe(process)}.`,
    cause: `Its process group ${process.pgid} is orphaned: no member has a parent in another group of session ${process.sid}.`,
    consequence: 'No shell could resume it, so kill() succeeds and it keeps running.',
    clauses: ['signal.orphaned-group'],
    next: 'send SIGSTOP, which pauses it regardless.',
    fixes: [sendFix(sending.snapshot.signals, 'SIGSTOP', process)],
  });

export const uninterruptible: Obstacle = (_, process) => {
  const channel = process.signals?.threads.find((thread) => thread.state === 'D')?.waitChannel;
  const command = `sudo cat /proc/${process.pid}/stack`;
  return explanation({
    code: 'uninterruptible',
    title: `${describe(process)} is stuck in a kernel wait (state D).`,
    cause: `It is waiting ${channel ? `in \`${inProse(channel)}\`` : 'at a place that cannot be read'}. Such waits are usually for a disk, an NFS or FUSE mount, or a \`vfork\` child.`,
    consequence: 'Signals wait too. It may not die even of SIGKILL until the wait is over.',
    clauses: ['linux.uninterruptible'],
    next: `free what it waits for. \`${command}\` shows more.`,
    fixes: [terminalFix(command)],
  });
};

export const frozen: Obstacle = (_, process) =>
  explanation({
    code: 'frozen',
    title: `${describe(process)} is in a frozen cgroup.`,
    cause: 'Something paused its whole cgroup, as `docker pause` and `systemctl freeze` do.',
    consequence:
      process.frozen === 'v1'
        ? 'Under the version 1 freezer every signal waits, SIGKILL included.'
        : 'No handler can run. Only a signal that ends it outright gets through.',
    clauses: ['linux.frozen'],
    next: 'thaw it with the tool that froze it: `docker unpause`, `systemctl thaw`.',
  });

export const traced: Obstacle = (sending, process) => {
  const tracer = sending.snapshot.info(process.tracerPid);
  const tracerName = tracer ? describe(tracer) : 'a debugger';
  return explanation({
    code: 'traced',
    title: `${describe(process)} is traced by ${tracerName}.`,
    cause: process.state === 't' ? 'Its tracer is holding it stopped.' : 'Its tracer sees each signal before it does.',
    consequence: `The tracer may pass ${signalPhrase(sending)} on, hold it or drop it.`,
    clauses: ['linux.traced'],
    next: `continue or detach in ${tracerName}.`,
    fixes: revealFix('Reveal the Tracer', tracer),
  });
};
