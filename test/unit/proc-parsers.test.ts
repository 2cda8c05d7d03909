import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseCmdline, parseListeners, parseStat, statusMask, statusNumbers } from '../../extension/host/linux/parse';

const options = { seed: 1, numRuns: 1000 };
const awkward = fc.constantFrom(...Buffer.from(') (\n\t\\S0'));
const name = fc
  .array(fc.oneof(awkward, fc.integer({ min: 1, max: 255 })), { maxLength: 64 })
  .map((bytes) => Buffer.from(bytes));
const id = fc.nat(2 ** 22);
const fields = fc.record({
  state: fc.constantFrom(...'RSDTtZI'),
  ppid: id,
  pgid: id,
  sid: id,
  tty: id,
  threadCount: id,
  startTime: fc.nat(2 ** 45),
});

function statLine(nameBytes, { state, ppid, pgid, sid, tty, threadCount, startTime }) {
  const rest = `) ${state} ${ppid} ${pgid} ${sid} ${tty} -1 4194304 1 2 3 4 5 6 7 8 20 0 ${threadCount} 0 ${startTime}${' 0'.repeat(30)}\n`;
  return Buffer.concat([Buffer.from('77 ('), nameBytes, Buffer.from(rest)]);
}

test('no bytes in a name can shift the fields of stat', () => {
  fc.assert(
    fc.property(name, fields, (nameBytes, values) => {
      expect(parseStat(statLine(nameBytes, values))).toEqual({
        ...values,
        name: nameBytes.toString(),
        foregroundPgid: -1,
        kernelThread: false,
      });
    }),
    options,
  );
});

test('a stat that is cut short gives the right values or none', () => {
  fc.assert(
    fc.property(name, fields, fc.nat(150), (nameBytes, values, length) => {
      const parsed = parseStat(statLine(nameBytes, values).subarray(0, length));
      if (parsed) expect(parsed).toMatchObject(values);
    }),
    options,
  );
  expect(parseStat(Buffer.alloc(0))).toBeUndefined();
});

test('a process in the middle of being reaped counts as gone', () => {
  expect(
    parseStat(
      statLine(Buffer.from('x'), { state: 'X', ppid: 0, pgid: -1, sid: -1, tty: 0, threadCount: 0, startTime: 9 }),
    ),
  ).toBeUndefined();
});

test('no name can forge a field of status', () => {
  const forgery = fc.constantFrom('', '\nUid:\t0\t0\t0\t0', 'Uid:\t0\t0\t0\t0');
  fc.assert(
    fc.property(name, forgery, fc.bigInt(0n, 2n ** 64n - 1n), (nameBytes, forged, mask) => {
      const escaped = `${nameBytes}${forged}`.replaceAll('\\', '\\\\').replaceAll('\n', '\\n');
      const status = `Name:\t${escaped}\nUid:\t1\t2\t3\t4\nSigQ:\t5/6\nSigBlk:\t${mask.toString(16).padStart(16, '0')}\n`;
      expect([statusNumbers(status, 'Uid'), statusNumbers(status, 'SigQ'), statusMask(status, 'SigBlk')]).toEqual([
        [1, 2, 3, 4],
        [5, 6],
        mask,
      ]);
    }),
    options,
  );
});

test('arguments come back as they were, empty ones included', () => {
  const argument = fc.string({ unit: 'binary' }).filter((text) => !text.includes('\0'));
  fc.assert(
    fc.property(fc.array(argument), (argv) => {
      fc.pre(argv.length <= 2 || argv.slice(1).some(Boolean));
      expect(parseCmdline(Buffer.from(argv.map((each) => `${each}\0`).join('')))).toEqual(argv);
    }),
    options,
  );
});

test('an empty, huge, unterminated or retitled cmdline', () => {
  expect(parseCmdline(Buffer.alloc(0))).toEqual([]);
  expect(parseCmdline(Buffer.from('ab\0'.repeat(700_000)))).toHaveLength(700_000);
  expect(parseCmdline(Buffer.from('nginx: worker process'))).toEqual(['nginx: worker process']);
  expect(parseCmdline(Buffer.from(`npm start${'\0'.repeat(40)}`))).toEqual(['npm start']);
});

test('no bytes at all make a parser throw', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 300 }), (array) => {
      const bytes = Buffer.from(array);
      expect(() => [
        parseStat(bytes),
        parseCmdline(bytes),
        statusMask(`\nSigBlk:\t${bytes}`, 'SigBlk'),
        parseListeners(`${bytes}`, 'tcp'),
      ]).not.toThrow();
    }),
    options,
  );
});
