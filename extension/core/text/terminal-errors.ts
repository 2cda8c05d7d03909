/** What a line of terminal output says went wrong. */
export type TerminalError =
  | { kind: 'kill-error'; errno: 'EPERM' | 'ESRCH'; pid?: number }
  | { kind: 'port-in-use'; port?: number }
  | { kind: 'exit-status'; status: number };

export interface FoundError {
  start: number;
  length: number;
  error: TerminalError;
}

const KILL_ERRORS: [RegExp, 'EPERM' | 'ESRCH'][] = [
  [/\bkill (?:failed: )?ESRCH\b|\bProcessLookupError\b|\bErrno::ESRCH\b|\bno such process\b/i, 'ESRCH'],
  [/\bkill (?:failed: )?EPERM\b|(?<=\b(?:p?kill|killpg|killall)\b.*)\boperation not permitted\b/i, 'EPERM'],
];
const PID_IN_LINE = /\bkill\b[^\d-]{0,30}?\(?(-?\d{1,10})\b(?:\)|,|:| failed)/i;
const IN_USE = /\bEADDRINUSE\b|\baddress (?:is )?already in use\b|\bport \d+ is (?:already )?in use\b/i;
const PORT_IN_LINE = /\bport:? (\d{1,5})\b|(?:\d\.\d+|[\]:*]|localhost|\s):(\d{1,5})\b(?!\.\d)|', (\d{1,5})\)/gi;
const EXIT_STATUS =
  /\b(?:exit(?:ed)?(?: with)?(?: exit)?(?: code| status)?|(?:error|ERR!) code|Error):? \(?(1[2-9]\d)\b(?![.:]\d)/i;

function found(
  match: RegExpExecArray | null,
  error: (match: RegExpExecArray) => TerminalError | undefined,
): FoundError[] {
  const value = match && error(match);
  return value ? [{ start: match.index, length: match[0].length, error: value }] : [];
}

export function findTerminalErrors(wholeLine: string): FoundError[] {
  // The look-behinds are quadratic, and a terminal line can be of any length.
  const line = wholeLine.slice(0, 2000);
  const pid = Number(PID_IN_LINE.exec(line)?.[1]);
  // The last address wins, as a line may begin with a time of day.
  const port = Number([...line.matchAll(PORT_IN_LINE)].at(-1)?.slice(1).find(Boolean));
  return [
    ...KILL_ERRORS.flatMap(([pattern, errno]) =>
      found(pattern.exec(line), () => ({
        kind: 'kill-error',
        errno,
        pid: Math.abs(pid) < 2 ** 31 && pid !== 0 && pid !== -1 ? pid : undefined,
      })),
    ).slice(0, 1),
    ...found(IN_USE.exec(line), () => ({ kind: 'port-in-use', port: port > 0 && port < 65536 ? port : undefined })),
    ...found(EXIT_STATUS.exec(line), (match) => {
      const status = Number(match[1]);
      return status > 128 && status <= 192 ? { kind: 'exit-status', status } : undefined;
    }),
  ];
}
