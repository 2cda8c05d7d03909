import type { Snapshot } from '../process/snapshot';
import type { Explanation } from './explanation';

export const FLATPAK_LIMIT =
  'This editor is a Flatpak, so Sigscope sees only the processes inside its sandbox. To see the rest, use an editor from a .deb, .rpm or tarball.';

/** For something that was not found, and that may be running just outside the sandbox. */
export function inFlatpak({ source }: Snapshot, found: Explanation): Explanation {
  if (!source.isInFlatpak) return found;
  return {
    ...found,
    consequence:
      'Sigscope is running in a Flatpak, which has a PID namespace of its own. Processes outside it can be neither seen nor signalled from here.',
    next: 'run `sigscope` outside the sandbox, for example through `flatpak-spawn --host`.',
    fixes: [],
  };
}
