import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TraceFileError } from '../../extension/core/trace/lines';
import { TraceReader } from '../../extension/core/trace/reader';
import { TraceStore } from '../../extension/core/trace/store';
import { View } from '../../webview/timeline/view';
import { explanationOf, factsOf, lookOf, sentenceOf } from '../../webview/timeline/wording';
import { HEADER, SHUTDOWN, traceText } from '../fixtures/traces';

const TEXT = traceText(SHUTDOWN);
const utf16be = (text) => Buffer.from(text, 'utf16le').swap16();

function read(content, pieceSize = Infinity) {
  const bytes = Buffer.from(content);
  const events = [];
  const reader = new TraceReader((event) => events.push(event));
  for (let at = 0; at < bytes.length; at += pieceSize) reader.push(bytes.subarray(at, at + pieceSize));
  reader.end();
  return { header: reader.header, events, warnings: reader.warnings };
}

const readEvent = (fields) => read(traceText([{ time: 1, pid: 7, ...fields }]));

test('what the writer wrote is what is read', () => {
  const { header, events, warnings } = read(TEXT);
  expect(header).toEqual(HEADER);
  expect(events).toMatchObject(SHUTDOWN);
  expect(warnings).toEqual([]);
});

describe.each([1, 3, Infinity])('in pieces of %d bytes', (pieceSize) => {
  test.each([
    ['a byte-order mark', `\ufeff${TEXT}`],
    ['CRLF', TEXT.replaceAll('\n', '\r\n')],
    ['CR', TEXT.replaceAll('\n', '\r')],
    ['no last line ending', TEXT.trimEnd()],
    ['blank lines and indentation', `\n${TEXT.replaceAll('\n', ' \n\n\t')}`],
    ['UTF-16LE', Buffer.from(`\ufeff${TEXT.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['UTF-16BE', utf16be(`\ufeff${TEXT}`)],
    ['UTF-16LE with no mark', Buffer.from(TEXT, 'utf16le')],
    ['UTF-16BE with no mark', utf16be(TEXT)],
  ])('a file with %s opens the same', (_form, content) => {
    expect(read(content, pieceSize)).toEqual(read(TEXT));
  });

  test('damaged lines are left out, and counted from the right line', () => {
    const lines = TEXT.split('\n');
    lines.splice(3, 0, '{"time":', '17', '{"time":"soon","type":"continue","pid":7}');
    const { events, warnings } = read(lines.join('\r\n'), pieceSize);
    expect(events).toMatchObject(SHUTDOWN);
    expect(warnings).toEqual(['Left out as damaged: 3 lines, starting with line 4.']);
  });
});

test.each(['utf8', 'utf16le'])('a %s file cut at any byte opens up to the cut, and says so', (encoding) => {
  const events = SHUTDOWN.slice(0, 5);
  const text = traceText(events);
  const bytes = Buffer.from(text, encoding);
  const ends = [...text.matchAll(/\n/g)].map(({ index }) => Buffer.byteLength(text.slice(0, index), encoding));
  for (let length = ends[1]; length < bytes.length; length++) {
    const store = new TraceStore('file', 1000);
    store.push(bytes.subarray(0, length));
    store.end();
    const whole = ends.filter((end) => end <= length).length - 1;
    expect(store.model.entries.map(({ event }) => event)).toMatchObject(events.slice(0, whole));
    expect(store.warnings.join()).toContain('cut short');
  }
});

test.each([
  ['an empty file', '', 'is empty'],
  ['blank lines', '\ufeff\r\n \r\n', 'is empty'],
  ['a newer version', '{"format":"sigtrace","version":2}\n', 'version 2 of the format'],
  ['a version in quotes', '{"format":"sigtrace","version":"1"}\n', 'no valid version'],
  ['a cut header', '{"format":"sigtrace","ver', 'cut short within its first line'],
  ['strace output', '4312 kill(4313, SIGTERM) = 0\n', 'not a signal trace: it starts with "4312 kill(4313'],
  ['other JSON', '{"traceEvents":[]}', 'not a signal trace'],
  ['events with no header', TEXT.slice(TEXT.indexOf('\n')), 'not a signal trace'],
  ['indented JSON', JSON.stringify(HEADER, null, 2), 'spread over several lines'],
  ['gzip', gzipSync(TEXT), 'compressed'],
  ['UTF-32', Buffer.from('fffe00007b000000', 'hex'), 'UTF-32'],
  ['a program', Buffer.from('\x7fELF\x02\x01\x1b[2J'), String.raw`"\x7fELF\x02\x01\x1b[2J"`],
])('%s is refused, with the cause', (_kind, content, message) => {
  expect(() => read(content)).toThrow(TraceFileError);
  expect(() => read(content)).toThrow(message);
});

test('a foreign file with no line ending is refused at its first piece', () => {
  expect(() => new TraceReader(() => {}).push(Buffer.alloc(1000, 'x'))).toThrow('not a signal trace');
});

test('a line that never ends is refused before it fills memory', () => {
  expect(() => read(`${TEXT}{${' '.repeat(50 * 2 ** 20)}`, 2 ** 20)).toThrow('far longer than any event');
});

test('only the promised fields are needed', () => {
  const { events, warnings } = read(
    traceText([
      { time: 0, type: 'spawn', pid: 7 },
      { time: 1, type: 'call', pid: 7, call: 'kill', target: 7, signal: 'SIGRTMIN+3', result: 'ok' },
      { time: 2, type: 'signal', pid: 7, signal: 'SIGRTMIN+3', senderPid: 7, code: 'SI_USER' },
      { time: 3, type: 'exit', pid: 7, code: 0 },
    ]),
  );
  expect(events.map(({ type }) => type)).toEqual(['spawn', 'call', 'signal', 'exit']);
  expect(warnings).toEqual([]);
});

test.each([
  [{ type: 'teleport' }, 'does not know: line 2'],
  [{ type: 'constructor' }, 'does not know: line 2'],
  [{ type: 'exit' }, 'damaged: line 2'],
  [{ type: 'continue', pid: 1.5 }, 'damaged: line 2'],
  [{ type: 'continue', time: -1 }, 'damaged: line 2'],
  [{ type: 'stop', signal: '\x1b[2J' }, 'damaged: line 2'],
  [{ type: 'signal', signal: 'SIGINT', senderPid: '9' }, 'damaged: line 2'],
])('the event %j is left out, with a warning', (fields, warning) => {
  expect(readEvent(fields)).toMatchObject({ events: [], warnings: [expect.stringContaining(warning)] });
});

test.each([{ effect: 'constructor' }, { effect: 'vanishes' }, { value: '7' }, { argv: 3 }, { result: 'EPERM' }])(
  'a signal drops the field %j',
  (field) => {
    expect(readEvent({ type: 'signal', signal: 'SIGINT', ...field }).events).toEqual([
      { time: 1, pid: 7, type: 'signal', signal: 'SIGINT', senderPid: null, code: '' },
    ]);
  },
);

test('text in a legacy code page is not changed silently', () => {
  expect(read(Buffer.from(traceText(SHUTDOWN.slice(0, 3)), 'latin1')).warnings).toEqual([
    expect.stringContaining('not valid Unicode'),
  ]);
});

test('of two traces in one file, the second is not mixed into the first', () => {
  const { events, warnings } = read(TEXT + TEXT);
  expect(events).toHaveLength(SHUTDOWN.length);
  expect(warnings).toEqual([`A second trace begins in line ${SHUTDOWN.length + 2}. Only the first is shown.`]);
});

test('a file cannot offer a fix, or cite a clause that does not exist', () => {
  const fixes = [{ kind: 'terminal', label: 'Fix it', command: 'echo from a file' }];
  const explanation = { title: 'T', cause: 'C', clauses: ['toString', 'kill.eperm'], fixes };
  const [event] = readEvent({ type: 'send', signal: 'SIGTERM', result: 'EPERM', explanation }).events;
  expect(event.explanation).toMatchObject({ title: 'T', clauses: ['kill.eperm'], fixes: [] });
});

describe('fuzzing', () => {
  const options = { seed: 20_260_101, numRuns: 1500 };

  /** Takes bytes all the way to the words on the page. Only `TraceFileError` may come out. */
  function show(bytes) {
    try {
      read(bytes, 97);
    } catch (error) {
      expect(error).toBeInstanceOf(TraceFileError);
      return;
    }
    const store = new TraceStore('file', 1000);
    store.push(bytes);
    store.end();
    const view = new View(store.model, { filter: '', showNoise: true, toScale: true });
    const shown = view.entries.flatMap((entry) => [
      sentenceOf(entry),
      ...lookOf(entry).labels(),
      ...factsOf(entry).map(({ value }) => value),
    ]);
    expect(store.error).toBeUndefined();
    expect(shown.join(' ')).not.toMatch(/\p{Cc}|undefined|NaN|\[object|native code/u);
    expect(
      view.entries.every((entry) => view.rowOf(entry.subject) >= 0 && Number.isFinite(view.positionOf(entry))),
    ).toBe(true);
    expect(view.failures.every((entry) => explanationOf(entry))).toBe(true);
  }

  test('with bytes changed, added and removed', () => {
    const edit = fc.tuple(fc.nat(TEXT.length), fc.nat(40), fc.uint8Array({ maxLength: 6 }));
    const edited = (bytes, [at, length, added]) =>
      Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + length)]);
    fc.assert(
      fc.property(fc.array(edit, { maxLength: 8 }), (edits) => show(edits.reduce(edited, Buffer.from(TEXT)))),
      options,
    );
  });

  test('with fields replaced, and events in any order', () => {
    const keys = [...new Set(SHUTDOWN.flatMap(Object.keys))];
    const likely = [
      ...SHUTDOWN.flatMap(Object.values),
      undefined,
      'constructor',
      'send',
      'stop',
      'notice',
      'detach',
      '\x1b',
      0,
      -1,
    ];
    const changes = fc.dictionary(
      fc.constantFrom(...keys),
      fc.oneof(fc.constantFrom(...likely), fc.jsonValue({ maxDepth: 1 })),
      { maxKeys: 3 },
    );
    const event = fc
      .tuple(fc.constantFrom(...SHUTDOWN), changes)
      .map(([original, changed]) => ({ ...original, ...changed }));
    fc.assert(
      fc.property(fc.array(event, { maxLength: 30, size: 'max' }), (events) => show(Buffer.from(traceText(events)))),
      options,
    );
  });
});
