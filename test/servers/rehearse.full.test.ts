// Real servers, each set up soundly and wrongly.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { scratch } from '../debug/support/trace';
import { needsManyUids } from '../support/sandbox';
import {
  newPort,
  npmProgram,
  prepareCelery,
  prepareNodeApp,
  preparePostgres,
  prepareWebServer,
  redisCommand,
  sigscopeIn,
  startIn,
} from './support';

beforeEach(needsManyUids);

async function rehearse(folder, flags, command) {
  const report = await sigscopeIn(folder, [
    'rehearse',
    '--grace',
    '30s',
    '--ready-timeout',
    '50s',
    ...flags,
    '--',
    ...command,
  ]);
  expect(report.error).toBeUndefined();
  const causes = report.findings.filter(({ consequence }) => !consequence);
  const nameOf = (pid) => report.processes.find((process) => process.pid === pid).name;
  return {
    ...report,
    causes: causes.map(({ code, pid, explanation }) => `${code} | ${nameOf(pid)} | ${explanation.text}`),
  };
}

const CLEAN = { status: 0, clean: true, causes: [] };
const because = (pattern) => ({ status: 1, causes: [expect.stringMatching(pattern)] });

async function underLoad(name, flags = [], options = []) {
  const { folder, port, command } = await prepareWebServer(name);
  return rehearse(folder, ['--request', `http://127.0.0.1:${port}/slow`, ...flags], [...command, ...options]);
}

describe('Gunicorn', () => {
  test('finishes its requests', async () => {
    expect(await underLoad('Gunicorn')).toMatchObject({ ...CLEAN, notes: [{ code: 'under-load' }] });
  });

  test('kills its workers when it has no graceful timeout', async () => {
    expect(await underLoad('Gunicorn', [], ['--graceful-timeout', '0'])).toMatchObject(
      because(/^killed-early \| .*gunicorn.*raise `--graceful-timeout`/s),
    );
  });
});

describe('nginx', () => {
  test('finishes its requests on SIGQUIT', async () => {
    expect(await underLoad('nginx', ['-s', 'QUIT'])).toMatchObject({ ...CLEAN, notes: [{ code: 'under-load' }] });
  });

  test('drops them on SIGTERM', async () => {
    expect(await underLoad('nginx')).toMatchObject(because(/^request-dropped \| nginx: master.*STOPSIGNAL SIGQUIT/s));
  });
});

describe('Celery under supervisord', () => {
  async function inMidJob(settings) {
    const { folder, supervisord } = await prepareCelery('/slower', settings);
    const report = await rehearse(folder, ['--ready-output', 'job started'], supervisord);
    return { ...report, isJobDone: existsSync(join(folder, 'job-done')) };
  }

  test('finishes its job', async () => {
    expect(await inMidJob('stopwaitsecs=60')).toMatchObject({ ...CLEAN, isJobDone: true });
  });

  test('loses it to stopasgroup', async () => {
    expect(await inMidJob('stopasgroup=true\nstopwaitsecs=60')).toMatchObject({
      ...because(/^(group-signalled|double-delivery) \| .*supervisord.*`stopasgroup=false`/s),
      isJobDone: false,
    });
  });
});

describe('PostgreSQL with a client', () => {
  async function withClient(flags) {
    const { folder, command, client, state } = preparePostgres();
    const psql = startIn(folder, [
      'sh',
      '-c',
      'until pg_isready -q "$2" "$3" "$4" "$5"; do sleep 0.1; done; exec "$@"',
      'sh',
      ...client,
    ]);
    psql.tell(`select 'hello';`);
    const report = await rehearse(folder, ['--ready-output', 'hello', ...flags], [...command, '--log_statement=all']);
    return { ...report, client: psql.pid, state: state() };
  }

  test('shuts down on SIGINT', async () => {
    expect(await withClient(['-s', 'INT'])).toMatchObject({ ...CLEAN, state: 'shut down' });
  });

  test('waits for the client on SIGTERM', async () => {
    const report = await withClient(['--grace', '2s']);
    expect(report).toMatchObject(because(/^slow-exit \| postgres.*one client connected.*STOPSIGNAL SIGINT/s));
    expect(report.findings[0].waits[0]).toMatchObject({ kind: 'connection', on: [report.client] });
  });
});

describe('Redis', () => {
  const READY = ['--ready-output', 'Ready to accept'];

  test('saves and exits', async () => {
    const folder = scratch();
    expect(await rehearse(folder, READY, redisCommand(newPort()))).toMatchObject(CLEAN);
    expect(existsSync(join(folder, 'dump.rdb'))).toBe(true);
  });

  test('stays when it cannot save, and says so itself', async () => {
    const report = await rehearse(scratch(), [...READY, '--grace', '2s'], [...redisCommand(newPort()), '--dir', '/']);
    expect(report).toMatchObject(because(/^slow-exit \| redis-server/));
    expect(report.output.join('\n')).toContain('Error trying to save the DB');
  });
});

async function nodeAppUnder(cleanUpMs, program, args, signals?) {
  const { folder, port, isSaved } = prepareNodeApp(cleanUpMs, signals);
  const report = await rehearse(folder, ['--ready-port', port], [...npmProgram(program), ...args]);
  return { ...report, isSaved: isSaved() };
}

describe('pm2', () => {
  const PM2 = 'pm2/bin/pm2-runtime';

  test('waits for the clean-up with a long kill timeout', async () => {
    expect(await nodeAppUnder(2000, PM2, ['patient.json'])).toMatchObject({
      ...CLEAN,
      isSaved: true,
    });
  });

  test('cuts it short by default', async () => {
    expect(await nodeAppUnder(60_000, PM2, ['app.js'])).toMatchObject({
      ...because(/^killed-early \| .*pm2.*`kill_timeout`/s),
      isSaved: false,
    });
  });
});

describe('nodemon', () => {
  const NODEMON = 'nodemon/bin/nodemon.js';

  test('waits for an app that handles both of its signals', async () => {
    expect(await nodeAppUnder(2000, NODEMON, ['app.js'])).toMatchObject({ ...CLEAN, isSaved: true });
  });

  test('ends one that handles only SIGTERM in mid clean-up', async () => {
    expect(await nodeAppUnder(60_000, NODEMON, ['app.js'], ['SIGTERM'])).toMatchObject({
      ...because(/^killed-early \| .*nodemon.* with SIGINT while it was cleaning up/),
      isSaved: false,
    });
  });
});
