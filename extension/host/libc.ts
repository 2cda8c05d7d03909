import type Koffi from 'koffi';
import { constants } from 'node:os';
import { messageOf } from '../core/text/text';

/** The machine cannot do what was asked. The message says why. */
export class UnsupportedError extends Error {
  override readonly name = 'UnsupportedError';
}

let loaded: typeof Koffi | undefined;

/** Loaded on first use, so that `--help` and activation neither pay for it nor fail with it. */
export function ffi(): typeof Koffi {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    return (loaded ??= require('koffi') as typeof Koffi);
  } catch (error) {
    const reason = messageOf(error).split('\n')[0] ?? '';
    throw new UnsupportedError(
      `The native module koffi did not load on ${process.platform}-${process.arch} (${reason}). Install the Sigscope package that was built for this platform.`,
    );
  }
}

/** A C function of this process, bound on its first call. */
export function libcFunction<Args extends unknown[], Result = number>(prototype: string): (...args: Args) => Result {
  let bound: ((...args: Args) => Result) | undefined;
  // A null path means the symbols already loaded, so glibc, musl and libSystem need no file names.
  return (...args) => (bound ??= ffi().load(null).func(prototype) as (...args: Args) => Result)(...args);
}

const ERRNO_NAMES = new Map(
  Object.entries(constants.errno)
    .reverse()
    .map(([name, number]) => [number, name]),
);

export function errnoName(errno: number): string {
  return ERRNO_NAMES.get(errno) ?? `errno ${errno}`;
}

/** `ok` or the errno's name. Wrap the call itself in this, so that nothing runs between it and the read. */
export function resultOf(returned: number): string {
  return returned === -1 ? errnoName(ffi().errno()) : 'ok';
}
