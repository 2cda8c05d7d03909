const HEADER_BYTES = 12;
const PATH_BYTES = 120;
const [READ_COUNT, PATH_LENGTH, IS_ABANDONED] = [0, 1, 2];

/**
 * A /proc read can block for as long as its process is stuck in the kernel.
 * The reading thread notes each path here, so that another thread can tell which one it never came back from.
 */
export class ReadMonitor {
  private readonly header: Int32Array;
  private readonly path: Buffer;

  constructor(readonly memory = new SharedArrayBuffer(HEADER_BYTES + PATH_BYTES)) {
    this.header = new Int32Array(memory, 0, 3);
    this.path = Buffer.from(memory, HEADER_BYTES);
  }

  begin(path: string): void {
    this.header[PATH_LENGTH] = this.path.write(path, 'latin1');
    Atomics.add(this.header, READ_COUNT, 1);
  }

  end(): void {
    Atomics.store(this.header, PATH_LENGTH, 0);
    // On a worker thread, this ends only the thread.
    if (Atomics.load(this.header, IS_ABANDONED)) process.exit();
  }

  /** Ends the reading thread when its present or next read returns, so that it acts on nothing that it has read. */
  abandon(): void {
    Atomics.store(this.header, IS_ABANDONED, 1);
  }

  /** The read in progress. The same `count` twice means that it is still the same read. */
  current(): { count: number; path: string } | undefined {
    const length = Atomics.load(this.header, PATH_LENGTH);
    if (length === 0) return undefined;
    return { count: Atomics.load(this.header, READ_COUNT), path: this.path.toString('latin1', 0, length) };
  }
}
