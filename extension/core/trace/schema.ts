// What the reader accepts. The fields that the format promises must be right; any other falls back to a default.
import * as v from 'valibot';
import { isClauseId } from '../clauses';
import { ORIGIN_WORDS, type SignalCall, type SignalOrigin, type TracedEffect, type TraceEvent } from './events';

const maybe = <Value>(schema: v.GenericSchema<unknown, Value>): v.GenericSchema<unknown, Value | undefined> =>
  v.fallback(v.optional(schema), undefined);

const integer = v.custom<number>(Number.isSafeInteger);
const time = v.custom<number>((value) => typeof value === 'number' && value >= 0 && value <= Number.MAX_SAFE_INTEGER);
/** A name from a fixed vocabulary, and so safe to show as it is. */
const word = <Word extends string = string>(): v.GenericSchema<unknown, Word> =>
  v.custom<Word>((value) => typeof value === 'string' && /^[\w +-]{1,32}$/.test(value));

const maybeInteger = v.fallback(v.optional(integer), undefined);
const maybeText = v.fallback(v.optional(v.string()), undefined);
const maybeFlag = v.fallback(v.optional(v.boolean()), undefined);
const id = v.fallback(integer, 0);
const text = v.fallback(v.string(), '');
const texts = v.fallback(v.array(v.string()), () => []);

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

const explanation = v.object({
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

const base = { time, pid: integer };
const program = { name: text, argv: texts };
const sender = { senderPid: v.nullish(integer, null), senderUid: maybeInteger, senderName: maybeText };
const outcome = { signal: word(), result: word(), value: maybeInteger, explanation: maybe(explanation) };

const birth = v.object({
  ...base,
  type: v.picklist(['spawn', 'attach']),
  ...program,
  ppid: id,
  pgid: id,
  sid: id,
  uid: maybeInteger,
});
const regroup = v.object({ ...base, type: v.picklist(['group', 'session']), pgid: id, sid: id });

export const EVENT_SCHEMAS: Record<TraceEvent['type'], v.GenericSchema<unknown, TraceEvent>> = {
  spawn: birth,
  attach: birth,
  group: regroup,
  session: regroup,
  exec: v.object({ ...base, type: v.literal('exec'), ...program }),
  signal: v.object({
    ...base,
    type: v.literal('signal'),
    ...sender,
    signal: word(),
    code: v.fallback(word(), ''),
    origin: maybe(v.picklist(Object.keys(ORIGIN_WORDS) as SignalOrigin[])),
    tid: maybeInteger,
    value: maybeInteger,
    address: maybe(word()),
    takenBy: maybe(v.picklist(['sigwait', 'signalfd'])),
    effect: maybe(v.picklist(EFFECTS)),
    suppressed: maybeFlag,
    replacedBy: maybe(word()),
  }),
  call: v.object({
    ...base,
    type: v.literal('call'),
    ...outcome,
    call: word<SignalCall>(),
    target: v.nullish(integer, null),
    targetTid: maybeInteger,
    tid: maybeInteger,
  }),
  send: v.object({
    ...base,
    type: v.literal('send'),
    ...outcome,
    source: v.fallback(v.picklist(['tree', 'console', 'debugger', 'rehearsal']), 'tree'),
  }),
  stop: v.object({ ...base, type: v.literal('stop'), signal: word() }),
  continue: v.object({ ...base, type: v.literal('continue') }),
  exit: v.pipe(
    v.object({
      ...base,
      type: v.literal('exit'),
      ...sender,
      code: maybeInteger,
      signal: maybe(word()),
      coreDumped: maybeFlag,
    }),
    v.check(({ code, signal }) => code !== undefined || signal !== undefined),
  ),
  detach: v.object({ ...base, type: v.literal('detach') }),
  notice: v.object({ ...base, type: v.literal('notice'), code: text, message: v.string(), count: maybeInteger }),
};

export const HEADER_DETAILS = v.object({
  startedAt: maybeText,
  command: maybe(v.array(v.string())),
  attachedTo: maybeInteger,
  calls: maybeFlag,
});
