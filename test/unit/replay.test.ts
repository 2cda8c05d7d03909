// Real recordings. When the judge comes to need more, record them again with test/rehearsal/evidence.test.ts.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { judge } from '../../extension/core/rehearsal/judge';
import { SCENES } from '../rehearsal/evidence/scenes';
import { fromJson, replay } from '../rehearsal/evidence/stored';

const evidenceOf = (name) =>
  fromJson(readFileSync(new URL(`../fixtures/evidence/${name}.evidence`, import.meta.url), 'utf8'));

test.for(Object.entries(SCENES))('the stored evidence of "%s" gives its verdict', ([name, { findings }]) => {
  const report = judge(replay(evidenceOf(name)));
  expect([report.clean, report.findings.map(({ code }) => code)]).toEqual([findings.length === 0, findings]);
});

test("the model leads from the rehearsal's send to the wrapper's death, and keeps the orphan running", () => {
  const { model } = replay(evidenceOf('wrapper'));
  const arrival = model.entries.find(({ event }) => event.type === 'signal' && event.signal === 'SIGTERM');
  expect(arrival.cause.event).toMatchObject({ type: 'send', source: 'rehearsal', pid: model.top.pid });
  expect(model.top.exit).toMatchObject({ signal: 'SIGTERM' });
  expect([...model.running.values()].map(({ parent, program }) => [parent, program.argv[0]])).toEqual([
    [model.top, 'node'],
  ]);
});
