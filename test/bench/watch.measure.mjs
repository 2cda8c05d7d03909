// Runs inside the namespaces, with the machine's /proc on descriptor 3, and prints its rows as JSON.
// The tools take turns on the same storm, so that a noisy machine slows all alike.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';

const ROUNDS = 7;
const SIGNALS = 100_000;
const OTHER_CALLS = 1_000_000;

const stage = process.env.SIGSCOPE_STAGE;
const [output, log] = ['watch.trace', 'watch.log'].map((name) => join(stage, name));
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const counted = (file, text) => readFileSync(file, 'utf8').split(text).length - 1;

/** Starts a tool that logs to a file, and returns the function that ends it. */
async function startTool([program, ...args], readySign) {
  const descriptor = openSync(log, 'w');
  const tool = spawn(program, args, { stdio: ['ignore', descriptor, descriptor] });
  const exited = once(tool, 'exit');
  closeSync(descriptor);
  while (!counted(log, readySign)) {
    if (tool.exitCode !== null) throw new Error(`${program} failed: ${readFileSync(log, 'utf8')}`);
    await delay(20);
  }
  return async () => {
    // sigsnoop drops what it has not read when it is interrupted.
    await delay(500);
    tool.kill('SIGINT');
    await exited;
  };
}

/** The processor time of the children that have ended, in nanoseconds. */
function usedByChildren() {
  const fields = readFileSync('/proc/self/stat', 'utf8').split(') ')[1].split(' ');
  return (Number(fields[13]) + Number(fields[14])) * 1e7;
}

async function storm({ wrapper = [], tool, seen = () => SIGNALS }) {
  const [program, ...args] = [...wrapper, join(stage, 'bin/timed-storm'), String(SIGNALS), String(OTHER_CALLS)];
  const before = usedByChildren();
  const app = spawn(program, args, { stdio: ['pipe', 'pipe', 'inherit', 3] });
  const [line] = await once(app.stdout, 'data');
  const endTool = await tool?.(/^pid ([1-9]\d*)\n/.exec(line)[1]);
  const finished = Promise.all([once(app.stdout, 'data'), once(app, 'exit')]);
  app.stdin.end('\n');
  const [[figures], [status]] = await finished;
  await endTool?.();
  if (status !== 0) throw new Error(`The storm failed under ${program}.`);
  const each = JSON.parse(figures);
  const withTool = (usedByChildren() - before - each.call * OTHER_CALLS) / SIGNALS;
  // A tool can also see the SIGCHLD of the storm's own exit.
  return { ...each, withTool, lost: Math.max(0, SIGNALS - seen()) };
}

const WAYS = [
  {},
  {
    tool: () => startTool([join(stage, 'dist/cli.js'), 'watch', '-o', output], 'watching'),
    seen: () => Math.min(counted(output, '"SIGUSR1","senderPid"'), counted(output, '"SIGUSR1","result"')),
  },
  {
    // Without stdbuf its heading, which says that it is ready, would wait in a buffer.
    tool: (pid) => startTool(['stdbuf', '-oL', process.argv[2], '-p', pid], 'RESULT'),
    seen: () => counted(log, ' timed-storm '),
  },
  {
    wrapper: ['strace', '-f', '--seccomp-bpf', '-e', 'trace=kill', '-o', output],
    seen: () => counted(output, '--- SIGUSR1'),
  },
];

// sigsnoop finds its tracepoint here. The mount is this namespace's own.
execFileSync('sh', ['-c', '[ -d /sys/kernel/tracing/events ] || mount -t tracefs none /sys/kernel/tracing']);
const rounds = [];
for (let round = 0; round < ROUNDS; round++) {
  rounds.push([]);
  for (const way of WAYS) rounds[round].push(await storm(way));
}
const added = (way, key) => median(rounds.map((round) => round[way][key] - round[0][key]));
const [ours, sigsnoop, strace] = [1, 2, 3].map((way) => ({
  clock: added(way, 'clock'),
  processor: added(way, 'processor'),
  withTool: added(way, 'withTool'),
  call: added(way, 'call'),
  lost: Math.max(...rounds.map((round) => round[way].lost)),
}));
const micro = (nanoseconds) => `${(nanoseconds / 1000).toFixed(2)} µs`;
const row = (work, target, measured, met) => ({ work, target, measured, met });

console.log(
  JSON.stringify([
    row(
      'Processor time that `sigscope watch -o` adds to the app, for each of 100,000 signals',
      "No more than sigsnoop's",
      `${micro(ours.processor)}; sigsnoop ${micro(sigsnoop.processor)}. Any other system call: ${micro(ours.call)}; sigsnoop ${micro(sigsnoop.call)}`,
      ours.processor <= sigsnoop.processor,
    ),
    row(
      'The same against strace, whose own processor time counts because it holds the app meanwhile',
      "A twentieth of strace's",
      `${micro(ours.processor)}; strace ${micro(strace.withTool)}. On the clock: ${micro(ours.clock)}; sigsnoop ${micro(sigsnoop.clock)}; strace ${micro(strace.clock)}`,
      ours.processor <= strace.withTool / 20,
    ),
    row(
      'Signals lost, in the worst round',
      'None',
      `${ours.lost}; sigsnoop ${sigsnoop.lost}; strace ${strace.lost}`,
      ours.lost === 0,
    ),
  ]),
);
