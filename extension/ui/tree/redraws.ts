// To redraw a row, the editor forgets every row under it, and learns them again only when its window asks for them.
// A command that is clicked in between gets `undefined` for its row. So they are taught to it at once, before any
// click can arrive. `reveal` is the one call that makes it fetch rows, and a `Probe` lets that call end unseen.
import { setTimeout as delay } from 'node:timers/promises';
import * as vscode from 'vscode';
import type { NodeStore, TreeNode } from './nodes';

/** The editor acts on a change at once only if the one before it was at least 200 ms ago. */
const QUIET_MS = 220;

/** A row that does not exist. Revealing it waits at the question of who its parent is, and fails after that. */
export class Probe {
  private markAsked!: () => void;
  private readonly asked = new Promise<void>((resolve) => (this.markAsked = resolve));
  private answer!: (parent: TreeNode | undefined) => void;
  private readonly parent = new Promise<TreeNode | undefined>((resolve) => (this.answer = resolve));
  private ended: Promise<unknown> = Promise.resolve();

  /** Resolves once the editor has finished its earlier redraws, and is waiting for the answer. */
  static async start(view: vscode.TreeView<TreeNode | Probe>): Promise<Probe> {
    const probe = new Probe();
    probe.ended = Promise.resolve(view.reveal(probe)).catch(() => {});
    await Promise.race([probe.asked, probe.ended]);
    return probe;
  }

  getParent(): Promise<TreeNode | undefined> {
    this.markAsked();
    return this.parent;
  }

  /** Makes the editor fetch this row and its siblings. */
  finish(row?: TreeNode): Promise<unknown> {
    this.answer(row);
    return this.ended;
  }
}

/** After every promise that is ready has run, and before any message from the window is read. */
const endOfTurn = (): Promise<void> => new Promise((resolve) => process.nextTick(resolve));

/** Tells the editor what has changed, one redraw at a time. */
export class Redraws {
  readonly emitter = new vscode.EventEmitter<TreeNode[] | undefined>();
  private told: Promise<void> = Promise.resolve();
  private quiet: Promise<unknown> = Promise.resolve();
  private changed: Set<TreeNode> | 'all' = new Set();
  private message: string | undefined;

  constructor(
    private readonly nodes: NodeStore,
    private readonly isOpen: (node: TreeNode) => boolean,
  ) {}

  /** The view's message shares the editor's wait between changes, so it goes through here too. */
  request(view: vscode.TreeView<TreeNode | Probe>, changed: TreeNode[] | 'all', message: string | undefined): void {
    if (changed.length === 0 && message === this.message) return;
    this.message = message;
    this.changed = changed === 'all' || this.changed === 'all' ? 'all' : new Set([...this.changed, ...changed]);
    this.told = this.told.then(() => this.redraw(view));
  }

  /**
   * Holds redraws back until the window has its answer to a fetch of rows. One that overtakes the answer is served
   * from the window's cache, and newer editors then put rows under the wrong parents.
   */
  holdFor(answer: Promise<void>): Promise<void> {
    this.quiet = Promise.all([this.quiet, answer]).then(() => delay(QUIET_MS));
    return answer;
  }

  /** Resolves when the window shows every change so far. */
  async settled(view: vscode.TreeView<TreeNode | Probe>): Promise<void> {
    await this.told;
    await this.quiet;
    await (await Probe.start(view)).finish();
  }

  private async redraw(view: vscode.TreeView<TreeNode | Probe>): Promise<void> {
    if (this.changed !== 'all' && this.changed.size === 0 && (view.message || undefined) === this.message) return;
    for (let awaited; awaited !== this.quiet;) await (awaited = this.quiet);
    await (await Probe.start(view)).finish();
    const changed = this.changed === 'all' ? undefined : [...this.changed];
    this.changed = new Set();
    const forgotten = changed ? changed.flatMap((node) => this.listsUnder(node)) : this.listsFrom(this.nodes.roots);
    const probes = await Promise.all(forgotten.map(() => Probe.start(view)));
    if (changed?.length !== 0) this.emitter.fire(changed);
    if ((view.message || undefined) !== this.message) view.message = this.message;
    this.quiet = delay(QUIET_MS);
    await endOfTurn();
    for (const [index, probe] of probes.entries()) await probe.finish(forgotten[index]);
  }

  /** The first row of this list, and of each list that shows below it. */
  private listsFrom(siblings: TreeNode[]): TreeNode[] {
    return [...siblings.slice(0, 1), ...siblings.flatMap((node) => this.listsUnder(node))];
  }

  private listsUnder(node: TreeNode): TreeNode[] {
    return this.nodes.byId.get(node.row.id) === node && this.isOpen(node) ? this.listsFrom(node.children) : [];
  }
}
