import { execFile } from 'node:child_process';
import { userEnv } from '../debug/support/trace';
import { asUser, cliPath } from '../support/sandbox';

/** Rehearses as an ordinary uid, and resolves with the exit status and the JSON. */
export function rehearse(
  cwd,
  command,
  { via = 'term', grace = '30s', ready = ['--ready-output', '^ready'], flags = [] } = {},
) {
  const [program, ...args] = asUser([
    process.execPath,
    cliPath,
    'rehearse',
    '--json',
    '--via',
    via,
    '--grace',
    grace,
    ...ready,
    ...flags,
    '--',
    ...command,
  ]);
  return new Promise((resolve, reject) =>
    execFile(program, args, { cwd, env: userEnv(cwd) }, (error, stdout, stderr) =>
      stdout ? resolve({ status: error?.code ?? 0, stderr, ...JSON.parse(stdout) }) : reject(new Error(stderr)),
    ),
  );
}

/** `code: program at fault`, with no pids, so that runs can be compared. */
export function blame({ status, error, findings, processes }) {
  if (error) return [`${error.code}: ${error.message} ${error.output.join('\n')}`];
  const programOf = (pid) =>
    processes
      .find((process) => process.pid === pid)
      .name.replace(/^python3 /, '')
      .split(' ')[0];
  const lines = findings.map(({ code, pid }) => `${code}: ${programOf(pid)}`);
  return status === (lines.length > 0 ? 1 : 0) ? lines : [...lines, `exit status ${status}`];
}
