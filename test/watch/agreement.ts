// strace and the watcher see one and the same run of test/fixtures/crossfire.c, so even the pids must agree.
import { expect } from 'vitest';

export const STRACE = ['strace', '-f', '-e', 'trace=kill,tkill,tgkill,rt_sigqueueinfo,pidfd_send_signal'];

export const eventsIn = (trace) =>
  trace
    .split('\n')
    .slice(1, -1)
    .map((line) => JSON.parse(line));

/** strace counts real-time signals from the kernel's first, and libc keeps two. */
const renamed = (line) => line.replace(/SIGRT_(\d+)/g, (_, number) => `SIGRTMIN+${number - 2}`);

function factsOfStrace(log) {
  const unfinished = new Map();
  return log.split('\n').flatMap((raw) => {
    const [, pid, part = ''] = /^(\d+) +(.*)/.exec(renamed(raw)) ?? [];
    if (part.endsWith(' <unfinished ...>')) unfinished.set(pid, part.replace(' <unfinished ...>', ''));
    const line = part.replace(/^<\.\.\. \w+ resumed>/, () => unfinished.get(pid));
    const delivery = /^--- (\S+) \{.*si_code=(\w+), si_pid=(\d+), si_uid=(\d+)(?:, si_int=(\d+))?/.exec(line);
    if (delivery) return [`${pid} got ${delivery.slice(1).filter(Boolean).join(' ')}`];
    const exit = /^\+\+\+ (?:exited with|killed by) (\w+)/.exec(line);
    if (exit) return [`${pid} ended ${exit[1]}`];
    const [, name, args, result] = /^(\w+)\((.*)\) += (?:-1 )?(\w+)/.exec(line) ?? [];
    if (!name) return [];
    const [first, second, third] = args.split(', ');
    const target = name === 'pidfd_send_signal' ? 'pidfd' : first;
    const call = name.replace('rt_sigqueueinfo', 'sigqueue');
    return [`${pid} called ${call} ${target} ${name === 'tgkill' ? third : second} ${result === '0' ? 'ok' : result}`];
  });
}

function factOf({ type, pid, signal, code, senderPid, senderUid, value, call, target, result }) {
  if (type === 'exit') return [`${pid} ended ${signal ?? code}`];
  if (type === 'call')
    return [`${pid} called ${call} ${call === 'pidfd_send_signal' ? 'pidfd' : target} ${signal} ${result}`];
  // No tracer is shown a SIGKILL, only the death.
  if (type !== 'signal' || signal === 'SIGKILL') return [];
  return [`${pid} got ${[signal, code, senderPid, senderUid, value].filter((part) => part !== undefined).join(' ')}`];
}

/** For each process, the same calls in the same order, and likewise the same signals. */
export function expectAgreement(straceLog, trace) {
  const facts = factsOfStrace(straceLog);
  // A process that neither sends nor gets a signal stays out of a watch.
  const pids = new Set(facts.flatMap((fact) => (/ ended \d/.test(fact) ? [] : [parseInt(fact)])));
  const expected = facts.filter((fact) => pids.has(parseInt(fact)));
  // These two are how strace takes hold of the program, before its log begins.
  const isSeen = ({ pid, signal }) => pids.has(pid) && signal !== 'SIGSTOP' && signal !== 'SIGCONT';
  const seen = eventsIn(trace).filter(isSeen).flatMap(factOf);
  const keyOf = (fact) => fact.split(' ', 2).join(' ');
  const inOrder = (facts) => facts.toSorted((a, b) => keyOf(a).localeCompare(keyOf(b)));
  for (const landmark of [
    'EPERM',
    'ESRCH',
    'EINVAL',
    'ended SIGKILL',
    'SI_TKILL',
    'SI_QUEUE',
    'pidfd',
    'kill -',
    'CLD_KILLED',
  ])
    expect(expected.join('\n')).toContain(landmark);
  expect(inOrder(seen)).toEqual(inOrder(expected));
}
