/** The file cannot be read as a trace. The message says why. */
export class TraceFileError extends Error {
  override readonly name = 'TraceFileError';
}

/** Room for the longest command line that Linux allows, with every byte escaped. */
const LONGEST_LINE = 48 * 2 ** 20;
const SNIFFED_BYTES = 4;

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** A trace starts with ASCII, so zero bytes give the encoding away even without a byte-order mark. */
function encodingOf(start: Uint8Array): Encoding {
  const hex = Array.from(start.subarray(0, SNIFFED_BYTES), (byte) => byte.toString(16).padStart(2, '0')).join('');
  if (/^(1f8b|504b0304|28b52ffd|fd377a58|425a68)/.test(hex))
    throw new TraceFileError('This file is compressed. Unpack it, then open it again.');
  if (/^(fffe0000|0000feff|7b000000|0000007b)/.test(hex))
    throw new TraceFileError('This file is in UTF-32. Save it as UTF-8 or UTF-16.');
  if (/^(fffe|..00)/.test(hex)) return 'utf-16le';
  return /^(feff|00)/.test(hex) ? 'utf-16be' : 'utf-8';
}

/** Turns bytes, in pieces of any size, into lines, whatever their encoding and line ending. */
export class LineDecoder {
  private decoder: InstanceType<typeof TextDecoder> | undefined;
  private start = new Uint8Array();
  private unfinished = '';
  private endedInReturn = false;

  /** The lines that these bytes complete. */
  push(bytes: Uint8Array): string[] {
    if (this.decoder) return this.split(this.decoder.decode(bytes, { stream: true }));
    const start = new Uint8Array(this.start.length + bytes.length);
    start.set(this.start);
    start.set(bytes, this.start.length);
    if (start.length < SNIFFED_BYTES) {
      this.start = start;
      return [];
    }
    this.decoder = new TextDecoder(encodingOf(start));
    return this.push(start);
  }

  /** What has come since the last line ending. */
  get rest(): string {
    return this.unfinished;
  }

  /** The last line, which has no line ending. A character that was cut in two is left out. */
  finish(): string {
    return this.decoder ? this.unfinished : new TextDecoder(encodingOf(this.start)).decode(this.start);
  }

  private split(decoded: string): string[] {
    if (decoded === '') return [];
    const text = this.endedInReturn && decoded.startsWith('\n') ? decoded.slice(1) : decoded;
    this.endedInReturn = decoded.endsWith('\r');
    const lines = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n');
    lines[0] = this.unfinished + lines[0];
    this.unfinished = lines.pop() ?? '';
    if (this.unfinished.length > LONGEST_LINE)
      throw new TraceFileError('This file has a line that is far longer than any event.');
    return lines;
  }
}
