// Finds the user's lines for the tracer.
import * as v from 'valibot';
import type { SourceLocation } from '../core/text/location';
import type { LineReader } from '../trace/preload/script-lines';
import { isGo } from './identify';
import { hasOwnDebugInformation, linesOfStack } from './native';
import { SourceMaps } from './node/source-maps';
import { innermostOwn } from './source-files';

/** Node.js gives the text of a stack, and Python a list of places. */
const Stack = v.optional(v.union([v.string(), v.array(v.object({ file: v.string(), line: v.number() }))]));
const WrittenNote = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({
    kill: v.optional(v.number()),
    handler: v.optional(v.number()),
    action: v.optional(v.picklist(['handle', 'ignore', 'default'])),
    stack: Stack,
    replaced: Stack,
  }),
);

export function lineReader(): LineReader {
  const maps = new SourceMaps();
  const lineOf = (stack: v.InferOutput<typeof Stack>): SourceLocation | undefined =>
    typeof stack === 'string' ? maps.innermostOwn(stack) : innermostOwn(stack ?? []);
  const hasLines = new Map<string, boolean>();
  return {
    readNote(text) {
      const { success, output } = v.safeParse(WrittenNote, text);
      return success ? { ...output, location: lineOf(output.stack), replaces: lineOf(output.replaced) } : undefined;
    },
    nativeLine(tid, program, stack) {
      // Go's runtime installs its handlers before any of the program has run.
      if (!hasLines.has(program)) hasLines.set(program, !isGo(tid) && hasOwnDebugInformation(tid));
      return hasLines.get(program) ? innermostOwn(linesOfStack(stack())) : undefined;
    },
  };
}
