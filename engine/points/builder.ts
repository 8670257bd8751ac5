import { coarsestCut } from './cell-order.js';
import type { Nodes } from './nodes.js';
import type { Rows } from './rows.js';

/**
 * The share of a page that may be left empty so that it ends where a large cell does. More gives tighter boxes, and
 * so fewer pages to a query; each 0.1 costs about a byte a point.
 */
const LEAF_SLACK = 0.1;
/** Inner pages are too few for their fill to matter. */
const INNER_SLACK = 0.45;

/** Builds a tree from the bottom up, from points in cell order. It holds three pages of rows for each level. */
export class TreeBuilder {
  private readonly pending: Rows[] = [];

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

  /** Leaves behind enough rows that the last page of the level need not be sparse. */
  private writeFullPages(level: number): void {
    const { nodes } = this;
    const rows = this.pending[level];
    let start = 0;
    for (;;) {
      const end = nodes.fitting(rows, start, rows.count, level);
      if (2 * (rows.count - end) < end - start || start === end) break;
      const slack = Math.floor((level === 0 ? LEAF_SLACK : INNER_SLACK) * (end - start));
      const cut = coarsestCut(rows, end - slack, end, nodes.dimensions);
      nodes.write(nodes.pager.allocate(), rows, start, cut, level, this.rowsAt(level + 1));
      start = cut;
    }
    rows.replace(0, start);
    if (start > 0 && this.pending[level + 1].count >= this.batchAt(level + 1)) this.writeFullPages(level + 1);
  }
}
