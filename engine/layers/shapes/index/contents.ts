import type { Hit } from '../../../features/features.js';
import type { Disc, Figure } from '../../../geometry/figure.js';
import { crossesEastRay, crossesNorthRay, encloses, meetsRectangle } from '../../../geometry/segment.js';
import type { Cell } from '../../../grid/plane-grid.js';
import { Stretches } from './stretches.js';

/** The fields of a row, which its edges follow. */
export const MEMBER = 0;
export const INSIDE = 1;
export const EDGE_COUNT = 2;
export const ROW_HEADER = 3;

/** Memory beyond this is given back when the contents are cleared. */
const KEPT_VALUES = 1 << 14;

/** One part of one feature. */
export interface Member extends Hit {
  part: number;
  isArea: boolean;
  circle: Disc | undefined;
}

function grown<Values extends Int32Array | Float64Array>(values: Values, used: number, needed: number): Values {
  const larger = new (values.constructor as new (length: number) => Values)(Math.max(needed, 2 * values.length));
  larger.set(values.subarray(0, used));
  return larger;
}

/**
 * The working memory in which the contents of cells are split, joined and encoded.
 *
 * An edge is the index in `xy` of its first vertex; the second follows it.
 * The content of a cell is a run of rows, one for each member that meets the cell: whether the member holds the
 * cell's south-west corner, and those of its edges that meet the cell, uncut. Contents are stacked, and the one in
 * hand runs from some `start` to `top`.
 */
export class Contents {
  xy = new Float64Array(512);
  /** By vertex: its number in its feature's figure. */
  vertexOf = new Int32Array(256);
  xyLength = 0;
  rows = new Int32Array(512);
  top = 0;
  members: Member[] = [];
  memberCount = 0;
  readonly stretches = new Stretches();

  /** About what it takes in memory, with the room that splitting needs. */
  get byteLength(): number {
    return 10 * this.xyLength + 8 * this.top + 96 * this.memberCount;
  }

  clear(): this {
    if (Math.max(this.xy.length, this.rows.length) > KEPT_VALUES) {
      this.xy = new Float64Array(512);
      this.vertexOf = new Int32Array(256);
      this.rows = new Int32Array(512);
      this.members = [];
      this.stretches.measure(this.xy, 0);
    }
    this.release(0, 0, 0);
    return this;
  }

  /** Drops what was added after the contents had these sizes. */
  release(top: number, xyLength: number, memberCount: number): void {
    this.top = top;
    this.xyLength = xyLength;
    this.stretches.forgetFrom(xyLength);
    this.memberCount = memberCount;
  }

  reserveRows(count: number): Int32Array {
    if (this.top + count > this.rows.length) this.rows = grown(this.rows, this.top, this.top + count);
    return this.rows;
  }

  /** Makes room for this many more vertices. */
  reserveVertices(count: number): void {
    const { xyLength } = this;
    if (xyLength + 2 * count <= this.xy.length) return;
    this.xy = grown(this.xy, xyLength, xyLength + 2 * count);
    this.vertexOf = grown(this.vertexOf, xyLength / 2, this.xy.length / 2);
  }

  /** Adds vertices of a figure, numbered from `first`, for the caller to fill. Returns where they start in `xy`. */
  addVertices(first: number, count: number): number {
    this.reserveVertices(count);
    const { xyLength, vertexOf } = this;
    for (let index = 0; index < count; index++) vertexOf[(xyLength >> 1) + index] = first + index;
    this.xyLength += 2 * count;
    return xyLength;
  }

  addMember(member: Member): number {
    this.members[this.memberCount] = member;
    return this.memberCount++;
  }

