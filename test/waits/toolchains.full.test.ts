// The lines that a rehearsal finds in Go and the JVM, whose compilers are slow.
import { expect, test } from 'vitest';
import { goApp, javaApp } from './apps';
import { rehearse, slowExit } from './support';

test.each([
  ['wait', { kind: 'thread', mark: '// wait' }],
  ['spin', { kind: 'busy', mark: '// spin' }],
])('Go is placed when it would %s', (how, { kind, mark }) => {
  const app = goApp();
  // Go always prints the stack of the thread that takes the signal, so the loop is kept on the first thread.
  const report = rehearse(app, ['./app', how], { env: { GODEBUG: 'asyncpreemptoff=1' } });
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
