// Events as lines for people, in a terminal or the Debug Console.
import { displayName } from '../process/name';
import { printable } from '../text/text';
import {
  type CallEvent,
  type ExitEvent,
  ORIGIN_WORDS,
  type Sender,
  type SignalEvent,
  type TracedEffect,
  type TraceEvent,
} from './events';

const EFFECT_WORDS: Partial<Record<TracedEffect, string>> = {
  terminates: 'ends it',
  'dumps-core': 'ends it with a core dump',
  stops: 'stops it',
  continues: 'continues it',
  discarded: 'dropped by the kernel',
};

export function senderInWords({
  senderPid,
  senderName,
  senderUid,
  origin,
}: Partial<Sender> & Pick<SignalEvent, 'origin'>): string {
  const uid = senderUid === undefined ? '' : `uid ${senderUid}`;
  if (origin && origin !== 'process' && origin !== 'child') return ORIGIN_WORDS[origin];
  if (!senderPid) return origin ? `a process in another PID namespace${uid && ` (${uid})`}` : 'an unknown sender';
  if (senderName === undefined) return `pid ${senderPid}${uid && ` (${uid})`}, which has gone`;
  return `${printable(senderName)} (${senderPid}${uid && `, ${uid}`})`;
}

export function fateInWords({ suppressed, replacedBy, takenBy, effect = 'unknown' }: SignalEvent): string {
  if (suppressed) return 'suppressed';
  if (takenBy) return `taken by ${takenBy}`;
  return `${replacedBy ? `replaced by ${replacedBy}, ` : ''}${EFFECT_WORDS[effect] ?? effect}`;
}

export function callInWords({ call, target, targetTid, signal, value }: CallEvent): string {
  const addressee = call === 'tkill' ? [targetTid] : [target ?? 'unknown process', targetTid];
  return `${call}(${[...addressee, signal, value].filter((part) => part !== undefined).join(', ')})`;
}

export function exitInWords(exit: ExitEvent): string {
  if (exit.signal === undefined) return `exited with status ${exit.code}`;
  return `died of ${exit.signal}${exit.senderPid ? ` from ${senderInWords(exit)}` : ''}${exit.coreDumped ? ', dumping core' : ''}`;
}

export function deed(event: TraceEvent): string {
  switch (event.type) {
    case 'spawn':
      return `was started by ${event.ppid}`;
    case 'attach':
      return `is traced, in group ${event.pgid} of session ${event.sid}`;
    case 'exec':
      return `runs ${printable(event.argv.join(' '), 200)}`;
    case 'title':
      return `now calls itself ${printable(event.argv.join(' ').trim(), 200)}`;
    case 'group':
      return `moved to group ${event.pgid}`;
    case 'session':
      return `began session ${event.sid}`;
    case 'signal': {
      const detail =
        event.value !== undefined ? ` with value ${event.value}` : event.address ? ` at ${event.address}` : '';
      const sender = event.senderPid === event.pid && event.origin === 'process' ? 'itself' : senderInWords(event);
      return `got ${event.signal}${detail} from ${sender}: ${fateInWords(event)}`;
    }
    case 'call':
      return `called ${callInWords(event)}: ${event.result}${event.explanation ? `. ${printable(event.explanation.cause)}` : ''}`;
    case 'send':
      return event.result === 'ok'
        ? `was sent ${event.signal} by Sigscope`
        : `refused ${event.signal} from Sigscope: ${event.result}`;
    case 'stop':
      return `was stopped by ${event.signal}`;
    case 'continue':
      return 'was continued';
    case 'exit':
      return exitInWords(event);
    case 'detach':
      return 'is no longer traced';
    case 'notice':
      return printable(event.message);
  }
}

const shortName = (process: Parameters<typeof displayName>[0]): string => printable(displayName(process), 28);

/** Remembers what each live process is called. It must see every event, in order. */
export class Narrator {
  private readonly names = new Map<number, string>();

  line(event: TraceEvent): string {
    const { pid } = event;
    if (event.type === 'notice') return `Note: ${deed(event)}`;
    if (event.type === 'spawn' || event.type === 'attach') this.names.set(pid, shortName(event));
    const subject = `${this.names.get(pid) ?? 'pid'} (${pid})`;
    if (event.type === 'exec' || event.type === 'title') this.names.set(pid, shortName(event));
    if (event.type === 'exit' || event.type === 'detach') this.names.delete(pid);
    return `${subject} ${deed(event)}`;
  }
}
