import { parsedJson } from '../attempt';
import { count, quoted } from '../text/text';
import { TRACE_FORMAT, TRACE_VERSION, type TraceEvent, type TraceHeader } from './events';
import { text } from './fields';
import { LineDecoder, TraceFileError } from './lines';
import { checkOf, EVERY_EVENT, type Fields, FORMS, HEADER } from './schema';

const checkHeader = checkOf(HEADER);
const EVENT_CHECKS = new Map(
  Object.entries(FORMS).map(([type, form]) => [type, checkOf({ type: text, ...EVERY_EVENT, ...form })]),
);

function fieldsOf(line: string): Fields | undefined {
  const value = parsedJson(line);
  return typeof value === 'object' && value !== null ? value : undefined;
}

function notATrace(firstLine: string): TraceFileError {
  if (/^[{[]$/.test(firstLine)) {
    return new TraceFileError(
      'This is not a signal trace: its JSON is spread over several lines, and a trace has one value on each line.',
    );
  }
  return new TraceFileError(
    `This is not a signal trace: it starts with ${quoted(firstLine)}, where a trace has {"format":"${TRACE_FORMAT}","version":${TRACE_VERSION}}.`,
  );
}

function headerOf(line: string): TraceHeader {
  const fields = fieldsOf(line);
  if (fields?.format !== TRACE_FORMAT) throw notATrace(line);
  const { version } = fields;
  if (typeof version === 'number' && version > TRACE_VERSION) {
    throw new TraceFileError(
      `This trace is in version ${version} of the format, and this Sigscope reads version ${TRACE_VERSION}. Update Sigscope to open it.`,
    );
  }
  if (version !== TRACE_VERSION)
    throw new TraceFileError(
      `The header of this trace has no valid version: it should be the number ${TRACE_VERSION}.`,
    );
  checkHeader(fields);
  return { format: TRACE_FORMAT, version, ...fields };
}

/** Lines with one kind of trouble. */
class Tally {
  private lines = 0;
  private first = 0;

  add(line: number): void {
    if (this.lines++ === 0) this.first = line;
  }

  warning(words: string): string[] {
    if (this.lines === 0) return [];
    return [`${words}: ${this.lines === 1 ? '' : `${count(this.lines, 'line')}, starting with `}line ${this.first}.`];
  }
}

/** Reads a .sigtrace file from pieces of any size. Throws `TraceFileError` for a file that is no trace of ours. */
export class TraceReader {
  header: TraceHeader | undefined;
  /** The last line was incomplete. */
  isCut = false;
  private readonly decoder = new LineDecoder();
  private readonly damaged = new Tally();
  private readonly unknown = new Tally();
  private readonly undecodable = new Tally();
  private lineNumber = 0;
  private secondHeaderLine: number | undefined;

  constructor(private readonly onEvent: (event: TraceEvent) => void) {}

  push(bytes: Uint8Array): void {
    for (const line of this.decoder.push(bytes)) this.readLine(line);
    // A large foreign file may have no line ending at all.
    if (!this.header && /^\s*[^\s{].{60}/s.test(this.decoder.rest)) throw notATrace(this.decoder.rest.trim());
  }

  end(): void {
    const line = this.decoder.finish().trim();
    this.isCut = line !== '' && !fieldsOf(line);
    if (this.header && this.isCut) return;
    if (this.isCut && /^\{\s*"format"\s*:\s*"sigtrace"/.test(line))
      throw new TraceFileError('This trace was cut short within its first line, so it has no events.');
    this.readLine(line);
    if (!this.header) throw new TraceFileError('This file is empty.');
  }

  /** What a person has to know about the parts that were not read. */
  get warnings(): string[] {
    return [
      ...(this.isCut
        ? [`This trace was cut short in line ${this.lineNumber + 1}. Everything before the cut is shown.`]
        : []),
      ...(this.secondHeaderLine
        ? [`A second trace begins in line ${this.secondHeaderLine}. Only the first is shown.`]
        : []),
      ...this.damaged.warning('Left out as damaged'),
      ...this.unknown.warning('Left out as a kind of event that this Sigscope does not know'),
      ...this.undecodable.warning('Some text was not valid Unicode, and shows as \ufffd'),
    ];
  }

  private readLine(untrimmed: string): void {
    this.lineNumber++;
    const line = untrimmed.trim();
    if (line === '' || this.secondHeaderLine) return;
    if (line.includes('\ufffd')) this.undecodable.add(this.lineNumber);
    if (this.header) this.readEvent(fieldsOf(line));
    else this.header = headerOf(line);
  }

  private readEvent(fields: Fields | undefined): void {
    const type = fields?.type;
    if (!fields || typeof type !== 'string') {
      if (fields?.format === TRACE_FORMAT) this.secondHeaderLine = this.lineNumber;
      else this.damaged.add(this.lineNumber);
      return;
    }
    const check = EVENT_CHECKS.get(type);
    if (!check) return this.unknown.add(this.lineNumber);
    const isWhole = check(fields) && (type !== 'exit' || fields.code !== undefined || fields.signal !== undefined);
    if (isWhole) this.onEvent(fields as TraceEvent);
    else this.damaged.add(this.lineNumber);
  }
}
