// Reads what a preload has written for the tracer. Node.js gives the text of a stack, and Python a list of places.
import * as v from 'valibot';
import type { SourceLocation } from '../core/text/location';
import type { ReadNote } from '../trace/preload/script-lines';
import { SourceMaps } from './node/source-maps';
import { innermostOwn } from './source-files';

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

export function noteReader(): ReadNote {
  const maps = new SourceMaps();
  const lineOf = (stack: v.InferOutput<typeof Stack>): SourceLocation | undefined =>
    typeof stack === 'string' ? maps.innermostOwn(stack) : innermostOwn(stack ?? []);
  return (text) => {
    const { success, output } = v.safeParse(WrittenNote, text);
    return success ? { ...output, location: lineOf(output.stack), replaces: lineOf(output.replaced) } : undefined;
  };
}
