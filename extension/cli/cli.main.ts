#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { version } from '../../package.json';
import { InputError } from '../core/text/input';
import { messageOf, printable } from '../core/text/text';
import { completionCommand } from './completion-command';
import { EXIT } from './context';
import { addExamples } from './help-examples';
import { psCommand } from './ps-command';
import { rehearseCommand } from './rehearse-command';
import { checkCommand, sendCommand } from './send-command';
import { showCommand } from './show-command';
import { stopCommand } from './stop-command';
import { traceCommand } from './trace-command';
import { watchCommand } from './watch-command';
import { whyCommand } from './why-command';

function complain(message: string): void {
  process.stderr.write(
    `sigscope: ${printable(
      message
        .trim()
        .replace(/^error: /, '')
        .replace(/\n\(Did you/, ' (Did you'),
    )}\n`,
  );
}

function exitStatusFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.success : EXIT.usage;
  complain(messageOf(error));
  return error instanceof InputError ? EXIT.usage : EXIT.failure;
}

// `trace` turns into the app, which must not get the streams as Node.js leaves them once touched: non-blocking.
if (process.argv[2] !== 'trace') {
  // `sigscope ps | head` is not an error.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') process.exitCode = exitStatusFor(error);
  });
}

const program = new Command('sigscope')
  .description('See, send, trace and explain POSIX signals.')
  .version(version)
  .exitOverride()
  .configureOutput({ outputError: complain })
  .addHelpText('after', '\nExit status: 0 success, 1 failure or problems found, 2 bad usage.');

for (const addTo of [
  psCommand,
  checkCommand,
  sendCommand,
  whyCommand,
  stopCommand,
  traceCommand,
  rehearseCommand,
  showCommand,
])
  addTo(program);
watchCommand(program);
completionCommand(program);
addExamples(program);

// People put it before the command too.
const [first, command, ...rest] = process.argv.slice(2);
const args = first === '--json' && command ? [command, first, ...rest] : process.argv.slice(2);

program.parseAsync(args, { from: 'user' }).catch((error: unknown) => (process.exitCode = exitStatusFor(error)));
