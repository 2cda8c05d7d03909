import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';

export const CHUNK_BYTES = 2 ** 20;
const LARGEST_MEGABYTES = 512;
export const FILE_EVENT_LIMIT = 1_200_000;

export function checkSize(bytes: number): void {
  if (bytes <= LARGEST_MEGABYTES * 2 ** 20) return;
  throw new Error(
    `it has ${Math.ceil(bytes / 2 ** 20)} MB, and Sigscope opens up to ${LARGEST_MEGABYTES} MB. Any part of a trace opens if it keeps the first line, so cut it down with head or grep.`,
  );
}

export async function* localChunks(path: string): AsyncIterable<Uint8Array> {
  const info = await stat(path);
  if (!info.isFile()) throw new Error('it is not a regular file.');
  checkSize(info.size);
  // A trace that is still being written is read as far as it went when it was opened.
  yield* createReadStream(path, { highWaterMark: CHUNK_BYTES, end: Math.max(0, info.size - 1) });
}
