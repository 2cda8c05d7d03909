import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import * as vscode from 'vscode';
import type { TraceSource } from './page';

const CHUNK_BYTES = 2 ** 20;
const LARGEST_MEGABYTES = 512;
const EVENT_LIMIT = 1_200_000;

function checkSize(bytes: number): void {
  if (bytes <= LARGEST_MEGABYTES * 2 ** 20) return;
  throw new Error(
    `it has ${Math.ceil(bytes / 2 ** 20)} MB, and the timeline opens up to ${LARGEST_MEGABYTES} MB. Any part of a trace opens if it keeps the first line, so cut it down with head or grep.`,
  );
}

async function* localChunks(path: string): AsyncIterable<Uint8Array> {
  const info = await stat(path);
  if (!info.isFile()) throw new Error('it is not a regular file.');
  checkSize(info.size);
  // A trace that is still being written is read as far as it went when it was opened.
  yield* createReadStream(path, { highWaterMark: CHUNK_BYTES, end: Math.max(0, info.size - 1) });
}

/** Such as a file in Git's history, which can only be read whole. */
async function* providedChunks(uri: vscode.Uri): AsyncIterable<Uint8Array> {
  checkSize((await vscode.workspace.fs.stat(uri)).size);
  const bytes = await vscode.workspace.fs.readFile(uri);
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
}

export function fileSource(uri: vscode.Uri): TraceSource {
  return {
    kind: 'file',
    eventLimit: EVENT_LIMIT,
    chunks: () => (uri.scheme === 'file' ? localChunks(uri.fsPath) : providedChunks(uri)),
  };
}
