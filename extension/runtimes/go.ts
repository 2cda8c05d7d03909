// Go tells where its goroutines are only as it dies, so only a rehearsal asks, once the verdict is in.
import { dirname } from 'node:path';
import { describe } from '../core/process/name';
import type { SourceLocation } from '../core/text/location';
import type { Wait, WaitKind, WaitParts } from '../core/waits/wait';
import * as wording from '../core/waits/wording';
import { readLink } from '../host/linux/procfs';
import { eventually } from './patience';
import type { Asking, Runtime } from './runtime';
import { innermostOwn, linesOf, onlyOne, placeOf, readSource } from './source-files';

const MOST_GOROUTINES = 12;
/** What a goroutine waits for, by the library function that it is in. */
const IN_LIBRARY: [RegExp, WaitKind[]][] = [
  [/^net\..*\.[aA]ccept\(/m, ['listener']],
  [/^net\.\(\*conn\)|^net\/http\.\(\*(Server\)\.Shutdown|persistConn\))/m, ['connection']],
  [/^os\.\(\*Process\)\.[wW]ait/m, ['child']],
  [/^syscall\.(Fcntl)?Flock/m, ['lock']],
  [/^os\.\(\*File\)\.(Read|Write)/m, ['pipe', 'input']],
];
const SIGNAL_NAMES: Record<string, RegExp> = {
  SIGTERM: /SIGTERM/,
  SIGINT: /SIGINT|os\.Interrupt/,
  SIGHUP: /SIGHUP/,
  SIGQUIT: /SIGQUIT/,
};

interface Goroutine {
  id: number;
  state: string;
  location: SourceLocation;
  kinds: WaitKind[] | undefined;
}

/** A dump ends with the registers, which no signal but a fatal one prints. */
async function dumpOf(asking: Asking, output: () => string): Promise<string> {
  const { snapshot, process } = asking;
  const errors = readLink(`/proc/${process.pid}/fd/2`) ?? '';
  const read = (): string => readSource(errors) ?? output();
  const earlier = read().slice(-200);
  const fresh = (): string => read().slice(Math.max(0, read().lastIndexOf(earlier)) + earlier.length);
  // SIGQUIT gives the same dump, but programs often take that one for themselves.
  await asking.send(process, snapshot.signals.numberOf('SIGABRT'));
  const dump = await eventually(() => /^(rflags|fault) +0x/m.test(fresh()) && fresh(), 5000);
  if (!dump) throw new Error('Its dump of goroutines went to a standard error that Sigscope cannot read.');
  return dump;
}

function parseGoroutines(dump: string): Goroutine[] {
  const library = /^\s+(\S.*)\/runtime\/proc\.go:/m.exec(dump)?.[1] ?? '/usr/local/go/src';
  return dump.split(/\n(?=goroutine \d)/).flatMap((block) => {
    const [, id, state = ''] = /^goroutine (\d+) .*?\[([^,\]]+)/.exec(block) ?? [];
    const frames = [...block.matchAll(/^\s+(\/.*\.go):(\d+)/gm)]
      .map(([, file = '', line]) => ({ file, line: Number(line) }))
      .filter(({ file }) => dirname(file) !== library && !file.startsWith(`${library}/`) && !file.includes('/vendor/'));
    const location = innermostOwn(frames);
    const kinds = IN_LIBRARY.find(([pattern]) => pattern.test(block))?.[1];
    return id && location ? [{ id: Number(id), state, location, kinds }] : [];
  });
}

function partsFor({ state }: Goroutine): WaitParts {
  if (state === 'sleep') return wording.sleep();
  const what = /^chan|^select/.test(state) ? 'on a channel' : 'for another goroutine';
  return {
    kind: 'thread',
    phrase: `waits ${what}`,
    next: 'have it, and what it waits for, end when the shutdown begins.',
  };
}

export const go: Runtime = {
  isFatal: true,

  async ask(asking) {
    const { process, rehearsed } = asking;
    if (!rehearsed)
      throw new Error('Go tells its lines only as it dies. A rehearsal gives them: `sigscope rehearse -- COMMAND`.');
    const goroutines = parseGoroutines(await dumpOf(asking, () => rehearsed.output())).sort((a, b) => a.id - b.id);
    const isRunning = ({ state }: Goroutine): boolean => /^runn/.test(state);
    const seen = asking.waits.map((wait): Wait => {
      const behind = goroutines.find((each) =>
        wait.kind === 'busy' ? isRunning(each) : each.kinds?.includes(wait.kind),
      );
      return { ...wait, location: behind?.location };
    });
    const parked = goroutines.filter((each) => !each.kinds && !isRunning(each));
    const added = [...new Map(parked.map((each) => [`${each.location.file}:${each.location.line}`, each])).values()]
      .slice(0, MOST_GOROUTINES)
      .map((each): Wait => ({
        ...partsFor(each),
        pid: process.pid,
        who: describe(process),
        on: [],
        thread: each.id === 1 ? undefined : `goroutine ${each.id}`,
        location: each.location,
      }));
    const isFirst = ({ kind, location }: Wait): boolean => location !== undefined && kind !== 'listener';

    const notifies = linesOf(goroutines.map(({ location }) => location.file)).filter(({ text }) =>
      /signal\.Notify(Context)?\(/.test(text),
    );
    return {
      waits: [...seen.filter(isFirst), ...added, ...seen.filter((wait) => !isFirst(wait))],
      handlers: Object.entries(SIGNAL_NAMES).flatMap(([signal, pattern]) => {
        const location = placeOf(onlyOne(notifies.filter(({ text }) => pattern.test(text))));
        return location ? [{ pid: process.pid, signal, location }] : [];
      }),
    };
  },
};
