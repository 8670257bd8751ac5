import { type Cell, PLANE_CODE_BITS, type PlaneGrid } from '../grid/plane-grid.js';
import { EDGE_COUNT, ROW_HEADER, type Sheet } from './sheet.js';

/**
 * A cell is split only while one in this many of its edges and members is a short edge: one that spans no more than
 * the cell. From 3 to 8: more makes heavily overlapping layers faster to query, and larger.
 */
const SHORT_SHARE = 5;

/** The edges that a cell may hold. From 16 to 48 at 4096 bytes: fewer is faster to query, and larger. */
export function edgeLimit(pageSize: number): number {
  return Math.min(32, pageSize / 64);
}

/**
 * Decides how far space is divided. Splitting separates short edges, but only copies long edges and covering members
 * into both halves. Every edge is short in just a few cells of each size, so by stopping when short edges are rare,
 * the index stays linear in its input: identical polygons, nested rings and fans of wedges make long lists instead.
 */
export class SplitRule {
  constructor(
    private readonly grid: PlaneGrid,
    private readonly maxEdges: number,
  ) {}

  /** Whether the content is too much for a cell that could be split at will. */
  isCrowded(sheet: Sheet, start: number): boolean {
    return sheet.top - start > 4 * this.maxEdges;
  }

  /** Whether the content leaves real room for a sibling's. Joining any sooner would only lead to the next split. */
  isSparse(sheet: Sheet, start: number): boolean {
    return sheet.top - start <= 0.75 * this.maxEdges;
  }

  splits(sheet: Sheet, start: number, cell: Cell): boolean {
    const { rows, xy, top } = sheet;
    if (top - start <= this.maxEdges || cell.length === PLANE_CODE_BITS) return false;
    let members = 0;
    for (let row = start; row < top; row += ROW_HEADER + rows[row + EDGE_COUNT]) members++;
    const edges = top - start - ROW_HEADER * members;
    if (edges <= this.maxEdges) return false;
    const span = this.grid.sideAt(cell.length);
    let wanted = Math.ceil((edges + members) / SHORT_SHARE);
    for (let at = start; at < top; ) {
      const rowEnd = at + ROW_HEADER + rows[at + EDGE_COUNT];
      for (at += ROW_HEADER; at < rowEnd; at++) {
        const edge = rows[at];
        const isShort = Math.abs(xy[edge + 2] - xy[edge]) <= span && Math.abs(xy[edge + 3] - xy[edge + 1]) <= span;
        if (isShort && --wanted === 0) return true;
      }
    }
    return false;
  }
}
