/** "Wait longer": time that one thread grants, and a stop on another thread reads. */
export class ExtraTime {
  private readonly total: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(4)) {
    this.total = new Int32Array(memory);
  }

  get ms(): number {
    return Atomics.load(this.total, 0);
  }

  grant(ms: number): void {
    Atomics.add(this.total, 0, ms);
  }
}
