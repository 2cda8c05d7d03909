import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { settled } from '../support/kernel-truth';
import { isAlive, puppet, sigscope } from '../support/processes';
import { onTerminal } from '../support/pty';
import { asUser, cliPath, staged } from '../support/sandbox';

const named = (name, steps = []) => puppet(steps, { argv0: name });
const receivers = (args, options?) =>
  sigscope(['check', '--json', ...args], options).json.receivers.map(({ pid }) => pid);

test(':PORT names its listener', async () => {
  const { pid } = await puppet(['listen=3100']);
  expect(receivers([':3100'])).toEqual([pid]);
  expect(sigscope(['why', ':3100']).stdout).toContain(`(${pid})`);
  expect(sigscope(['why', ':70000'])).toMatchObject({ status: 2, stderr: expect.stringContaining('1 to 65535') });
});

describe('--name', () => {
  test('one match needs no question', async () => {
    const server = await named('lone-Server.js', ['exit-on=15']);
    expect(sigscope(['stop', '--json', '--name', 'LONE-server']).json.ended).toEqual([server.pid]);
  });

  test.each(['send', 'stop'])('several matches are listed, and %s needs --yes', async (command) => {
    const pair = [await named('pair-a'), await named('pair-b')];
    const { status, stderr } = sigscope([command, '--name', 'pair-']);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/^2 processes match "pair-":\n[^]*add --yes/)]);
    for (const { pid } of pair) {
      await settled(pid);
      expect([stderr.includes(`  ${pid} pair-`), isAlive(pid)]).toEqual([true, true]);
    }
    expect(sigscope([command, '--yes', '--name', 'pair-']).status).toBe(0);
    for (const { exited } of pair) expect((await exited).signal).toBe('SIGTERM');
  });

  test('on a terminal it asks', async () => {
    const pair = [await named('ask-a'), await named('ask-b')];
    const terminal = onTerminal([process.execPath, cliPath, 'send', '--name', 'ask-']);
    await terminal.prints(/Type "yes"/);
    terminal.tell('yes');
    for (const { exited } of pair) expect((await exited).signal).toBe('SIGTERM');
  });

  test("it never matches Sigscope, its ancestors or their shell's forks", async () => {
    const { pid } = await named('needle-app');
    const via = (command) => asUser(['dash', '-c', `${command.join(' ')} | (cat; true); true`]);
    expect(receivers(['--name', 'needle-app'], { via })).toEqual([pid]);
    expect(receivers(['--name', 'node'])).not.toContain(process.pid);
  });

  test('no match is a failure with its reason, and empty text is refused', () => {
    expect(sigscope(['check', '--json', '--name', 'no-such-app'])).toMatchObject({
      status: 1,
      json: { result: 'ESRCH', explanation: { title: 'No process matches "no-such-app".' } },
    });
    expect(sigscope(['stop', '--name', 'no-such-app']).status).toBe(1);
    expect(sigscope(['stop', '--yes', '--name', ' ']).status).toBe(2);
  });

  test('a bare word gets the hint', () => {
    expect(sigscope(['why', 'server.js'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('write: --name server.js'),
    });
  });
});

test('ps takes a target, and a newline in an argument reads as \\n', async () => {
  const parent = await named('two\nlines', ['child']);
  const child = +(await parent.prints(/^child (\d+)/m))[1];
  const { processes } = sigscope(['ps', '--json', '--tree', parent.pid]).json;
  expect(processes.map(({ pid }) => pid)).toEqual([parent.pid, child]);
  const { stdout } = sigscope(['ps', child]);
  expect([stdout.includes(`${child} two\\nlines`), stdout.includes('leader gone')]).toEqual([true, false]);
  expect(sigscope(['ps', ':3101'])).toMatchObject({ status: 1, stdout: expect.stringContaining('Nothing listens') });
});

test("each command's help has examples, which use only options that it has", () => {
  const commands = [
    ...sigscope(['--help'])
      .stdout.split('Commands:')[1]
      .matchAll(/^ {2}(?!help|sigscope)(\w+)/gm),
  ];
  expect(commands.length).toBeGreaterThan(7);
  for (const [, command] of commands) {
    const [options, examples] = sigscope([command, '--help']).stdout.split('Examples:');
    expect(examples, command).toContain(`sigscope ${command} `);
    for (const flag of examples.match(/(?<= )--?[a-z]+/g) ?? []) expect(options, command).toContain(flag);
  }
});

test.each([
  ['bash', 'bash --norc', ''],
  ['zsh', 'zsh -f', 'autoload compinit; compinit -u -D;'],
])('Tab completes commands, options and signals in %s', async (name, shell, setUp) => {
  const script = staged(`completion.${name}`);
  writeFileSync(script, execFileSync(process.execPath, [cliPath, 'completion', name]));
  const terminal = onTerminal(shell.split(' '), { env: { PATH: process.env.PATH, TERM: 'xterm' } });
  terminal.tell(`${setUp} . ${script}; sigscope() { echo "ran: $*."; }; echo "loaded $((1 + 1))"`);
  await terminal.prints(/loaded 2/);
  terminal.tell('sigscope sen\t--si\tWIN\t--na\tx');
  expect((await terminal.prints(/ran: (s.*)\./))[1]).toBe('send --signal WINCH --name x');
});
