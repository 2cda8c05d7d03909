import type { Explanation, Fact } from '../explain/explanation';
import type { PickedProcess, Target } from '../process/target';
import type { Load } from '../process/usage';

export type Scope = 'workspace' | 'mine' | 'all';

export type Mark =
  | 'session-leader'
  | 'group-leader'
  | 'foreground'
  | 'orphaned'
  | 'leader-gone'
  | 'stopped'
  | 'zombie'
  | 'uninterruptible'
  | 'busy'
  | 'editor'
  | 'locked'
  | 'leftover'
  | 'gone';

/** Rows that say something about the row above them. */
type Note = 'why-left' | 'error' | 'warning' | 'success';

/** "Recently ended", and a process under it. */
type History = 'history' | 'ended';

/** One line of the tree, with nothing of the editor in it. Its text is printable but not yet escaped for any widget. */
export interface Row {
  /** The same for as long as the thing that it shows is. */
  id: string;
  kind: 'terminal' | 'task' | 'debug' | 'window' | 'session' | 'group' | 'process' | 'kernel' | 'more' | History | Note;
  label: string;
  description: string;
  marks: Mark[];
  facts: Fact[];
  target?: Target;
  process?: PickedProcess;
  explanation?: Explanation;
  /** Changes all the time, so it is never a reason to redraw the row. */
  load?: Load;
  /** The group and the session that have no row of their own, and share this one. */
  shared?: Partial<Record<'group' | 'session', { id: string; target: Target | undefined }>>;
  /** For a note: a click asks why this target will not stop. */
  diagnoses?: Target;
  /** Undefined for a row with nothing under it. */
  expanded?: boolean;
  /** Filled only while it is expanded. */
  children: Row[];
}

export interface ViewQuery {
  scope: Scope;
  filter: string;
  /** By row id. A row that is not named here gets its default. */
  expansion: Record<string, boolean>;
  /** How many pages of children each row shows, by row id. */
  pages: Record<string, number>;
  /** Ids of rows that must be there, whatever the scope, filter or page, and even after their process has gone. */
  pinned: string[];
  /** Lets a session or group with a single child share that child's row. */
  compact?: boolean;
}

export interface View {
  rows: Row[];
  /** How many processes the scope and filter let through. */
  matching: number;
  leftovers: number;
  /** The window has nothing running, so the rows are the user's own processes. */
  isWidened: boolean;
  /** Set when the filter names a port whose holder cannot be seen. */
  portNotice?: Explanation;
  /** Why most of the machine's processes cannot be listed, where that is so. */
  limit?: string;
}

export const ROOT_ID = 'root';

export const processRowId = ({ pid, startTime }: PickedProcess): string => `process:${pid}@${startTime}`;

/** The row that stands for a target, if one can. In the workspace scope, group and session ids get their origin added. */
export function rowIdOf(target: Target): string | undefined {
  if (target.kind === 'process') return processRowId(target.process);
  if (target.kind === 'tree' && target.startTime !== undefined)
    return processRowId({ pid: target.pid, startTime: target.startTime });
  if (target.kind === 'group') return `group:${target.pgid}`;
  return target.kind === 'session' ? `session:${target.sid}` : undefined;
}

export const withoutOrigin = (rowId: string): string => rowId.replace(/ in .*$/s, '');
