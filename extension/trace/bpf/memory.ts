// The memory that the program shares with the watcher. libbpf has a reader for the ring, but that one calls back for
// each record, and before Linux 6.0 it needs the very right that the watcher gives up.
import { statSync } from 'node:fs';
import { libcFunction, resultOf } from '../../host/libc';

const mmap = libcFunction<[number, number, number, number, number, number]>(
  'intptr_t mmap(intptr_t address, size_t size, int protection, int flags, int fd, long offset)',
);
const copyIn = libcFunction<[Buffer, number, number]>('intptr_t memcpy(void *to, intptr_t from, size_t size)');
const copyOut = libcFunction<[number, Buffer, number]>('intptr_t memcpy(intptr_t to, void *from, size_t size)');
export const pageSize = libcFunction<[]>('int getpagesize()');

const [READ, READ_WRITE, MAP_SHARED] = [1, 3, 1];
/** As in program/watch.bpf.c. */
const RING_BYTES = 16 << 20;
const BATCH_BYTES = 256 << 10;
const HEADER_BYTES = 8;
const BEING_WRITTEN = 2 ** 31;

const word = Buffer.alloc(8);
const fence = new Int32Array(new SharedArrayBuffer(4));

function mapped(fd: number, size: number, protection: number, offset = 0): number {
  const address = mmap(0, size, protection, MAP_SHARED, fd, offset);
  const result = resultOf(address);
  if (result !== 'ok') throw new Error(`The watcher's memory could not be mapped (${result}).`);
  return address;
}

function wordAt(address: number): number {
  copyIn(word, address, word.length);
  return Number(word.readBigUInt64LE());
}

/** `struct settings` of program/records.h. */
export class SharedSettings {
  private readonly address: number;

  constructor(fd: number) {
    this.address = mapped(fd, pageSize(), READ_WRITE);
  }

  /** Points the program at this process's own namespaces, and at these signals, or at all. */
  configure(signals: readonly number[]): void {
    const settings = Buffer.alloc(24);
    settings.writeBigUInt64LE(
      signals.reduce((mask, signal) => mask | (1n << BigInt(signal - 1)), 0n),
      8,
    );
    settings.writeUInt32LE(statSync('/proc/self/ns/pid').ino, 16);
    settings.writeUInt32LE(statSync('/proc/self/ns/user').ino, 20);
    copyOut(this.address, settings, settings.length);
  }

  /** How many records the ring has had no room for. */
  get lost(): number {
    return wordAt(this.address);
  }
}

export class Ring {
  private readonly consumer: number;
  private readonly producer: number;
  private readonly batch = Buffer.alloc(BATCH_BYTES);

  constructor(fd: number) {
    this.consumer = mapped(fd, pageSize(), READ_WRITE);
    // The kernel maps the data twice in a row, so that a record can run over the end.
    this.producer = mapped(fd, pageSize() + 2 * RING_BYTES, READ, pageSize());
  }

  get unreadBytes(): number {
    return wordAt(this.producer) - wordAt(this.consumer);
  }

  /** Hands over the next batch of records, and returns how many bytes of the ring that freed. */
  read(take: (bytes: Buffer, start: number, end: number) => void): number {
    const { batch } = this;
    const position = wordAt(this.consumer);
    const data = this.producer + pageSize() + (position % RING_BYTES);
    const size = Math.min(this.unreadBytes, BATCH_BYTES);
    const after = (at: number): number => at + HEADER_BYTES + Math.ceil(batch.readUInt32LE(at) / 8) * 8;
    Atomics.add(fence, 0, 0);
    copyIn(batch, data, size);
    let whole = 0;
    while (whole < size && batch.readUInt32LE(whole) < BEING_WRITTEN && after(whole) <= size) whole = after(whole);
    if (whole === 0) return 0;
    // The first copy could have read a record before the header that calls it finished.
    Atomics.add(fence, 0, 0);
    copyIn(batch, data, whole);
    Atomics.add(fence, 0, 0);
    word.writeBigUInt64LE(BigInt(position + whole));
    copyOut(this.consumer, word, word.length);
    for (let at = 0; at < whole; at = after(at))
      take(batch, at + HEADER_BYTES, at + HEADER_BYTES + batch.readUInt32LE(at));
    return whole;
  }
}
