import type { Figure } from '../geometry/figure.js';
import { orientation } from '../geometry/orientation.js';
import { crossesEastRay, crossesNorthRay, meetsRectangle, type Rectangle } from '../geometry/segment.js';
import type { Frame } from '../grid/frame.js';
import type { Grid } from '../grid/grid.js';
import { BLACK, type Colour, Descent, GREY, MAX_DRAWN_NODES, WHITE } from '../planner/descent.js';

/** Take the cells whose centres an area covers, or all that it meets. */
export type DrawingMode = 'centre' | 'touch';

/** The fields of a row, which its edges follow. */
const IS_AREA = 0;
const INSIDE = 1;
const EDGE_COUNT = 2;
const ROW_HEADER = 3;

/** Figures in the coordinates of a frame's rulers, so that y grows with the row. It does not change once it is read. */
export class Sketch {
  readonly xy: number[] = [];
  /** One row for each part, with all its edges. An edge is the index in `xy` of its first vertex. */
  readonly rows: number[] = [];

  /** Adds the parts of a figure, moved east by `shift`, but for those that lie wholly off the frame. */
  add(figure: Figure, shift: number, { columns, rows: rowRuler, ySign }: Frame): void {
    const { xy, rows } = this;
    const { pathStarts, partStarts } = figure;
    for (let part = 0; part < figure.partCount; part++) {
      const row = rows.length;
      const base = xy.length;
      let sidesReached = 0;
      rows.push(figure.isArea[part] ? 1 : 0, 0, 0);
      for (let path = partStarts[part]; path < partStarts[part + 1]; path++) {
        for (let vertex = pathStarts[path]; vertex < pathStarts[path + 1]; vertex++) {
          const x = figure.xy[2 * vertex] + shift;
          const y = ySign * figure.xy[2 * vertex + 1];
          if (vertex + 1 < pathStarts[path + 1]) rows.push(xy.length);
          xy.push(x, y);
          sidesReached |= (x >= columns.from ? 1 : 0) | (x <= columns.to ? 2 : 0);
          sidesReached |= (y >= rowRuler.from ? 4 : 0) | (y <= rowRuler.to ? 8 : 0);
        }
      }
      rows[row + EDGE_COUNT] = rows.length - row - ROW_HEADER;
      if (sidesReached === 15) continue;
      rows.length = row;
      xy.length = base;
    }
  }
}

/** Like `meetsRectangle`, for a rectangle that lacks its two greater sides. */
function meetsHalfOpen(ax: number, ay: number, bx: number, by: number, box: Rectangle): boolean {
  const { west, south, east, north } = box;
  if ((ax < west && bx < west) || (ax >= east && bx >= east)) return false;
  if ((ay < south && by < south) || (ay >= north && by >= north)) return false;
  if (ax === bx || ay === by || (ax >= west && ax < east && ay >= south && ay < north)) return true;
  // The line must pass strictly between the two corners farthest across it, or through the one that is owned.
  const rises = ax < bx === ay < by;
  const first = orientation(ax, ay, bx, by, west, rises ? north : south);
  const second = orientation(ax, ay, bx, by, east, rises ? south : north);
  return (first > 0 && second < 0) || (first < 0 && second > 0) || (first === 0 && !rises);
}

/**
 * Draws a sketch exactly. A node stands for a rectangle: the hull of its cells' centres, or by touch all that its
 * cells own. It carries, for each part, the edges that meet the rectangle and whether the part holds its first corner.
 * A node with edges may still turn out to be all one colour, so the blocks need compaction.
 */
export class FigureStream extends Descent {
  /** The rows of the grey nodes on the path. Those of a length end at `ends[length]`. */
  private readonly rows: number[] = [];
  private readonly ends: number[] = [];
  /** By length: the node's first cell, and the first corner of its rectangle. */
  private readonly firstColumns: number[] = [];
  private readonly firstRows: number[] = [];
  private readonly cornerXs: number[] = [];
  private readonly cornerYs: number[] = [];
  private readonly box: Rectangle = { west: 0.5, south: 0.5, east: 0.5, north: 0.5 };
  private readonly byTouch: boolean;

