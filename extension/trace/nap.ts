const never = new Int32Array(new SharedArrayBuffer(4));

/** Sleeps without giving the event loop a turn. */
export function nap(ms: number): void {
  Atomics.wait(never, 0, 0, ms);
}
