// Random senders and receivers: the pure prediction, with no null signal, against what the kernel then does.
import { connect } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { predictKill } from '../../extension/core/kill/prediction';
import { linuxSnapshot } from '../../extension/host/linux/linux-host';
import { isPendingFor, settled, threadsOf } from '../support/kernel-truth';
import { kernelStat, puppet } from '../support/processes';
import { needsManyUids, staged } from '../support/sandbox';

const CASES = 2400;
const SEED = Number(process.env.SIGSCOPE_SEED ?? 20_170_131);
const [KILL, CONT, STOP, URG, WINCH] = [9, 18, 19, 23, 28];
const NO_SUCH_PID = 4_000_000;

const weighted = (weights) =>
  fc.oneof(...Object.entries(weights).map(([value, weight]) => ({ weight, arbitrary: fc.constant(value) })));
const uid = fc.constantFrom(0, 1001, 1001, 1002, 1003);
const credentials = {
  uids: fc.tuple(uid, uid, uid),
  privilege: weighted({ none: 5, 'cap-kill': 2, userns: 1 }),
  ownSession: fc.boolean(),
};
const receiverShape = fc.record({
  ...credentials,
  disposition: weighted({ default: 3, catch: 2, ignore: 1 }),
  mask: weighted({
    open: 8,
    blocked: 2,
    'blocked-in-all': 1,
    'main-only': 1,
    'other-only': 1,
    sigwait: 1,
    signalfd: 1,
  }),
  state: weighted({ running: 9, stopped: 4, zombie: 1, 'main-exited': 1, vfork: 1, init: 2 }),
});
const caseShape = fc.record({
  sender: fc.record(credentials),
  receivers: fc.array(receiverShape, { minLength: 3, maxLength: 3 }),
  form: weighted({ pid: 22, thread: 3, group: 8, 'own-group': 1, everyone: 1, absent: 1, 'no-group': 1 }),
  // 32 and 33 belong to libc, which handles them out of sight.
  signal: fc.oneof(
    { weight: 5, arbitrary: fc.constantFrom(15, 2, KILL, CONT, CONT, STOP, 20, 21, 3, 0) },
    { weight: 4, arbitrary: fc.integer({ min: -1, max: 66 }).filter((signal) => signal !== 32 && signal !== 33) },
  ),
  harmless: fc.constantFrom(0, URG, WINCH),
});

async function launch(world, steps) {
  const socket = connect(world.socketPath);
  const actor = { socket, output: '' };
  let onOutput = () => {};
  socket.on('error', () => {});
  socket.on('data', (data) => {
    actor.output += data;
    onOutput();
  });
  actor.prints = (pattern) =>
    new Promise((resolve, reject) => {
      onOutput = () => {
        if (/^failed/m.test(actor.output)) reject(new Error(`${steps.join(' ')}: ${actor.output}`));
        if (pattern.test(actor.output)) resolve(pattern.exec(actor.output));
      };
      onOutput();
    });
  world.actors.push(actor);
  socket.write(steps.map((step) => `${step}\n`).join(''));
  await actor.prints(new RegExp(`(done\\n[^]*?){${steps.length}}`));
  actor.pid = +(await actor.prints(steps.includes('init') ? /^init (\d+)/m : /^ready (\d+)/m))[1];
  return actor;
}

function credentialSteps({ uids, privilege }) {
  return [`uids=${uids}`, `cap-kill=${+(privilege === 'cap-kill')}`, ...(privilege === 'userns' ? ['userns'] : [])];
}

function signalSteps({ disposition, mask }, signal) {
  if (signal < 1 || signal > 64 || signal === KILL || signal === STOP) return [];
  const masks = {
    open: [],
    blocked: [`block=${signal}`],
    'blocked-in-all': [`block=${signal}`, 'threads=2'],
    'main-only': [`block=${signal}`, `thread=${signal}`],
    'other-only': [`block=${signal}`, 'threads=1', `unblock=${signal}`],
    sigwait: [`sigwait=${signal}`],
    signalfd: [`signalfd=${signal}`],
  };
  return [...(disposition === 'default' ? [] : [`${disposition}=${signal}`]), ...masks[mask]];
}

async function startReceiver(world, shape, signal, placement, isAlone) {
  // These states bring a second process along, which would blur what happens to a group.
  const state = !isAlone && ['zombie', 'vfork', 'init'].includes(shape.state) ? 'running' : shape.state;
  const steps = [
    ...(state === 'init' ? ['init'] : []),
    ...placement,
    ...credentialSteps(shape),
    ...signalSteps(shape, signal),
  ];
  const actor = await launch(world, state === 'zombie' ? [...steps, 'zombie'] : steps);
  if (state === 'zombie') actor.pid = +/^zombie (\d+)/m.exec(actor.output)[1];
  if (state === 'stopped') process.kill(actor.pid, 'SIGSTOP');
  const expected = { 'main-exited': ['main-exits', 'Z'], vfork: ['vfork', 'D'] }[state];
  if (expected) actor.socket.write(`${expected[0]}\n`);
  actor.mayBeInD = state === 'vfork';
  do actor.before = await settled(actor.pid, actor);
  while (expected && kernelStat(actor.pid).state !== expected[1]);
  return actor;
}

