import { Figure } from '../geometry/figure.js';
import { orientation } from '../geometry/orientation.js';
import { crossesEastRay, crossesNorthRay, meetsRectangle, type Rectangle } from '../geometry/segment.js';
import { type Frame, type Ruler, turnedBy } from '../grid/frame.js';
import type { Grid } from '../grid/grid.js';
import { BLACK, type Colour, Descent, GREY, MAX_DRAWN_NODES, WHITE } from '../planner/descent.js';

/** Take the cells whose centres an area covers, or all that it meets. */
export type DrawingMode = 'centre' | 'touch';

/** A node of a figure takes about four times as long as one of a box. */
export const MAX_FIGURE_NODES = MAX_DRAWN_NODES / 4;

/** The fields of a row, which its edges follow. An edge is the index in `xy` of its first vertex. */
const IS_AREA = 0;
const INSIDE = 1;
const EDGE_COUNT = 2;
const ROW_HEADER = 3;

function crossed({ from, to, cells }: Ruler, step: number): number {
  return cells * Math.min(1, Math.abs(step) / (to - from));
}

/** A figure in the coordinates of a frame's rulers, in which y grows with the row. */
export class Sketch extends Figure {
  /** About how many cells its edges cross. */
  cells = 0;

  /** Adds the parts of a figure, moved east by `shift`, unless it lies wholly off the frame. */
  add(figure: Figure, shift: number, { columns, rows, ySign }: Frame): void {
    const { xy, pathStarts, partStarts } = figure;
    const [top, bottom] = ySign > 0 ? [figure.south, figure.north] : [-figure.north, -figure.south];
    if (figure.east + shift < columns.from || figure.west + shift > columns.to) return;
    if (bottom < rows.from || top > rows.to) return;
    for (let part = 0; part < figure.partCount; part++) {
      for (let path = partStarts[part]; path < partStarts[part + 1]; path++) {
        for (let at = 2 * pathStarts[path]; at < 2 * pathStarts[path + 1]; at += 2) {
          this.addVertex(turnedBy(xy[at], shift), ySign * xy[at + 1]);
          if (at > 2 * pathStarts[path])
            this.cells += crossed(columns, xy[at] - xy[at - 2]) + crossed(rows, xy[at + 1] - xy[at - 1]);
        }
        this.endPath(false);
      }
      this.endPart(figure.isArea[part]);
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
 * cells own. It has a row for each part that meets the rectangle: the edges that do, and whether the part holds the
 * first corner. A node with edges may still turn out to be all one colour, so the blocks need compaction.
 *
 * The shapes index splits edges by the same predicates, but into both halves at once, and its halves share a border.
 * Here they need not touch, and a half that a seek passes is never made.
 */
export class FigureStream extends Descent {
  /** The rows of the grey nodes on the path. Those of a length run from `starts[length]` to `starts[length + 1]`. */
  private rows: Int32Array;
  private readonly starts = [0];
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
    private readonly takesPadding: boolean,
  ) {
    // A forecast may err by a tenth, and what it lets through should not be refused after all its work.
    super(1.25 * MAX_FIGURE_NODES);
    this.byTouch = mode === 'touch';
    this.rows = new Int32Array(2 * (sketch.vertexCount + ROW_HEADER * sketch.partCount));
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

    const colour = length === 0 ? this.stackRoot() : this.stackChild(length, bit);
    if (colour === WHITE) return WHITE;
    if (length === grid.bits) return BLACK;
    return !this.takesPadding && (columnEnd > columns.cells || rowEnd > rows.cells) ? GREY : colour;
  }

  private meets(edge: number): boolean {
    const { xy } = this.sketch;
    return (this.byTouch ? meetsHalfOpen : meetsRectangle)(
      xy[edge],
      xy[edge + 1],
      xy[edge + 2],
      xy[edge + 3],
      this.box,
    );
  }

  private stackRoot(): Colour {
    const { rows, box } = this;
    const { xy, partCount, partStarts, pathStarts, isArea } = this.sketch;
    let top = 0;
    for (let part = 0; part < partCount; part++) {
      let end = top + ROW_HEADER;
      let inside = 0;
      for (let path = partStarts[part]; path < partStarts[part + 1]; path++) {
        for (let edge = 2 * pathStarts[path]; edge < 2 * pathStarts[path + 1] - 2; edge += 2) {
          inside ^= crossesEastRay(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], box.west, box.south);
          if (this.meets(edge)) rows[end++] = edge;
        }
      }
      if (end > top + ROW_HEADER) top = this.closeRow(top, end, isArea[part] ? 1 : 0, inside);
      else if (isArea[part] && inside === 1) return this.stackBlack(0);
    }
    this.starts[1] = top;
    return top === 0 ? WHITE : GREY;
  }

  private stackChild(length: number, bit: number): Colour {
    const { box, starts } = this;
    const { xy } = this.sketch;
    const start = starts[length];
    const rows = this.reserve(2 * start - starts[length - 1]);
    // The child differs from its parent in one side, so most edges are settled by where their ends lie to that.
    const along = length & 1;
    const border = bit === 1 ? (along ? box.south : box.west) : along ? box.north : box.east;
    const cornerLine = along ? box.west : box.south;
    let top = start;
    for (let at = starts[length - 1]; at < start; ) {
      const isArea = rows[at + IS_AREA];
      const rowEnd = at + ROW_HEADER + rows[at + EDGE_COUNT];
      let inside = rows[at + INSIDE];
      let end = top + ROW_HEADER;
      for (at += ROW_HEADER; at < rowEnd; at++) {
        const edge = rows[at];
        const from = xy[edge + along];
        const to = xy[edge + 2 + along];
        if (from > border && to > border) {
          if (bit === 1) rows[end++] = edge;
          continue;
        }
        if (from < border && to < border ? bit === 0 : this.meets(edge)) rows[end++] = edge;
        if (bit === 1 && xy[edge + 1 - along] > cornerLine !== xy[edge + 3 - along] > cornerLine) {
          inside ^= this.crossesCornerPath(edge, length);
        }
      }
      if (end > top + ROW_HEADER) top = this.closeRow(top, end, isArea, inside);
      else if (isArea === 1 && inside === 1) return this.stackBlack(length);
    }
    starts[length + 1] = top;
    return top === start ? WHITE : GREY;
  }

  /** 1 if the edge passes between the first corner of a node and that of its parent. */
  private crossesCornerPath(edge: number, length: number): number {
    const { cornerXs, cornerYs } = this;
    const { xy } = this.sketch;
    const crosses = length & 1 ? crossesNorthRay : crossesEastRay;
    return (
      crosses(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], cornerXs[length], cornerYs[length]) ^
      crosses(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], cornerXs[length - 1], cornerYs[length - 1])
    );
  }

  /** One part holds the whole rectangle. The node keeps a row that says so, as it may be split for its padding. */
  private stackBlack(length: number): Colour {
    const start = this.starts[length];
    this.starts[length + 1] = this.closeRow(start, start + ROW_HEADER, 1, 1);
    return BLACK;
  }

  private closeRow(row: number, end: number, isArea: number, inside: number): number {
    this.rows[row + IS_AREA] = isArea;
    this.rows[row + INSIDE] = inside;
    this.rows[row + EDGE_COUNT] = end - row - ROW_HEADER;
    return end;
  }

  private reserve(size: number): Int32Array {
    if (size > this.rows.length) {
      const larger = new Int32Array(2 * size);
      larger.set(this.rows);
      this.rows = larger;
    }
    return this.rows;
  }
}
