import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readOriginals } from '../../extension/host/manual';

// Made-up paragraphs in the shape of the page, with the blemishes that a conversion leaves.
const PAGE = `## ***Some Vendor's Manual Pages***

### DESCRIPTION

A paragraph about \`privileges\` that a page break cut in the middle of

a sentence.

A paragraph about SIGCONT in the description.

## ERRORS

ESRCH One paragraph for this error.

## RATIONALE

A paragraph about SIGCONT in the rationale, with a café.
`;

function saved(bytes) {
  const folder = mkdtempSync(join(tmpdir(), 'sigscope-spec-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'kill.txt'), bytes);
  return join(folder, 'kill.txt');
}

test.each([
  ['UTF-8', PAGE],
  ['a BOM and CRLF', `\ufeff${PAGE.replaceAll('\n', '\r\n')}`],
  ['UTF-16LE', Buffer.from(`\ufeff${PAGE}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${PAGE}`, 'utf16le').swap16()],
  ["man's overstrikes", PAGE.replace(/^#+ ([A-Z]+)\n/gm, (_, heading) => heading.replace(/./g, '$&\b$&'))],
])("a copy with %s gives each clause its own section's paragraph", async (_, bytes) => {
  const { byClause, problem } = await readOriginals(saved(bytes));
  expect(problem).toBeUndefined();
  expect(
    ['kill.permission', 'kill.sigcont-session', 'kill.sigcont-job-control', 'kill.esrch'].map(
      (id) => byClause[id].text,
    ),
  ).toEqual([
    'A paragraph about privileges that a page break cut in the middle of a sentence.',
    'A paragraph about SIGCONT in the description.',
    'A paragraph about SIGCONT in the rationale, with a café.',
    'ESRCH One paragraph for this error.',
  ]);
});

test("without a copy, the system's page is quoted and labelled", async () => {
  const { byClause } = await readOriginals('');
  expect(byClause['linux.cap-kill']).toEqual({
    source: expect.stringContaining('kill(2) page, not the standard'),
    text: expect.stringContaining('CAP_KILL'),
  });
  expect(byClause['kill.esrch'].text).toMatch(/^ESRCH/);
});

test('a path that is missing or holds something else is named as the cause', async () => {
  expect((await readOriginals('/no/such/file')).problem).toMatch(/specPath was not used: ENOENT/);
  expect((await readOriginals(saved('%PDF-1.7'))).problem).toContain('not kill(3p) as text');
  expect((await readOriginals(tmpdir())).problem).toContain('not a text file');
});
