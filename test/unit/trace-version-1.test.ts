// The fixture is a real recording by the first release. Never edit it: files like it are out there.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { TraceReader } from '../../extension/core/trace/reader';

test('a version 1 trace opens whole', () => {
  const bytes = readFileSync(new URL('../fixtures/version-1.sigtrace', import.meta.url));
  const [header, ...written] = bytes
    .toString()
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  const events = [];
  const reader = new TraceReader((event) => events.push(event));
  reader.push(bytes);
  reader.end();
  // A file is not trusted to say what a click should run.
  for (const { explanation } of written) if (explanation) explanation.fixes = [];
  expect({ header: reader.header, events, warnings: reader.warnings }).toMatchObject({
    header,
    events: written,
    warnings: [],
  });
});