  constructor(
    private readonly grid: Grid,
    private readonly frame: Frame,
    private readonly sketch: Sketch,
    mode: DrawingMode,
  ) {
    super(MAX_DRAWN_NODES / 4);
    this.byTouch = mode === 'touch';
  }

  protected enter(length: number, bit: number): Colour {
    const { grid, box, firstColumns, firstRows } = this;
    const { columns, rows } = this.frame;
    const step = bit * grid.sideAt[length];
    const column = length === 0 ? 0 : firstColumns[length - 1] + (length & 1 ? 0 : step);
    const row = length === 0 ? 0 : firstRows[length - 1] + (length & 1 ? step : 0);
    if (column >= columns.cells || row >= rows.cells) return WHITE;
    const columnEnd = column + grid.side(length, 0);
    const rowEnd = row + grid.side(length, 1);
    const inset = this.byTouch ? 0 : 0.5;
    firstColumns[length] = column;
    firstRows[length] = row;
    this.cornerXs[length] = box.west = columns.at(column + inset);
    this.cornerYs[length] = box.south = rows.at(row + inset);
    box.east = columns.at(Math.min(columnEnd, columns.cells) - inset);
    box.north = rows.at(Math.min(rowEnd, rows.cells) - inset);

    const colour = this.narrow(length, bit);
    if (colour === WHITE) return WHITE;
    if (length === grid.bits) return BLACK;
    return columnEnd > columns.cells || rowEnd > rows.cells ? GREY : colour;
  }

  /** Stacks the rows of the node whose rectangle is `box`, from those of its parent. */
  private narrow(length: number, bit: number): Colour {
    const { rows, ends, box, byTouch } = this;
    const { xy } = this.sketch;
    const { west, south } = box;
    const parent = length === 0 ? this.sketch.rows : rows;
    const parentEnd = length === 0 ? parent.length : ends[length - 1];
    const start = length === 0 ? 0 : parentEnd;
    let top = start;
    for (let at = length < 2 ? 0 : ends[length - 2]; at < parentEnd; ) {
      const isArea = parent[at + IS_AREA];
      const rowEnd = at + ROW_HEADER + parent[at + EDGE_COUNT];
      const cornerMoves = isArea === 1 && (bit === 1 || length === 0);
      let inside = parent[at + INSIDE];
      let end = top + ROW_HEADER;
      while (rows.length < end) rows.push(0);
      for (at += ROW_HEADER; at < rowEnd; at++) {
        const edge = parent[at];
        const ax = xy[edge];
        const ay = xy[edge + 1];
        const bx = xy[edge + 2];
        const by = xy[edge + 3];
        if (byTouch ? meetsHalfOpen(ax, ay, bx, by, box) : meetsRectangle(ax, ay, bx, by, box)) rows[end++] = edge;
        if (!cornerMoves) continue;
        if (length === 0) inside ^= crossesEastRay(ax, ay, bx, by, west, south);
        else if (length & 1) {
          if (ax > west === bx > west) continue;
          inside ^= crossesNorthRay(ax, ay, bx, by, west, south);
          inside ^= crossesNorthRay(ax, ay, bx, by, west, this.cornerYs[length - 1]);
        } else if (ay > south !== by > south) {
          inside ^= crossesEastRay(ax, ay, bx, by, west, south);
          inside ^= crossesEastRay(ax, ay, bx, by, this.cornerXs[length - 1], south);
        }
      }
      const edgeCount = end - top - ROW_HEADER;
      if (edgeCount === 0 && inside === 0) continue;
      // A part that holds the whole rectangle settles it. Its row is kept for a node that is split for its padding.
      if (edgeCount === 0) top = start;
      rows[top + IS_AREA] = isArea;
      rows[top + INSIDE] = inside;
      rows[top + EDGE_COUNT] = edgeCount;
      top += ROW_HEADER + edgeCount;
      if (edgeCount > 0) continue;
      ends[length] = top;
      return BLACK;
    }
    ends[length] = top;
    return top === start ? WHITE : GREY;
  }
}
