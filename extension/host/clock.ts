/** Milliseconds on the one clock that all of this machine's processes share, and that a suspend does not move. */
export const monotonicNow = (): number => Number(process.hrtime.bigint() / 1000n) / 1000;
