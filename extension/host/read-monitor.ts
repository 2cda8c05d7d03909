const HEADER_BYTES = 8;
const PATH_BYTES = 120;
const [READ_COUNT, PATH_LENGTH] = [0, 1];

/**
 * A /proc read can block for as long as its process is stuck in the kernel.
 * The reading thread notes each path here, so that another thread can tell which one it never came back from.
 */
export class ReadMonitor {
  private readonly header: Int32Array;
  private readonly path: Buffer;

  constructor(readonly memory = new SharedArrayBuffer(HEADER_BYTES + PATH_BYTES)) {
    this.header = new Int32Array(memory, 0, 2);
    this.path = Buffer.from(memory, HEADER_BYTES);
  }

  begin(path: string): void {
    this.header[PATH_LENGTH] = this.path.write(path, 'latin1');
    Atomics.add(this.header, READ_COUNT, 1);
  }

  end(): void {
    Atomics.store(this.header, PATH_LENGTH, 0);
  }

  /** The read in progress. The same `count` twice means that it is still the same read. */
  current(): { count: number; path: string } | undefined {
    const length = Atomics.load(this.header, PATH_LENGTH);
    if (length === 0) return undefined;
    return { count: Atomics.load(this.header, READ_COUNT), path: this.path.toString('latin1', 0, length) };
  }
}
