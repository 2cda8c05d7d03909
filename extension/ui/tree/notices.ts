import type { Explanation } from '../../core/explain/explanation';
import { isFutile } from '../../core/kill/outcome';
import { OBSERVED_WORDS, type ReceiverReport, type SendReport } from '../../core/kill/send-report';
import type { Target } from '../../core/process/target';
import { capitalized, countProcesses } from '../../core/text/text';
import { plainRow } from '../../core/tree/describe-rows';
import { processRowId, type Row, rowIdOf, withoutOrigin } from '../../core/tree/row';

const MOST_RECEIVER_ROWS = 50;

/** An explanation that stays in the tree until it is dismissed. */
export interface Notice {
  /** The id of the row that it hangs under. Without one, or when that row cannot be shown, it goes on top. */
  anchor: string | undefined;
  row: Row;
}

export function notice(anchor: string | undefined, kind: Row['kind'], label: string, explanation: Explanation): Notice {
  // One notice for each place: a second try replaces the first.
  const id = `notice:${anchor ?? explanation.title}`;
  return { anchor, row: { ...plainRow(id, kind, anchor ? label : explanation.title, explanation.cause), explanation } };
}

export function outcomeInWords({ summary, observed }: ReceiverReport): string {
  return observed ? `${summary} → ${OBSERVED_WORDS[observed]}` : summary;
}

function toneOf(receiver: ReceiverReport, meantToEnd: boolean): 'error' | 'warning' | 'success' {
  if (receiver.result !== 'ok') return 'error';
  if (receiver.observed === 'exited') return 'success';
  return isFutile(receiver) || meantToEnd ? 'warning' : 'success';
}

/** Undefined when the send did just what anyone would expect. */
export function noticeOfSend(target: Target, report: SendReport): Notice | undefined {
  const { signalName, result, receivers, explanation } = report;
  const meantToEnd = ['SIGTERM', 'SIGINT', 'SIGKILL'].includes(signalName);
  const troubled = receivers.filter((receiver) => toneOf(receiver, meantToEnd) !== 'success');
  if (result === 'ok' && troubled.length === 0) return undefined;

  const [only] = receivers.length === 1 ? receivers : [];
  const anchor = rowIdOf(target) ?? (only && processRowId(only.process));
  const name = report.signal === 0 ? 'the null signal' : /^SIG/.test(signalName) ? signalName : `signal ${signalName}`;
  const reached = receivers.filter((receiver) => receiver.result === 'ok').length;
  const label =
    result !== 'ok'
      ? `${result}: ${name} was not sent`
      : capitalized(
          only
            ? `${name}: ${outcomeInWords(only)}`
            : `${name} reached ${reached} of ${countProcesses(receivers.length)}`,
        );
  const made = notice(anchor, result === 'ok' ? 'warning' : 'error', label, explanation);
  if (receivers.length < 2) return made;
  const children = [...new Set([...troubled, ...receivers])].slice(0, MOST_RECEIVER_ROWS).map((receiver) => ({
    ...plainRow(
      `receiver:${made.row.id}:${receiver.process.pid}`,
      toneOf(receiver, meantToEnd),
      receiver.process.label ?? '',
      outcomeInWords(receiver),
    ),
    explanation: receiver.explanation,
  }));
  return { ...made, row: { ...made.row, expanded: true, children } };
}

export function withNotices(rows: Row[], notices: readonly Notice[]): Row[] {
  const unplaced = new Set(notices);
  const decorate = (row: Row): Row => {
    const own = [...unplaced].filter(({ anchor }) => anchor === withoutOrigin(row.id));
    for (const each of own) unplaced.delete(each);
    const children = [...own.map((each) => each.row), ...row.children.map(decorate)];
    return { ...row, children, expanded: row.expanded ?? (own.length > 0 || undefined) };
  };
  const decorated = notices.length > 0 ? rows.map(decorate) : rows;
  return [...[...unplaced].map(({ row }) => ({ ...row, label: row.explanation?.title ?? row.label })), ...decorated];
}
