/**
 * How far space is divided. The idea is that of S2's shape index: a split separates what is small beside the cell, but
 * only copies what is large, so a cell is split only while enough of it is small.
 *
 * Here the unit is the piece. A cell is split if it is crowded and half its weight is in fine pieces. A feature is
 * fine in only a few cells of each size, so the index stays linear in its input, and a feature's pieces follow its own
 * vertices however many others lie on it. What cannot be separated goes into a pile.
 */

import { EDGE_COUNT, MEMBER, ROW_HEADER } from '../../../geometry/edge-rows.js';
import { type Cell, PLANE_CODE_BITS, type PlaneGrid } from '../../../grid/plane-grid.js';
import type { Contents } from './contents.js';
import { IS_FINE } from './piece-format.js';
import type { PieceReader } from './piece-reader.js';

/** A piece weighs its edges and this. */
const PIECE_WEIGHT = 4;
/** A piece with more edges than this is worth halving. From 6 to 16: fewer makes piles shorter, and the index larger. */
const FEW_EDGES = 8;
/** The edges of a long piece that are looked at. */
const SAMPLES = 16;

/** The totals of some pieces. */
export class Tally {
  weight = 0;
  fineWeight = 0;
  mostEdges = 0;

  clear(): this {
    this.weight = this.fineWeight = this.mostEdges = 0;
    return this;
  }

  /** With a `sign` of -1 it takes the piece away, and `mostEdges` is then only a bound. */
  add(piece: PieceReader, sign = 1): void {
    const edges = piece.countEdges();
    this.weight += sign * (edges + PIECE_WEIGHT);
    if (piece.flags & IS_FINE) this.fineWeight += sign * (edges + PIECE_WEIGHT);
    if (edges > this.mostEdges) this.mostEdges = edges;
  }

  addAll(pieces: PieceReader, sign = 1): this {
    while (pieces.next()) this.add(pieces, sign);
    return this;
  }
}

const NOTHING_STORED = new Tally();

/** Whether a split would do more than copy a row. `side` is the longer side of its cell. */
export function isFine({ rows, xy, members }: Contents, row: number, side: number): boolean {
  const count = rows[row + EDGE_COUNT];
  const first = row + ROW_HEADER;
  if (count > FEW_EDGES) {
    // Combs and stars have many edges that are all longer than the cell.
    let score = 0;
    for (let at = first, stride = Math.ceil(count / SAMPLES) | 1; at < first + count; at += stride) {
      const edge = rows[at];
      score += Math.abs(xy[edge + 2] - xy[edge]) <= side && Math.abs(xy[edge + 3] - xy[edge + 1]) <= side ? 3 : -1;
    }
    return score >= 0;
  }
  if (count === 0) return false;
  // A line of an edge or two is cut into a few pieces at most, where a polygon would fill a square of them.
  const reach = count <= 2 && !members[rows[row + MEMBER]].isArea ? 2 * side : side / 2;
  const [x, y] = [xy[rows[first]], xy[rows[first] + 1]];
  for (let at = first; at < first + count; at++) {
    if (Math.abs(xy[rows[at] + 2] - x) > reach || Math.abs(xy[rows[at] + 3] - y) > reach) return false;
  }
  return true;
}

export class SplitRule {
  /** The edges that one piece may have. From 24 to 48 at 4096 bytes: fewer is faster to query, and larger. */
  private readonly maxEdges: number;
  /** The weight of a list. From 128 to 320: less is faster to query, and makes more copies of small features. */
  private readonly maxWeight: number;

  constructor(
    private readonly grid: PlaneGrid,
    pageSize: number,
  ) {
    this.maxEdges = Math.min(48, pageSize / 32);
    this.maxWeight = Math.min(200, pageSize / 10);
  }

  /** Whether a list leaves real room for its sibling's. Joining any sooner would only lead to the next split. */
  isSparse({ weight }: Tally): boolean {
    return weight <= 0.4 * this.maxWeight;
  }

  mayJoin(lower: Tally, upper: Tally): boolean {
    return lower.weight + upper.weight <= 0.8 * this.maxWeight && lower.mostEdges + upper.mostEdges <= this.maxEdges;
  }

  /** Whether a cell should be split that holds the content from `start`, besides the pieces that are `stored`. */
  splits(contents: Contents, start: number, cell: Cell, stored = NOTHING_STORED): boolean {
    const { rows, top, members } = contents;
    if (cell.length === PLANE_CODE_BITS) return false;
    const edgesOf = (row: number): number => (members[rows[row + MEMBER]].circle ? 0 : rows[row + EDGE_COUNT]);
    let { weight, mostEdges } = stored;
    for (let row = start; row < top; row += ROW_HEADER + rows[row + EDGE_COUNT]) {
      const edges = edgesOf(row);
      weight += edges + PIECE_WEIGHT;
      if (edges > mostEdges) mostEdges = edges;
    }
    if (weight <= this.maxWeight && mostEdges <= this.maxEdges) return false;
    const side = this.grid.sideAt(cell.length);
    let wanted = weight / 2 - stored.fineWeight;
    for (let row = start; row < top && wanted > 0; row += ROW_HEADER + rows[row + EDGE_COUNT]) {
      if (isFine(contents, row, side)) wanted -= edgesOf(row) + PIECE_WEIGHT;
    }
    return wanted <= 0;
  }
}
