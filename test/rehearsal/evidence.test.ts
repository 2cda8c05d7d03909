// With SIGSCOPE_RECORD_EVIDENCE=1 this also stores what it records, for test/unit/replay.test.ts.
import { build } from 'esbuild';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { judge } from '../../extension/core/rehearsal/judge';
import { userEnv } from '../debug/support/trace';
import { asUser, staged } from '../support/sandbox';
import { SCENES } from './evidence/scenes';
import { fromJson, replay, toJson } from './evidence/stored';

const outfile = staged('dist/evidence-recorder.js');

beforeAll(() => {
  const entryPoints = [join(import.meta.dirname, 'evidence/recorder.ts')];
  return build({
    entryPoints,
    outfile,
    bundle: true,
    platform: 'node',
    external: ['koffi'],
    define: { 'import.meta.url': '"file:///"' },
  });
});

test.for(Object.entries(SCENES))('the evidence of "%s" replays to the live verdict', ([name, scene]) => {
  const { script, code, via = 'term', findings } = scene;
  const graceMs = findings.length > 0 ? 1500 : 30_000;
  const plan = {
    command: ['sh', '-c', script, code],
    cwd: '/',
    via,
    ready: { output: '^ready' },
    readyTimeoutMs: 30_000,
    graceMs,
  };
  const [program, ...args] = asUser([process.execPath, outfile, JSON.stringify(plan)]);
  const { report, evidence } = fromJson(execFileSync(program, args, { cwd: '/', env: userEnv('/'), encoding: 'utf8' }));
  expect(report.findings.map((finding) => finding.code)).toEqual(findings);
  expect(judge(replay(evidence))).toEqual(report);
  if (!process.env.SIGSCOPE_RECORD_EVIDENCE) return;
  const text = toJson(evidence).replaceAll(dirname(process.execPath), '/usr/bin').replaceAll(staged(), '/opt/sigscope');
  writeFileSync(join(import.meta.dirname, `../fixtures/evidence/${name}.evidence`), `${text}\n`);
});
