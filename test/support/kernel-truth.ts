// What the kernel did, read without any of the product's code.
import { readdirSync, readFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { kernelStat } from './processes';

export function threadsOf(pid) {
  try {
    return readdirSync(`/proc/${pid}/task`).map((tid) => {
      const status = readFileSync(`/proc/${pid}/task/${tid}/status`, 'latin1');
      const field = (key) => new RegExp(`^${key}:\\t(\\S+)`, 'm').exec(status)[1];
      const pending = BigInt(`0x${field('SigPnd')}`) | BigInt(`0x${field('ShdPnd')}`);
      return { tid: +tid, state: field('State'), pending, switches: field('voluntary_ctxt_switches') };
    });
  } catch {
    return [];
  }
}

export const isPendingFor = (pid, signal) => threadsOf(pid).some(({ pending }) => (pending >> BigInt(signal - 1)) & 1n);

/** A signal wakes its receiver before kill() returns, so once every thread has lain still, it has had its effect. */
export async function settled(pid, { mayBeInD = false } = {}) {
  const resting = mayBeInD ? /^[STZD]*$/ : /^[STZ]*$/;
  for (let earlier; ; await nextTurn()) {
    const threads = threadsOf(pid);
    const now = threads.map(({ state, switches }) => state + switches).join();
    if (
      now === earlier &&
      resting.test(threads.map(({ state }) => state).join('')) &&
      (threads.length > 0 || !kernelStat(pid))
    ) {
      // Whatever it printed is in the pipe by now, and a whole turn of the event loop reads it.
      await nextTurn();
      await nextTurn();
      return threads.filter(({ state }) => state !== 'Z');
    }
    earlier = now;
  }
}

export function childrenOf(pid) {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name) && kernelStat(+name)?.ppid === pid)
    .map(Number);
}
