import { childrenOf } from './kernel-truth';
import { kernelStat, start, until } from './processes';
import { asUser, staged } from './sandbox';

/** Runs a command as the leader of a session with a terminal. What is written to `child.stdin` is typed into it. */
export function onTerminal(command, options = {}) {
  return start(asUser([staged('bin/on-terminal'), ...command]), options);
}

const descendants = (pid) => childrenOf(pid).flatMap((child) => [child, ...descendants(child)]);

/** Waits for a descendant with that name to go to sleep or stop, and returns its pid. */
export function descendantNamed(pid, name) {
  return until(() =>
    descendants(pid).find((each) => kernelStat(each)?.name === name && /[ST]/.test(kernelStat(each)?.state)),
  );
}