/** In words that need no knowledge of why: ignored, discarded and refused all look like nothing. */
async function whatHappened(actor, signal) {
  const after = await settled(actor.pid, actor);
  const isStopped = (threads) => threads.some(({ state }) => state === 'T');
  if (actor.before.length === 0) return 'nothing';
  if (after.length === 0) return 'dies';
  if (isStopped(actor.before) !== isStopped(after)) return isStopped(after) ? 'stops' : 'continues';
  if (actor.output.includes(`got ${signal}\n`)) return 'handled';
  if (actor.output.includes(`awaited ${signal}\n`)) return 'awaited';
  return signal > 0 && signal <= 64 && isPendingFor(actor.pid, signal) ? 'pending' : 'nothing';
}

const VISIBLE_AS = {
  none: 'nothing',
  ignored: 'nothing',
  discarded: 'nothing',
  terminates: 'dies',
  'dumps-core': 'dies',
};

async function runCase(world, shape) {
  const { form } = shape;
  const signal = form === 'own-group' || form === 'everyone' ? shape.harmless : shape.signal;
  const isGroup = form === 'group' || form === 'own-group';
  const receivers = [];
  for (const each of shape.receivers.slice(0, isGroup ? 3 : 1)) {
    const placement = isGroup ? `pgid=${receivers[0]?.pid ?? 0}` : each.ownSession ? 'setsid' : 'pgid=0';
    receivers.push(
      await startReceiver(
        world,
        each,
        signal,
        form === 'no-group' ? [] : [placement],
        form === 'pid' || form === 'thread',
      ),
    );
  }
  const first = receivers[0].pid;
  const placement = form === 'own-group' ? `pgid=${first}` : shape.sender.ownSession ? 'setsid' : 'pgid=0';
  const sender = await launch(world, [placement, ...credentialSteps(shape.sender)]);
  const lastThread = threadsOf(first).at(-1).tid;
  const pid = {
    pid: first,
    thread: lastThread,
    group: -first,
    'no-group': -first,
    'own-group': 0,
    everyone: -1,
    absent: NO_SUCH_PID,
  }[form];

  const snapshot = linuxSnapshot();
  const prediction = predictKill({ snapshot, sender: snapshot.details(sender.pid), signal }, pid);
  const outcomes = receivers.map(
    (actor) => prediction.receivers.find(({ process }) => process.pid === actor.pid)?.outcome,
  );
  sender.socket.write(`kill=${pid},${signal}\n`);
  const [, result] = await sender.prints(/^kill -?\d (\w+)/m);
  const effects = [];
  for (const actor of receivers) effects.push(await whatHappened(actor, signal));
  return {
    predicted: {
      result: prediction.result,
      effects: outcomes.map(({ effect = 'none' } = {}) => VISIBLE_AS[effect] ?? effect),
    },
    actual: { result, effects },
    covered: [
      result,
      ...outcomes.map((outcome) => outcome?.reason),
      ...prediction.receivers.map(({ permission }) => permission.by),
    ],
  };
}

async function endAll({ actors }) {
  for (const { socket } of actors) socket.destroy();
  // A running puppet leaves when its socket closes, and a stopped one has to be ended.
  for (const { pid } of actors) {
    for (; kernelStat(pid); await nextTurn()) {
      if (threadsOf(pid).some(({ state }) => state === 'T')) process.kill(pid, 'SIGKILL');
      await settled(pid, { mayBeInD: true });
    }
  }
}

test(`the prediction equals the kernel in ${CASES} random cases`, { timeout: 240_000 }, async (context) => {
  needsManyUids(context);
  const socketPath = staged('puppets.socket');
  await puppet(['pgid=0', `serve=${socketPath}`], { uid: null });
  const mismatches = [];
  const covered = new Set();
  for (const shape of fc.sample(caseShape, { seed: SEED, numRuns: CASES, unbiased: true })) {
    const world = { socketPath, actors: [] };
    const outcome = await runCase(world, shape).finally(() => endAll(world));
    for (const each of outcome.covered) covered.add(each);
    if (JSON.stringify(outcome.predicted) !== JSON.stringify(outcome.actual))
      mismatches.push(JSON.stringify({ ...outcome, shape }));
  }
  expect(mismatches.slice(0, 8), `${mismatches.length} mismatches with seed ${SEED}`).toEqual([]);
  // The generator has to reach every rule, or agreement would prove little.
  expect([...covered]).toEqual(
    expect.arrayContaining([
      ...['ok', 'EPERM', 'ESRCH', 'EINVAL', 'uid', 'cap-kill', 'namespace-owner', 'sigcont-session'],
      ...['uids', 'root-without-cap-kill', 'user-namespace', 'default-action', 'resumes', 'handler', 'ignored'],
      ...['ignored-by-default', 'zombie', 'namespace-init', 'orphaned-group', 'blocked', 'stopped'],
      ...['uninterruptible', 'sigwait', 'signalfd', 'null-signal'],
    ]),
  );
});
