// What Linux's si_code means. The numbers are the same on x64 and arm64.
import type { SignalOrigin } from './events';

export interface SignalCause {
  /** The C name of si_code. */
  code: string;
  origin: SignalOrigin;
  /** Which members of the siginfo union are filled in. */
  hasSender?: boolean;
  hasValue?: boolean;
  hasAddress?: boolean;
}

const SI_KERNEL = 0x80;

const GENERAL = new Map<number, SignalCause>([
  [0, { code: 'SI_USER', origin: 'process', hasSender: true }],
  [-1, { code: 'SI_QUEUE', origin: 'process', hasSender: true, hasValue: true }],
  [-2, { code: 'SI_TIMER', origin: 'timer', hasValue: true }],
  [-3, { code: 'SI_MESGQ', origin: 'io', hasSender: true, hasValue: true }],
  [-4, { code: 'SI_ASYNCIO', origin: 'io', hasValue: true }],
  [-5, { code: 'SI_SIGIO', origin: 'io' }],
  [-6, { code: 'SI_TKILL', origin: 'process', hasSender: true }],
]);

const family = (prefix: string, names: string, rest: Omit<SignalCause, 'code'>): SignalCause[] =>
  names.split(' ').map((name) => ({ code: `${prefix}_${name}`, ...rest }));

const FAULT = { origin: 'fault', hasAddress: true } as const;
const POLL = family('POLL', 'IN OUT MSG ERR PRI HUP', { origin: 'io' });

/** Indexed by si_code - 1. */
const PER_SIGNAL: Partial<Record<string, SignalCause[]>> = {
  SIGCHLD: family('CLD', 'EXITED KILLED DUMPED TRAPPED STOPPED CONTINUED', { origin: 'child', hasSender: true }),
  SIGILL: family('ILL', 'ILLOPC ILLOPN ILLADR ILLTRP PRVOPC PRVREG COPROC BADSTK', FAULT),
  SIGFPE: family('FPE', 'INTDIV INTOVF FLTDIV FLTOVF FLTUND FLTRES FLTINV FLTSUB', FAULT),
  SIGSEGV: family('SEGV', 'MAPERR ACCERR BNDERR PKUERR', FAULT),
  SIGBUS: family('BUS', 'ADRALN ADRERR OBJERR MCEERR_AR MCEERR_AO', FAULT),
  SIGTRAP: family('TRAP', 'BRKPT TRACE BRANCH HWBKPT', FAULT),
  SIGSYS: family('SYS', 'SECCOMP USER_DISPATCH', FAULT),
};

/** SI_KERNEL says no more, but for most signals only one part of the kernel sends them. */
function kernelOrigin(signal: string): SignalOrigin {
  if (/^SIG(HUP|INT|QUIT|TSTP|TTIN|TTOU|WINCH|CONT)$/.test(signal)) return 'terminal';
  if (/^SIG(ALRM|VTALRM|PROF)$/.test(signal)) return 'timer';
  if (/^SIG(IO|URG)$/.test(signal)) return 'io';
  return PER_SIGNAL[signal]?.[0]?.origin === 'fault' ? 'fault' : 'kernel';
}

export function signalCause(signal: string, siCode: number): SignalCause {
  if (siCode === SI_KERNEL) return { code: 'SI_KERNEL', origin: kernelOrigin(signal) };
  // F_SETSIG lets any other signal stand in for SIGIO.
  const known = siCode > 0 ? (PER_SIGNAL[signal] ?? POLL)[siCode - 1] : GENERAL.get(siCode);
  return known ?? { code: String(siCode), origin: siCode > 0 ? kernelOrigin(signal) : 'process' };
}
