import { describe, expect, test } from 'vitest';
import { EventWindow } from '../../extension/core/trace/event-window';
import { Recording } from '../../extension/ui/timeline/recording';
import { TraceModel } from '../../extension/core/trace/model';
import { nextFailure, onNextLane, revealing, shownRange, zoomedBy } from '../../webview/timeline/navigation';
import { TraceStore } from '../../extension/core/trace/store';
import { View } from '../../webview/timeline/view';
import { explanationOf, laneName, sentenceOf } from '../../webview/timeline/wording';
import { call, delivery, HEADER, inOrder, REFUSAL, SHUTDOWN, spawn, storm } from '../fixtures/traces';

function modelOf(events) {
  const model = new TraceModel({ keepsHistory: true });
  for (const event of events) model.add(event);
  return model;
}

const viewOf = (events, options = {}) =>
  new View(modelOf(events), { filter: '', showNoise: false, toScale: false, ...options });
const rowsOf = (view) => view.rows.map((row) => row.heading ?? laneName(row.lane));
const indexes = (entries) => entries.map(({ index }) => index);
const send = (pid, signal) => ({ type: 'send', pid, signal, result: 'ok', source: 'tree' });

test('lanes stand under their process group, below the senders and targets from outside', () => {
  expect(rowsOf(viewOf(SHUTDOWN))).toEqual([
    'Outside the trace',
    'The terminal',
    'pid 812',
    'Group 10 · session 10',
    'npm start (10)',
    'sh -c node café.js (11)',
    'Group 12 · session 10',
    'node café.js ☕🎉 (12)',
  ]);
});

describe('the arrow of the last event', () => {
  const family = [spawn(10, 1, ['boss']), spawn(11, 10, ['worker'])];
  const exit = (pid) => ({ type: 'exit', pid, code: 0 });
  const editor = { senderName: 'node' };

  test.each([
    ['starts at the call', [call(10, 11, 'SIGTERM'), delivery(11, 'SIGTERM', 10)], 'boss (10)', 2],
    [
      'starts at a call to the group',
      [call(10, -10, 'SIGTERM'), delivery(10, 'SIGTERM', 10), delivery(11, 'SIGTERM', 10)],
      'boss (10)',
      2,
    ],
    ['starts at a call to pid 0', [call(10, 0, 'SIGTERM'), delivery(11, 'SIGTERM', 10)], 'boss (10)', 2],
    [
      'skips a call that failed',
      [call(10, 11, 'SIGTERM', 'EPERM'), delivery(11, 'SIGTERM', 10)],
      'boss (10)',
      undefined,
    ],
    ['skips a call with another signal', [call(10, 11, 'SIGHUP'), delivery(11, 'SIGTERM', 10)], 'boss (10)', undefined],
    [
      'ends at the exit, for SIGKILL',
      [call(10, 11, 'SIGKILL'), { type: 'exit', pid: 11, signal: 'SIGKILL', senderPid: 10 }],
      'boss (10)',
      2,
    ],
    [
      'comes from a sender that has ended',
      [exit(10), delivery(11, 'SIGTERM', 10, { senderName: 'boss' })],
      'boss (10)',
      undefined,
    ],
    [
      'comes from a stranger that took its pid',
      [exit(10), delivery(11, 'SIGTERM', 10, { senderName: 'kill' })],
      'kill (10)',
      undefined,
    ],
    [
      'comes from the new holder of a pid',
      [exit(10), spawn(10, 11, ['heir']), delivery(11, 'SIGTERM', 10)],
      'heir (10)',
      undefined,
    ],
    ['comes from Sigscope', [send(11, 'SIGTERM'), delivery(11, 'SIGTERM', 99, editor)], 'Sigscope', 2],
    [
      'comes from Sigscope only once',
      [send(11, 'SIGTERM'), delivery(11, 'SIGTERM', 99, editor), delivery(11, 'SIGTERM', 99, editor)],
      'node (99)',
      undefined,
    ],
  ])('%s', (_name, events, from, cause) => {
    const last = modelOf(inOrder([...family, ...events])).entries.at(-1);
    expect({ from: laneName(last.peer), cause: last.cause?.index }).toEqual({ from, cause });
  });

  test('comes from a supervisor, although Sigscope sends the same signal a moment before or after', () => {
    const ours = { ...send(11, 'SIGTERM'), senderPid: 99 };
    const theirs = delivery(11, 'SIGTERM', 50, { senderName: 'supervisord' });
    for (const order of [
      [theirs, ours],
      [ours, theirs],
    ]) {
      const { entries } = modelOf(inOrder([...family, ...order, delivery(11, 'SIGTERM', 99, editor)]));
      expect(entries.filter(({ event }) => event.type === 'signal').map(sentenceOf)).toEqual([
        'worker (11) got SIGTERM from supervisord (50): handled',
        'worker (11) got SIGTERM from Sigscope (99): handled',
      ]);
    }
  });
});

