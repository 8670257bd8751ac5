/**
 * The share of each cell that polygons cover. A line sweeps down the rows, stopping wherever an edge begins, ends or
 * crosses another. Between stops the edges keep their order, so those that bound the union of the polygons are known,
 * and each adds to or takes from all that lies to its right.
 */
import type { Position } from 'geojson';
import { Q0Error } from '../../engine/index.js';

/** Cells of one row that have the same share, from `first` to `last`. */
export interface Run {
  row: number;
  first: number;
  last: number;
  share: number;
}

interface Edge {
  polygon: number;
  top: number;
  bottom: number;
  /** Its column at `top`, and what that gains for each row. */
  x: number;
  slope: number;
  /** From `since` down, 1 while the union begins at it, -1 while the union ends there, and otherwise 0. */
  sign: number;
  since: number;
}

/** As many as the engine follows for a geometry. */
const MAX_OUTLINE_CELLS = 2 ** 24;
/** Shares, and distances in cells, that are only rounding. */
const ROUNDING = 1e-9;

const columnAt = (edge: Edge, y: number) => edge.x + edge.slope * (y - edge.top);

/** From the last to begin. */
function edgesOf(polygons: Position[][][], width: number, height: number): Edge[] {
  const edges: Edge[] = [];
  let cells = 0;
  for (const [polygon, rings] of polygons.entries()) {
    for (const ring of rings) {
      for (const [index, to] of ring.entries()) {
        const from = ring.at(index - 1) as Position;
        const [upper, lower] = from[1] < to[1] ? [from, to] : [to, from];
        const [top, bottom] = [Math.max(0, upper[1]), Math.min(height, lower[1])];
        if (!(top < bottom)) continue;
        const slope = (lower[0] - upper[0]) / (lower[1] - upper[1]);
        edges.push({ polygon, top, bottom, x: upper[0] + slope * (top - upper[1]), slope, sign: 0, since: top });
        cells += bottom - top + Math.min(width, Math.abs(slope) * (bottom - top));
      }
    }
  }
  if (cells <= MAX_OUTLINE_CELLS) return edges.sort((a, b) => b.top - a.top);
  throw new Q0Error(
    'LIMIT',
    `The outline crosses more than ${MAX_OUTLINE_CELLS} cells. Count by their centres instead.`,
  );
}

/** One row's shares, as the change at each column from the one before. */
class Row {
  private readonly changes = new Map<number, number>();

  constructor(private readonly width: number) {}

  /** Takes in an edge from where it was last taken down to `y`. */
  take(edge: Edge, y: number): void {
    const { width } = this;
    const rise = edge.sign * (y - edge.since);
    const ends = [columnAt(edge, edge.since), columnAt(edge, y)];
    const [left, right] = [Math.min(...ends), Math.max(...ends)];
    edge.since = y;
    if (rise === 0) return;
    if (right - left < ROUNDING || right <= 0) {
      this.add(Math.max(0, left), rise);
      return;
    }
    if (left < 0) this.add(0, (rise * -left) / (right - left));
    for (let from = Math.max(0, left); from < Math.min(width, right); from = Math.floor(from) + 1) {
      const to = Math.min(right, Math.floor(from) + 1);
      this.add((from + to) / 2, (rise * (to - from)) / (right - left));
    }
  }

  /** Gives the row's runs, and becomes the next row. */
  *finish(row: number): Generator<Run> {
    const columns = [...this.changes.keys()].sort((a, b) => a - b);
    let share = 0;
    for (const [index, first] of columns.entries()) {
      share += this.changes.get(first) as number;
      const last = (columns[index + 1] ?? this.width) - 1;
      if (share > ROUNDING) yield { row, first, last, share: share > 1 - ROUNDING ? 1 : share };
    }
    this.changes.clear();
  }

  private add(x: number, rise: number): void {
    const { changes, width } = this;
    const column = Math.floor(x);
    if (column < width) changes.set(column, (changes.get(column) ?? 0) + rise * (column + 1 - x));
    if (column + 1 < width) changes.set(column + 1, (changes.get(column + 1) ?? 0) + rise * (x - column));
  }
}

/** Sorts the edges, and returns how far down, short of `limit`, they keep that order. */
function keepOrder(edges: Edge[], y: number, limit: number): number {
  for (let end = limit; ; ) {
    const middle = (y + end) / 2;
    edges.sort((a, b) => columnAt(a, middle) - columnAt(b, middle));
    const before = end;
    for (let index = 1; index < edges.length; index++) {
      const [left, right] = [edges[index - 1], edges[index]];
      const crossing = y + (columnAt(right, y) - columnAt(left, y)) / (left.slope - right.slope);
      if (crossing > y + ROUNDING && crossing < end - ROUNDING) end = crossing;
    }
    if (end === before) return end;
  }
}

/** The polygons are in columns and rows. Each is read even-odd, and where they overlap a cell counts once. */
export function* coverageOf(polygons: Position[][][], width: number, height: number): Generator<Run> {
  const waiting = edgesOf(polygons, width, height);
  const isInside = new Uint8Array(polygons.length);
  const row = new Row(width);
  let edges: Edge[] = [];
  for (let y = waiting.at(-1)?.top; y !== undefined; ) {
    while ((waiting.at(-1)?.top ?? Infinity) <= y) edges.push(waiting.pop() as Edge);
    const rowEnd = Math.floor(y) + 1;
    const stop = edges.reduce(
      (least, { bottom }) => Math.min(least, bottom),
      Math.min(rowEnd, waiting.at(-1)?.top ?? rowEnd),
    );
    const end: number = keepOrder(edges, y, stop);
    let depth = 0;
    for (const edge of edges) {
      isInside[edge.polygon] ^= 1;
      const after = depth + (isInside[edge.polygon] ? 1 : -1);
      const sign = Math.sign(after) - Math.sign(depth);
      depth = after;
      if (sign !== edge.sign) row.take(edge, y);
      edge.sign = sign;
      if (end === rowEnd || end === edge.bottom) row.take(edge, end);
    }
    edges = edges.filter(({ bottom }) => bottom > end);
    y = edges.length > 0 ? end : waiting.at(-1)?.top;
    if (y === undefined || y >= rowEnd) yield* row.finish(rowEnd - 1);
  }
}
