// The lines that a rehearsal finds in Go and the JVM, whose compilers are slow.
import { expect, test } from 'vitest';
import { goApp, javaApp } from './apps';
import { rehearse, slowExit } from './support';

test.each([
  ['wait', { kind: 'thread', mark: '// wait' }],
  ['spin', { kind: 'busy', mark: '// spin' }],
])('Go is placed when it would %s', (how, { kind, mark }) => {
  const app = goApp();
  const report = rehearse(app, ['./app', how]);
  const { waits, handlers } = slowExit(report);
  expect(waits).toMatchObject([
    { kind, location: app.at('main.go', mark) },
    { kind: 'timer', location: app.at('main.go', '// job') },
  ]);
  expect([handlers[0].location, report.processes[0].ended]).toEqual([app.at('main.go', '// handler'), null]);
});

test('the JVM is placed in its shutdown hook', () => {
  const app = javaApp();
  const { waits } = slowExit(rehearse(app, ['java', 'App'], { grace: '2s' }));
  expect(waits[0].location).toEqual(app.at('App.java', '// latch'));
});
