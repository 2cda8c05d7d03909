import type { ProcessInfo } from '../process/process';
import type { Snapshot } from '../process/snapshot';

export function portInFilter(filter: string): number | undefined {
  const port = /(?:^|\s):(\d{1,5})(?:\s|$)/.exec(filter)?.[1];
  return Number(port) > 0 ? Number(port) : undefined;
}

/** Every word must match the name, an argument or the user, or be the pid, group or session. `:3000` is a port. */
export function filterTest(
  snapshot: Snapshot,
  filter: string,
  portHolders: ReadonlySet<number>,
): (process: ProcessInfo) => boolean {
  const words = filter.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return () => true;
  return (process) => {
    const { pid, pgid, sid, name, argv, euid } = process;
    const text = `${name} ${argv.join(' ')} ${snapshot.user(euid)}`.toLowerCase();
    return words.every((word) => {
      if (/^:\d+$/.test(word)) return portHolders.has(pid);
      // A number inside a longer one is chance, as 80 is in 8080.
      if (/^\d+$/.test(word))
        return [pid, pgid, sid].includes(Number(word)) || new RegExp(`(?<!\\d)${word}(?!\\d)`).test(text);
      return text.includes(word);
    });
  };
}
