// What the reader accepts. The fields that the format promises must be right; any other falls back to a default.
import * as v from 'valibot';
import { isClauseId } from '../kill/clauses';
import { CAUSE_CODES } from './causes';
import { ORIGIN_WORDS, type TracedEffect, type TraceEvent } from './events';

export type Fields = Partial<Record<string, unknown>>;

const maybeText = v.fallback(v.optional(v.string()), undefined);
const text = v.fallback(v.string(), '');

export const HEADER_DETAILS = v.object({
  startedAt: maybeText,
  command: v.fallback(v.optional(v.array(v.string())), undefined),
  attachedTo: v.fallback(v.optional(v.number()), undefined),
  calls: v.fallback(v.optional(v.boolean()), undefined),
  watched: v.fallback(v.optional(v.boolean()), undefined),
});

const EXPLANATION = v.object({
  code: text,
  title: v.string(),
  cause: v.string(),
  consequence: maybeText,
  facts: v.fallback(v.array(v.object({ label: v.string(), value: v.string() })), () => []),
  clauses: v.fallback(
    v.pipe(
      v.array(v.string()),
      v.transform((ids) => ids.filter(isClauseId)),
    ),
    () => [],
  ),
  next: text,
  // A fix names pids of the moment and machine that recorded it, and a file could put any command in one.
  fixes: v.fallback(
    v.pipe(
      v.unknown(),
      v.transform(() => []),
    ),
    () => [],
  ),
});

const CAUSE = v.object({ code: v.picklist(CAUSE_CODES), explanation: EXPLANATION });

const EFFECTS: TracedEffect[] = [
  'none',
  'terminates',
  'dumps-core',
  'stops',
  'continues',
  'handled',
  'ignored',
  'pending',
  'discarded',
  'awaited',
];

// Events are checked in place, by the table below. A schema that copies them takes as long as parsing their JSON.
type Check = (value: unknown) => boolean;

const isInteger: Check = Number.isSafeInteger;
const isText: Check = (value) => typeof value === 'string';
const isFlag: Check = (value) => typeof value === 'boolean';
const isTime: Check = (value) => typeof value === 'number' && value >= 0 && value <= Number.MAX_SAFE_INTEGER;
const isPidOrNull: Check = (value) => value === null || isInteger(value);
/** A name from a fixed vocabulary, and so safe to show as it is. */
const isWord: Check = (value) => typeof value === 'string' && /^(?! )[\w +-]{0,31}\w$/.test(value);
const isOneOf =
  (words: string[]): Check =>
  (value) =>
    words.includes(value as string);

interface Form {
  /** Without these, the line is damaged. */
  required: [key: string, check: Check][];
  /** Every field that it may have. A wrong value is dropped, and so is any other field. */
  checks: Map<string, Check>;
  defaults: [key: string, value: unknown][];
}

function form(required: Record<string, Check>, optional: Record<string, Check> = {}, defaults: Fields = {}): Form {
  const needed = Object.entries({ time: isTime, pid: isInteger, type: isText, ...required });
  return {
    required: needed,
    checks: new Map(Object.entries(optional).concat(needed.map(([key]) => [key, () => true]))),
    defaults: Object.entries(defaults),
  };
}

const program = { name: isText, argv: (value: unknown) => Array.isArray(value) && value.every(isText) };
const groups = { pgid: isInteger, sid: isInteger };
const senderPid: Check = (value) => value === undefined || isPidOrNull(value);
const ANCESTORS = v.array(v.object({ pid: v.number(), command: v.string() }));
const senderAncestors: Check = (value) => v.is(ANCESTORS, value);
const sender = { senderUid: isInteger, senderName: isText, senderArgv: program.argv, senderAncestors };
const cause: Check = (value) => v.is(CAUSE, value);
const LOCATION = v.object({ file: v.string(), line: v.pipe(v.number(), v.safeInteger(), v.minValue(1)) });
const location: Check = (value) => v.is(LOCATION, value);
const outcome = { value: isInteger, explanation: (value: unknown) => v.is(EXPLANATION, value) };

const birth = form(
  {},
  { ...program, ...groups, ppid: isInteger, uid: isInteger, startTime: isInteger },
  { name: '', argv: [], ppid: 0, pgid: 0, sid: 0 },
);
const regroup = form({}, groups, { pgid: 0, sid: 0 });

const FORMS: Record<TraceEvent['type'], Form> = {
  spawn: birth,
  attach: birth,
  group: regroup,
  session: regroup,
  exec: form({}, program, { name: '', argv: [] }),
  title: form({}, program, { name: '', argv: [] }),
  signal: form(
    { signal: isWord, senderPid },
    {
      ...sender,
      code: isWord,
      origin: isOneOf(Object.keys(ORIGIN_WORDS)),
      tid: isInteger,
      value: isInteger,
      address: isWord,
      takenBy: isOneOf(['sigwait', 'signalfd']),
      effect: isOneOf(EFFECTS),
      suppressed: isFlag,
      replacedBy: isWord,
      cause,
    },
    { senderPid: null, code: '' },
  ),
  call: form(
    { call: isWord, target: isPidOrNull, signal: isWord, result: isWord },
    { ...outcome, senderAncestors, location, targetTid: isInteger, tid: isInteger },
  ),
  handler: form(
    { signal: isWord, action: isOneOf(['handle', 'ignore', 'default']) },
    { location, replaces: location, hadHandler: isFlag },
  ),
  send: form(
    { signal: isWord, result: isWord },
    { ...outcome, source: isWord, senderPid: isInteger },
    { source: 'tree' },
  ),
  stop: form({ signal: isWord }),
  continue: form({}),
  exit: form({ senderPid }, { ...sender, code: isInteger, signal: isWord, coreDumped: isFlag, cause }),
  detach: form({}),
  notice: form({ message: isText }, { code: isText, count: isInteger }, { code: '' }),
};

export const isEventType = (type: string): type is TraceEvent['type'] => Object.hasOwn(FORMS, type);

/** Turns the fields into an event, in place. Undefined when they are damaged. */
export function asEvent(type: TraceEvent['type'], fields: Fields): TraceEvent | undefined {
  const { required, checks, defaults } = FORMS[type];
  for (const [key, check] of required) if (!check(fields[key])) return undefined;
  for (const key in fields) if (!checks.get(key)?.(fields[key])) delete fields[key];
  for (const [key, value] of defaults) fields[key] ??= value;
  if (type === 'exit' && fields.code === undefined && fields.signal === undefined) return undefined;
  if (fields.explanation) fields.explanation = v.parse(EXPLANATION, fields.explanation);
  if (fields.cause) fields.cause = v.parse(CAUSE, fields.cause);
  return fields as unknown as TraceEvent;
}
