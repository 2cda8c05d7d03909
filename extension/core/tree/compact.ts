// A session or group with one child shares that child's row, as folders do in the Explorer.
import { joined } from './describe-rows';
import type { Mark, Row } from './row';

/** These show in the icon and the hover, which leaves the room to the port and the ids. */
const OF_THE_GROUP: Mark[] = ['foreground', 'orphaned'];

/** The child keeps its id, so it stays the same row when a sibling comes and the parent gets a row of its own. */
export function sharedRow(parent: Row, child: Row, kind: 'group' | 'session', id: number): Row {
  const marks = parent.marks.filter((mark) => OF_THE_GROUP.includes(mark));
  const own = `${kind === 'group' ? 'pgid' : 'sid'} ${id}`;
  const parts = child.description.split(' · ').filter(Boolean);
  const sameNumber = kind === 'session' ? parts.indexOf(`pgid ${id}`) : -1;
  if (sameNumber >= 0) parts[sameNumber] = `pgid/sid ${id}`;
  else parts.push(own);
  const notes = parent.description.split(' · ').filter((note) => /^(child of|leader gone)/.test(note));
  return {
    ...child,
    description: joined([...new Set([...parts, ...notes])]),
    marks: [...child.marks, ...marks],
    shared: { ...child.shared, [kind]: { id: parent.id, target: parent.target } },
  };
}
