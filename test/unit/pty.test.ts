import { closeSync, writeSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openPty } from '../../extension/actions/rehearse/pty';

test('what an app writes just before it exits is read to the end', async () => {
  const { master, slave } = openPty();
  const lastWords = `${'x'.repeat(8000)} the end`;
  let read = '';
  master.setEncoding('utf8').on('data', (text) => (read += text));
  writeSync(slave, lastWords);
  closeSync(slave);
  await new Promise((resolve) => master.on('close', resolve));
  expect([read.length, read.slice(-7)]).toEqual([lastWords.length, 'the end']);
});
