// Kernel threads and leaders outside the namespace cannot be seen from inside the tests' own namespaces.
import { expect, test } from 'vitest';
import { resolveTarget } from '../../extension/core/kill/calls';
import { buildRows } from '../../extension/core/tree/build-rows';
import { tableProcess, tableSnapshot } from '../support/table';

const outside = { pgid: 0, sid: 0 };
const snapshot = tableSnapshot('linux', 50, [
  tableProcess(1, 0),
  tableProcess(2, 0, { ...outside, kernelThread: true }),
  tableProcess(3, 0, { ...outside, ppid: 2, kernelThread: true }),
  tableProcess(20, 0, { ppid: 1, pgid: 1, sid: 1 }),
  tableProcess(30, 0, outside),
  // Reads that straddle a pid's reuse can make two processes each other's parent.
  tableProcess(40, 0, { ppid: 41 }),
  tableProcess(41, 0, { ppid: 40, pgid: 40, sid: 40 }),
  tableProcess(50, 0),
]);
const no = () => false;
const context = { snapshot, isGone: no, isEditor: no, isLocked: no, ports: () => [], whyLeft() {}, originOf() {} };
const rows = (expansion = {}) =>
  buildRows(context, { scope: 'all', filter: '', expansion, pages: {}, pinned: [] }, snapshot.all(), new Set());
const pidsUnder = (row) => [row.process?.pid ?? [], row.children.map(pidsUnder)].flat(Infinity);

test('kernel threads are folded into one last row, and every other process shows once', () => {
  expect(rows().map(pidsUnder)).toEqual([[30], [1, 20], [40, 41], [50], []]);
  expect(rows().at(-1)).toMatchObject({ label: 'Kernel threads', description: '2 threads', expanded: false });
  expect(pidsUnder(rows({ kernel: true }).at(-1))).toEqual([2, 3]);
});

test("a server's workers with a session each start out folded, unless a filter found them", () => {
  const children = (ppid, ...pids) => pids.map((pid) => tableProcess(pid, 0, { ppid }));
  const table = tableSnapshot('linux', 1, [
    tableProcess(1, 0),
    ...children(1, 10, 20, 30),
    ...children(10, 11, 12, 13),
    ...children(20, 21, 22),
  ]);
  const folded = (filter) =>
    buildRows(
      { ...context, snapshot: table },
      { scope: 'all', filter, expansion: {}, pages: {} },
      table.all(),
      new Set(),
    )
      .filter(({ expanded }) => !expanded)
      .map(({ id }) => id);
  expect([folded(''), folded('worker')]).toEqual([['session:11', 'session:12', 'session:13'], []]);
});

test('the rows of groups 0 and 1 address their members, never pid 0 or -1', () => {
  const [zero, one] = rows().map((session) => session.children[0]);
  const pidsCalled = ({ target }) => resolveTarget(snapshot, target).calls.map(({ pid }) => pid);
  expect([pidsCalled(zero), pidsCalled(one), pidsCalled(rows()[0])]).toEqual([[30], [1, 20], [30]]);
});

test("a group or session whose number has gone to a stranger is not that stranger's", () => {
  for (const target of [
    { kind: 'group', pgid: 50 },
    { kind: 'session', sid: 50 },
  ]) {
    expect(resolveTarget(snapshot, { ...target, leaderStartTime: 49 })).toMatchObject({
      calls: [],
      misses: [{ kind: 'reused-id' }],
    });
    expect(resolveTarget(snapshot, { ...target, leaderStartTime: 50 }).calls).toHaveLength(1);
  }
});

test('a lone child shares the row of its group and session, which stay targets, and keeps its id', () => {
  const compact = (processes) => {
    const table = tableSnapshot('linux', 10, processes);
    const query = { scope: 'all', filter: '', expansion: {}, pages: {}, compact: true };
    return buildRows({ ...context, snapshot: table }, query, table.all(), new Set());
  };
  const alone = tableProcess(10, 0, { ppid: 1 });
  const [shared] = compact([alone, tableProcess(11, 0, { ppid: 10, pgid: 10, sid: 10 })]);
  expect(shared).toMatchObject({
    description: '10 · pgid/sid 10',
    shared: { group: { target: { kind: 'group', pgid: 10 } }, session: { target: { kind: 'session', sid: 10 } } },
    children: [{ description: '11' }],
  });
  expect(compact([alone, tableProcess(12, 7, { ppid: 10, sid: 10 })])).toMatchObject([
    {
      kind: 'session',
      children: [{ id: shared.id, description: '10 · pgid 10' }, { description: '12 · uid 7 · pgid 12' }],
    },
  ]);
});
