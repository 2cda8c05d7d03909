// System calls by name. Each has its number on x64, and on arm64 where it has one.
import { readText } from './procfs';

/** The calls that the tracer looks at. */
export const WATCHED = {
  read: [0, 63],
  kill: [62, 129],
  tkill: [200, 130],
  tgkill: [234, 131],
  rt_sigqueueinfo: [129, 138],
  rt_tgsigqueueinfo: [297, 240],
  pidfd_send_signal: [424, 424],
  rt_sigaction: [13, 134],
  rt_sigtimedwait: [128, 137],
  signalfd: [282],
  signalfd4: [289, 74],
  setpgid: [109, 154],
  setsid: [112, 157],
  ptrace: [101, 117],
  clone: [56, 220],
  prctl: [157, 167],
};

export const SYSCALLS = {
  ...WATCHED,
  readv: [19, 65],
  recvfrom: [45, 207],
  recvmsg: [47, 212],
  connect: [42, 203],
  write: [1, 64],
  writev: [20, 66],
  sendto: [44, 206],
  sendmsg: [46, 211],
  sendfile: [40, 71],
  accept: [43, 202],
  accept4: [288, 242],
  flock: [73, 32],
  fcntl: [72, 25],
  wait4: [61, 260],
  waitid: [247, 95],
  futex: [202, 98],
  poll: [7],
  ppoll: [271, 73],
  select: [23],
  pselect6: [270, 72],
  epoll_wait: [232],
  epoll_pwait: [281, 22],
  epoll_pwait2: [441, 441],
  ioctl: [16, 29],
  splice: [275, 76],
  copy_file_range: [326, 285],
};

export type SyscallName = keyof typeof SYSCALLS;

/** Empty for any other processor. */
export function byNumber<Name extends string>(calls: Record<Name, number[]>, arch: string): Map<number, Name> {
  const column = ['x64', 'arm64'].indexOf(arch);
  const numbered = Object.entries<number[]>(calls).map(([name, numbers]) => [numbers[column], name]);
  return new Map(numbered.filter(([number]) => number !== undefined) as [number, Name][]);
}

const NAMES = byNumber(SYSCALLS, process.arch);

/** The call that a thread is in or has just left. Outside one it has no `args`. Yama and other users keep this from us. */
export function readSyscall(tid: number): { name?: SyscallName; args: bigint[]; stackPointer?: bigint } | undefined {
  const text = readText(`/proc/${tid}/syscall`);
  if (!text || NAMES.size === 0) return undefined;
  const words = text.match(/0x[0-9a-f]+/g)?.map(BigInt) ?? [];
  return { name: NAMES.get(parseInt(text)), args: words.slice(0, -2), stackPointer: words.at(-2) };
}
