// From a place in running JavaScript to the line that the user wrote.
import { AnyMap, LEAST_UPPER_BOUND, originalPositionFor, type TraceMap } from '@jridgewell/trace-mapping';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { attempt } from '../../core/attempt';
import type { SourceLocation } from '../../core/text/location';
import { isFile, isOwnCode, readSource } from '../source-files';

/** As V8 tells it: a path or a URL, a line from 1 and a column from 0. */
export interface ScriptPlace {
  url: string;
  line: number;
  column: number;
  /** Known when the inspector has said so. The code that runs may never have been on disk. */
  sourceMapUrl?: string;
}

const pathOf = (url: string): string => attempt(() => fileURLToPath(url)) ?? url;

function readMap(file: string, known: string | undefined): TraceMap | undefined {
  const reference = known ?? [...(readSource(file) ?? '').matchAll(/^\/\/# sourceMappingURL=(\S+)\s*$/gm)].at(-1)?.[1];
  if (!reference) return undefined;
  return attempt(() => {
    const inline = /^data:[^,]*base64,(.*)/.exec(reference)?.[1];
    const url = new URL(inline ? '' : reference, pathToFileURL(file)).href;
    const text = inline ? Buffer.from(inline, 'base64').toString() : readSource(pathOf(url));
    return text ? new AnyMap(text, url) : undefined;
  });
}

/** webpack names a source from the project's root, which is some folder above the bundle. */
function findSource(source: string, bundle: string): string {
  const fromRoot = /^webpack:\/\/[^/]*\/(.*)/.exec(source)?.[1];
  if (!fromRoot) return pathOf(source);
  const folders = bundle.split('/').slice(0, -1);
  const candidates = folders.map((_, up) => [...folders.slice(0, folders.length - up), fromRoot].join('/'));
  return candidates.find(isFile) ?? source;
}

export class SourceMaps {
  private readonly maps = new Map<string, TraceMap | undefined>();

  /** Undefined for a place that is not in the user's own code. */
  ownLine({ url, line, column, sourceMapUrl }: ScriptPlace): SourceLocation | undefined {
    const generated = { file: pathOf(url), line };
    if (!isOwnCode(generated)) return undefined;
    const key = `${generated.file} ${sourceMapUrl === undefined}`;
    if (!this.maps.has(key)) this.maps.set(key, readMap(generated.file, sourceMapUrl));
    const map = this.maps.get(key);
    if (!map) return generated;
    const nearest = originalPositionFor(map, { line, column });
    const original = nearest.source ? nearest : originalPositionFor(map, { line, column, bias: LEAST_UPPER_BOUND });
    if (!original.source) return undefined;
    const location = { file: findSource(original.source, generated.file), line: original.line };
    if (isOwnCode(location)) return location;
    // A build can be shipped without its sources.
    return location.file.includes('/node_modules/') ? undefined : generated;
  }

  /** The innermost of the user's frames in the text of an error's stack. */
  innermostOwn(stack: string | undefined): SourceLocation | undefined {
    for (const [, url = '', line, column] of (stack ?? '').matchAll(
      /^\s+at (?:async )?(?:.*? \()?((?:file:|\/).*):(\d+):(\d+)\)?$/gm,
    )) {
      const location = this.ownLine({ url, line: Number(line), column: Math.max(0, Number(column) - 1) });
      if (location) return location;
    }
    return undefined;
  }
}
