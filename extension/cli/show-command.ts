import { printable, shellWord } from '../core/text/text';
import type { TraceHeader } from '../core/trace/events';
import type { Entry } from '../core/trace/model';
import { timedLine } from '../core/trace/narration';
import { TraceStore } from '../core/trace/store';
import { fileFailure } from '../trace/file';
import { FILE_EVENT_LIMIT, localChunks } from '../trace/read-file';
import { colors, type CommandModule, print } from './context';

/** A million events would not fit in one string. */
const EVENTS_PER_WRITE = 2000;

async function readTrace(path: string): Promise<TraceStore> {
  const store = new TraceStore('file', FILE_EVENT_LIMIT);
  try {
    for await (const bytes of localChunks(path)) {
      store.push(bytes);
      if (store.error) break;
    }
  } catch (error) {
    throw fileFailure('read', path, error);
  }
  store.end();
  if (store.error) throw new Error(`${printable(path)}: ${store.error}`);
  return store;
}

function printEach(entries: Entry[], format: (entry: Entry) => string): void {
  for (let at = 0; at < entries.length && process.stdout.writable; at += EVENTS_PER_WRITE) {
    process.stdout.write(
      entries
        .slice(at, at + EVENTS_PER_WRITE)
        .map(format)
        .join(''),
    );
  }
}

function heading({ command, attachedTo, startedAt }: TraceHeader): string {
  const subject = command ? ` of ${command.map(shellWord).join(' ')}` : attachedTo ? ` of process ${attachedTo}` : '';
  return `Trace${printable(subject, 200)}${startedAt ? `, begun at ${printable(startedAt, 40)}` : ''}`;
}

export const showCommand: CommandModule = (program) => {
  program
    .command('show')
    .description('tell what happened in a stored trace')
    .argument('<file>', 'a .sigtrace file')
    .option('--json', 'print one JSON value')
    .action(async (path: string, options: { json?: boolean }) => {
      const { header, model, warnings } = await readTrace(path);
      if (options.json) {
        process.stdout.write(`{"header":${JSON.stringify(header)},"events":[`);
        printEach(model.entries, ({ event, index }) => (index > 0 ? ',' : '') + JSON.stringify(event));
        return print(`],"warnings":${JSON.stringify(warnings)}}`);
      }
      if (header) print(colors.bold(heading(header)));
      printEach(model.entries, (entry) => `${timedLine(entry)}\n`);
      for (const warning of warnings) process.stderr.write(`sigscope: ${warning}\n`);
    });
};