  /** Adds a feature, or some of its parts, to the content of `cell`. */
  addFigure({ id, place }: Hit, figure: Figure, cell: Cell, firstPart = 0, endPart = figure.partCount): void {
    const { pathStarts, partStarts, vertexCount, circle } = figure;
    const base = this.addVertices(0, vertexCount);
    const { xy } = this;
    if (vertexCount > 32) xy.set(figure.xy.subarray(0, 2 * vertexCount), base);
    else for (let at = 0; at < 2 * vertexCount; at++) xy[base + at] = figure.xy[at];
    const rows = this.reserveRows(vertexCount + ROW_HEADER * figure.partCount);
    const isInterior = encloses(cell, figure) && figure.south > cell.south;
    for (let part = firstPart; part < endPart; part++) {
      const row = this.top;
      const isArea = figure.isArea[part];
      let end = row + ROW_HEADER;
      let inside = 0;
      for (let path = partStarts[part]; path < partStarts[part + 1]; path++) {
        const last = base + 2 * pathStarts[path + 1] - 2;
        for (let edge = base + 2 * pathStarts[path]; edge < last; edge += 2) {
          if (isInterior) {
            rows[end++] = edge;
            continue;
          }
          inside ^= crossesEastRay(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], cell.west, cell.south);
          if (meetsRectangle(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], cell)) rows[end++] = edge;
        }
      }
      this.top = closeRow(rows, row, end, this.addMember({ id, place, part, isArea, circle }), isArea ? inside : 0);
    }
  }

  /**
   * Turns the content of a cell into the content of its upper child, from `start`, and on top of that the content of
   * its lower child, whose start it returns.
   */
  split(start: number, lower: Cell, upper: Cell): number {
    if (upper.isVoid) return start;
    const end = this.top;
    const rows = this.reserveRows(end - start);
    const { xy } = this;
    const splitsX = (lower.length & 1) === 0;
    const along = splitsX ? 0 : 1;
    const across = 1 - along;
    const border = splitsX ? upper.west : upper.south;
    // The corner moves along this side of the cell, and the inside bit flips at each edge on the way.
    const side = splitsX ? lower.south : lower.west;
    const stretches = this.stretches.facing(xy, along, border, side);
    let upperTop = start;
    let lowerTop = end;
    for (let at = start; at < end; ) {
      const member = rows[at + MEMBER];
      const inside = rows[at + INSIDE];
      const rowEnd = at + ROW_HEADER + rows[at + EDGE_COUNT];
      let upperEnd = upperTop + ROW_HEADER;
      let lowerEnd = lowerTop + ROW_HEADER;
      let flips = 0;
      for (at += ROW_HEADER; at < rowEnd; ) {
        // Most edges come in long runs that are plainly on one side.
        const isUpper = xy[rows[at] + along] > border;
        const runEnd = isUpper ? stretches.passUpper(rows, at, rowEnd) : stretches.passLower(rows, at, rowEnd);
        if (runEnd > at) {
          if (isUpper) upperEnd = moveRun(rows, at, runEnd, upperEnd);
          else lowerEnd = moveRun(rows, at, runEnd, lowerEnd);
          at = runEnd;
          continue;
        }
        const edge = rows[at++];
        if (xy[edge + across] > side !== xy[edge + 2 + across] > side) flips ^= crossesBetween(xy, edge, lower, upper);
        if (meetsRectangle(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], lower)) rows[lowerEnd++] = edge;
        if (meetsRectangle(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], upper)) rows[upperEnd++] = edge;
      }
      lowerTop = closeRow(rows, lowerTop, lowerEnd, member, inside);
      upperTop = closeRow(
        rows,
        upperTop,
        upperEnd,
        member,
        flips !== 0 && this.members[member].isArea ? inside ^ 1 : inside,
      );
    }
    if (lowerTop > end) rows.copyWithin(upperTop, end, lowerTop);
    this.top = upperTop + lowerTop - end;
    return upperTop;
  }

  /**
   * The first step in undoing `split`, for contents that were decoded apart: takes from the upper child's, which is
   * on top, the edges that the lower child has too. Its inside bits go as well, as the parent's corner is the lower's.
   */
  dropRepeats(upperStart: number, lower: Cell): void {
    const { rows, xy } = this;
    let top = upperStart;
    for (let at = upperStart; at < this.top; ) {
      const member = rows[at + MEMBER];
      const rowEnd = at + ROW_HEADER + rows[at + EDGE_COUNT];
      let end = top + ROW_HEADER;
      for (at += ROW_HEADER; at < rowEnd; at++) {
        const edge = rows[at];
        if (!meetsRectangle(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], lower)) rows[end++] = edge;
      }
      top = closeRow(rows, top, end, member, 0);
    }
    this.top = top;
  }

  /** The second step: makes one row of the rows of each member, with its edges in order. */
  mergeRows(start: number): void {
    const end = this.top;
    const rows = this.reserveRows(end - start);
    const { vertexOf } = this;
    const halves = new Map<string, number[]>();
    for (let row = start; row < end; row += ROW_HEADER + rows[row + EDGE_COUNT]) {
      const { id, part } = this.members[rows[row + MEMBER]];
      const label = `${part} ${typeof id} ${id}`;
      const known = halves.get(label);
      if (known) known.push(row);
      else halves.set(label, [row]);
    }
    let top = end;
    for (const pair of halves.values()) {
      let rowEnd = top + ROW_HEADER;
      for (const row of pair) {
        for (let at = row + ROW_HEADER; at < row + ROW_HEADER + rows[row + EDGE_COUNT]; at++) rows[rowEnd++] = rows[at];
      }
      rows.subarray(top + ROW_HEADER, rowEnd).sort((a, b) => vertexOf[a >> 1] - vertexOf[b >> 1]);
      top = closeRow(rows, top, rowEnd, rows[pair[0] + MEMBER], rows[pair[0] + INSIDE]);
    }
    rows.copyWithin(start, end, top);
    this.top = start + top - end;
  }
}

/** Returns the end of the run in its new place, which is not within it. */
function moveRun(rows: Int32Array, start: number, end: number, to: number): number {
  if (to === start) return end;
  if (end - start > 32) rows.copyWithin(to, start, end);
  else for (let at = start; at < end; at++) rows[to + at - start] = rows[at];
  return to + end - start;
}

/** Fills in a row's header and returns its end, or returns its start if the member does not meet the cell. */
function closeRow(rows: Int32Array, row: number, end: number, member: number, inside: number): number {
  if (end === row + ROW_HEADER && inside === 0) return row;
  rows[row + MEMBER] = member;
  rows[row + INSIDE] = inside;
  rows[row + EDGE_COUNT] = end - row - ROW_HEADER;
  return end;
}

/** 1 if the edge passes between the south-west corners of two sibling cells. */
function crossesBetween(xy: Float64Array, edge: number, lower: Cell, upper: Cell): number {
  const crosses = (lower.length & 1) === 0 ? crossesEastRay : crossesNorthRay;
  const ax = xy[edge];
  const ay = xy[edge + 1];
  const bx = xy[edge + 2];
  const by = xy[edge + 3];
  return crosses(ax, ay, bx, by, lower.west, lower.south) ^ crosses(ax, ay, bx, by, upper.west, upper.south);
}
