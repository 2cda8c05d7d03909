import { setTimeout as delay } from 'node:timers/promises';

/** How long a runtime may take over one step of its answer. */
export const PATIENCE_MS = 10_000;

/** The first value that `look` gives, or undefined once the time is up. */
export async function eventually<Value>(
  look: () => Value | undefined | false | Promise<Value | undefined | false>,
  timeoutMs = PATIENCE_MS,
  everyMs = 10,
): Promise<Value | undefined> {
  for (const deadline = performance.now() + timeoutMs; ; await delay(everyMs)) {
    const value = await look();
    if (value !== undefined && value !== false) return value;
    if (performance.now() > deadline) return undefined;
  }
}
