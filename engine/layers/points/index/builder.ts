import { coarsestCut, MAX_DIMENSIONS, splitBetween } from '../../../sort/cell-order.js';
import type { Rows } from '../../../sort/rows.js';
import type { Nodes } from './nodes.js';

/**
 * Where cell order passes from one large cell to the next it jumps, and a page across the jump has a box far larger
 * than its points. So a page may end early, at a jump. These are the shares of their room that pages may leave empty
 * for that, in all. Each 0.05 of the first costs a byte a point; inner pages are too few for their fill to matter.
 */
const LEAF_SLACK = 0.06;
const INNER_SLACK = 0.45;
/** A jump is a split with no more than this many in its leaf that come within this many levels of it. */
const JUMP_PEERS = 3;
const JUMP_LEVELS = 3;

/** Builds a tree from the bottom up, from points in cell order. It holds three pages of rows for each level. */
export class TreeBuilder {
  private readonly pending: Rows[] = [];
  /** How much of a leaf, or how many, may still be left empty. Large jumps are rare, so it is saved up for them. */
  private slack = 1;

  constructor(private readonly nodes: Nodes) {}

  add(points: Rows, row: number): void {
    this.rowsAt(0).addRow(points, row);
    if (this.pending[0].count >= this.batchAt(0)) this.writeFullPages(0);
  }

  /** Makes what was added the tree of `nodes`. */
  finish(): void {
    const { nodes } = this;
    const { state } = nodes;
    state.root = 0;
    state.height = 0;
    for (let level = 0; level < this.pending.length; level++) {
      const rows = this.pending[level];
      if (level > 0 && level === this.pending.length - 1 && rows.count === 1) {
        state.root = nodes.pageOf(rows, 0);
        state.height = level;
        return;
      }
      this.writeFullPages(level);
      nodes.writeEvenly(rows, 0, rows.count, level, this.rowsAt(level + 1));
    }
  }

  private rowsAt(level: number): Rows {
    this.pending[level] ??= this.nodes.newRows(level);
    return this.pending[level];
  }

  /** At least three times the rows that a page can hold. */
  private batchAt(level: number): number {
    return (3 * this.nodes.pager.pageSize) / ((level === 0 ? 8 : 16) * this.nodes.dimensions);
  }

  private cutInner(links: Rows, start: number, end: number): number {
    return coarsestCut(links, end - Math.floor(INNER_SLACK * (end - start)), end, this.nodes.dimensions);
  }

  private cutLeaf(points: Rows, start: number, end: number): number {
    const { dimensions } = this.nodes;
    this.slack += LEAF_SLACK;
    const cut = coarsestCut(points, Math.max(start + 1, end - Math.floor(this.slack * (end - start))), end, dimensions);
    const near = splitBetween(points, cut - 1, points, cut, dimensions) - JUMP_LEVELS * MAX_DIMENSIONS;
    for (let row = start + 1, peers = 0; row < end; row++) {
      if (splitBetween(points, row - 1, points, row, dimensions) > near && ++peers > JUMP_PEERS) return end;
    }
    this.slack -= (end - cut) / (end - start);
    return cut;
  }

  /** Leaves behind enough rows that the last page of the level need not be sparse. */
  private writeFullPages(level: number): void {
    const { nodes } = this;
    const rows = this.pending[level];
    let start = 0;
    for (;;) {
      const end = nodes.fitting(rows, start, rows.count, level);
      if (2 * (rows.count - end) < end - start || start === end) break;
      const cut = level === 0 ? this.cutLeaf(rows, start, end) : this.cutInner(rows, start, end);
      nodes.write(nodes.pager.allocate(), rows, start, cut, level, this.rowsAt(level + 1));
      start = cut;
    }
    rows.replace(0, start);
    if (start > 0 && this.pending[level + 1].count >= this.batchAt(level + 1)) this.writeFullPages(level + 1);
  }
}