test('a failure that repeats has the explanation of the first, and one with none has its clause', () => {
  const { failures } = viewOf([...SHUTDOWN, ...inOrder([call(10, 99, 'SIGTERM', 'ESRCH')])]);
  expect(failures.map(explanationOf)).toMatchObject([REFUSAL, REFUSAL, { clauses: ['kill.esrch'] }]);
});

test('noise is folded, unless it failed or was fatal', () => {
  const events = inOrder([
    call(10, 10, 'SIGURG'),
    delivery(10, 'SIGURG', 10),
    delivery(10, 'SIGCHLD', 11),
    call(10, 1, 'SIGURG', 'EPERM'),
    delivery(10, 'SIGPROF', null, { effect: 'terminates' }),
  ]);
  expect(viewOf(events)).toMatchObject({ folded: 3, entries: [{ index: 3 }, { index: 4 }] });
  expect(viewOf(events, { showNoise: true }).entries).toHaveLength(5);
});

test.each([
  ['sigterm', [6, 7, 8, 10, 11]],
  ['  SIGTERM   npm ', [6, 7]],
  ['812', [10, 11]],
  ['81', []],
  ['eperm', [10, 11]],
  ['failed', [10, 11]],
  ['exit !npm', [8]],
  ['chld', [9]],
  ['.*', []],
])('the filter %j keeps events %j', (filter, kept) => {
  expect(indexes(viewOf(SHUTDOWN, { filter }).entries)).toEqual(kept);
});

test('the selection moves between lanes, and round the failures', () => {
  const view = viewOf(SHUTDOWN);
  const at = (index) => view.entries.find((entry) => entry.index === index);
  expect(indexes([onNextLane(view, at(6), 1), onNextLane(view, at(10), -1), onNextLane(view, at(6), -1)])).toEqual([
    7, 8, 6,
  ]);
  expect(indexes([undefined, at(10), at(11)].map((from) => nextFailure(view, from, 1)))).toEqual([10, 11, 10]);
  expect(indexes([undefined, at(10), at(11)].map((from) => nextFailure(view, from, -1)))).toEqual([11, 11, 10]);
});

test('zooming holds its anchor still, stays within the trace, and follows a live end', () => {
  const view = viewOf(storm(1002).slice(0, 1001));
  const zoom = zoomedBy(view, undefined, 0.1, 200);
  expect(shownRange(view, zoom)).toMatchObject({ start: 180, span: 100 });
  expect(zoomedBy(view, zoom, 20)).toBeUndefined();
  const atEnd = revealing(view, zoom, view.entries.at(-1));
  expect(shownRange(view, atEnd)).toMatchObject({ start: 900, span: 100 });
  expect(shownRange(viewOf(storm(2002).slice(0, 2001)), atEnd).start).toBe(1900);
});

describe('bounded memory', () => {
  function windowOf(events, limit) {
    const window = new EventWindow(limit);
    for (const event of events) window.add(event);
    return window;
  }

  test('the oldest events go, but running processes keep their names and explanations', () => {
    const early = [
      spawn(5, 1, ['gone']),
      { type: 'exit', pid: 5, code: 0 },
      call(110, 1, 'SIGTERM', 'EPERM', { explanation: REFUSAL }),
    ];
    const events = storm(3000).toSpliced(20, 0, ...inOrder(early));
    const window = windowOf(events, 1000);
    const model = modelOf(window.events);
    expect(window.events.length).toBeLessThanOrEqual(1000);
    expect(window.events.length + window.dropped).toBe(events.length);
    expect(window.events.slice(-700)).toEqual(events.slice(-700));
    expect(model.lifetimes.map((lane) => laneName(lane))).toEqual(
      events.slice(0, 20).map(({ pid }) => `node worker-${pid}.js (${pid})`),
    );
    expect(model.entries.findLast(({ failed }) => failed).explanation).toBe(REFUSAL);
  });

  test('neither endless processes nor huge command lines escape the bound', () => {
    const births = (argument) => inOrder(Array.from({ length: 5000 }, (_, pid) => spawn(pid, 1, [argument])));
    expect(windowOf(births('short'), 1000).events.length).toBeLessThanOrEqual(1000);
    expect(windowOf(births('x'.repeat(51_200)), 1000).events.length).toBeLessThanOrEqual(10);
  });

  test('a page that falls behind a live trace is told exactly how many events it lacks', async () => {
    const events = storm(450_000);
    const recording = new Recording(HEADER);
    const store = new TraceStore('live', 200_000);
    recording.append(events.slice(0, 100));
    for await (const bytes of recording.follow(new AbortController().signal)) {
      store.push(bytes);
      if (!recording.isLive) continue;
      recording.append(events.slice(100));
      recording.end();
    }
    const lacking = (events.length - store.model.entries.length).toLocaleString('en-US');
    expect(store.warnings).toEqual([`${lacking} older events were dropped to bound memory.`]);
    expect([store.model.lifetimes.length, store.model.running.size]).toEqual([20, 0]);
  });
});
