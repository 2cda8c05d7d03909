// Node.js always catches SIGINT and SIGTERM, so /proc cannot tell whether the program listens for them. Its event
// loop can: each listener is a handle in libuv's list. The offsets are libuv 1.x's public ABI on 64-bit processors.
import { readBytesAt, readRegions } from './procfs';

const UV_SIGNAL = 16;
const HANDLE = { loop: 8, type: 16, queue: 32, signal: 104, size: 112 };
const LOOP_HANDLES = 16;
const LOOP_SIZE = 1024n;
const MOST_HANDLES = 100_000;
const LARGEST_DATA = 8 << 20;

/** The data of the program and of libuv, with the unnamed mapping that follows each. The main loop lies there. */
function staticData(pid: number): { start: bigint; length: number }[] {
  const regions = readRegions(pid);
  const isNodes = (path = ''): boolean => /\/(node|nodejs|lib(uv|node)\.so[\d.]*)( \(deleted\))?$/.test(path);
  return regions.flatMap(({ start, end, rights, path }, index) => {
    if (rights !== 'rw-p' || !(isNodes(path) || (!path.startsWith('/') && isNodes(regions[index - 1]?.path))))
      return [];
    return { start, length: Math.min(Number(end - start), LARGEST_DATA) };
  });
}

/** A loop has a signal handle inside itself, for its children, which points back to it. */
function* loopsIn(data: Buffer, start: bigint): Generator<bigint> {
  for (let at = 0; at + HANDLE.size <= data.length; at += 8) {
    if (data.readInt32LE(at + HANDLE.type) !== UV_SIGNAL) continue;
    const loop = data.readBigUInt64LE(at + HANDLE.loop);
    const distance = start + BigInt(at) - loop;
    if (distance > 0n && distance < LOOP_SIZE) yield loop;
  }
}

/** Undefined unless the list is whole and leads back to the loop, as the process runs on during the reads. */
function signalsOf(pid: number, loop: bigint): number[] | undefined {
  const head = loop + BigInt(LOOP_HANDLES);
  const signals: number[] = [];
  let link = readBytesAt(pid, head, 8)?.readBigUInt64LE(0);
  for (let count = 0; link !== undefined && count < MOST_HANDLES; count++) {
    if (link === head) return count > 0 ? signals : undefined;
    const handle = readBytesAt(pid, link - BigInt(HANDLE.queue), HANDLE.size);
    if (handle?.readBigUInt64LE(HANDLE.loop) !== loop) return undefined;
    if (handle.readInt32LE(HANDLE.type) === UV_SIGNAL) signals.push(handle.readInt32LE(HANDLE.signal));
    link = handle.readBigUInt64LE(HANDLE.queue);
  }
  return undefined;
}

/** The signals that a Node.js process listens for. It only reads memory, which takes the right to trace. */
export function readNodeListeners(pid: number): number[] | undefined {
  const loops = staticData(pid).flatMap(({ start, length }) => [
    ...loopsIn(readBytesAt(pid, start, length) ?? Buffer.alloc(0), start),
  ]);
  const lists = loops.map((loop) => signalsOf(pid, loop));
  return lists.length > 0 && lists.every((list) => list !== undefined) ? lists.flat() : undefined;
}
