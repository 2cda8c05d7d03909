import type { Row } from '../../core/tree/row';

/** The editor knows a row by this object, so it lives as long as the row's id does. */
export class TreeNode {
  children: TreeNode[] = [];
  /** Everything that a redraw would show. */
  drawn = '';

  constructor(
    public row: Row,
    public parent: TreeNode | undefined,
  ) {}
}

/** Keeps nodes alive across refreshes, and says which ones have to be redrawn. */
export class NodeStore {
  roots: TreeNode[] = [];
  byId = new Map<string, TreeNode>();

  /** Returns `all` when the top level changed, or a row moved: redrawn apart, its two parents could both claim its id. */
  update(rows: Row[]): TreeNode[] | 'all' {
    const before = this.byId;
    const changed: TreeNode[] = [];
    let hasMoved = false;
    this.byId = new Map();
    const adopt = (row: Row, parent: TreeNode | undefined): TreeNode => {
      const known = before.get(row.id);
      const node = known ?? new TreeNode(row, parent);
      const { label, description, marks, facts, explanation, expanded, children } = row;
      const drawn = JSON.stringify([
        label,
        description,
        marks,
        facts,
        explanation,
        expanded === undefined,
        children.map(({ id }) => id),
      ]);
      if (known && known.drawn !== drawn) changed.push(node);
      hasMoved ||= node.parent !== parent;
      this.byId.set(row.id, node);
      return Object.assign(node, { row, parent, drawn, children: children.map((child) => adopt(child, node)) });
    };
    const earlierRoots = this.roots;
    this.roots = rows.map((row) => adopt(row, undefined));
    const isTopSame =
      this.roots.length === earlierRoots.length && this.roots.every((node, index) => node === earlierRoots[index]);
    return isTopSame && !hasMoved ? changed : 'all';
  }
}
