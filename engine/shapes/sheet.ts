import { ByteWriter } from '../../storage/bytes.js';
import { encodeId } from '../features/id.js';
import type { Figure } from '../geometry/figure.js';
import { crossesEastRay, crossesNorthRay, encloses, meetsRectangle } from '../geometry/segment.js';
import type { Cell } from '../grid/plane-grid.js';
import type { Id } from '../types.js';
import { Sides } from './sides.js';

/** The fields of a row, which its edges follow. */
export const MEMBER = 0;
export const INSIDE = 1;
export const EDGE_COUNT = 2;
export const ROW_HEADER = 3;

/** Memory beyond this is given back when the sheet is cleared. */
const KEPT_VALUES = 1 << 16;

/** Memory costs nothing until it is touched, and each move to a larger array touches it all, so grow in big steps. */
function roomFor(values: number): number {
  return values < KEPT_VALUES / 2 ? 2 * values : Math.max(1 << 22, Math.ceil(1.5 * values));
}

/**
 * The working memory in which the contents of cells are split, joined and encoded.
 *
 * A member is one part of one feature. An edge is the index in `xy` of its first vertex; the second follows it.
 * The content of a cell is a run of rows, one for each member that meets the cell: whether the member holds the
 * cell's south-west corner, and those of its edges that meet the cell, uncut. Contents are stacked, and the one in
 * hand runs from some `start` to `top`.
 */
export class Sheet {
  xy = new Float64Array(1024);
  xyLength = 0;
  rows = new Int32Array(1024);
  top = 0;
  memberCount = 0;
  readonly isArea: boolean[] = [];
  /** A member's label is its feature's id and the number of its part, encoded. There is one start more, for the end. */
  readonly labels = new ByteWriter();
  readonly labelStarts: number[] = [0];
  readonly sides = new Sides();
  private readonly encodedId = new ByteWriter();

  clear(): this {
    if (this.xy.length > KEPT_VALUES) this.xy = new Float64Array(1024);
    if (this.rows.length > KEPT_VALUES) this.rows = new Int32Array(1024);
    this.release(0, 0, 0);
    return this;
  }

  /** Drops what was added after the sheet had these sizes. */
  release(top: number, xyLength: number, memberCount: number): void {
    this.top = top;
    this.xyLength = xyLength;
    this.sides.forgetFrom(xyLength);
    this.memberCount = memberCount;
    this.labels.length = this.labelStarts[memberCount];
  }

  reserveRows(count: number): Int32Array {
    if (this.top + count > this.rows.length) {
      const larger = new Int32Array(roomFor(this.top + count));
      larger.set(this.rows.subarray(0, this.top));
      this.rows = larger;
    }
    return this.rows;
  }

  reserveXy(count: number): Float64Array {
    if (this.xyLength + count > this.xy.length) {
      const larger = new Float64Array(roomFor(this.xyLength + count));
      larger.set(this.xy.subarray(0, this.xyLength));
      this.xy = larger;
    }
    return this.xy;
  }

  /** Makes a member of the label that has just been written to `labels`. */
  addMember(isArea: boolean): number {
    this.isArea[this.memberCount] = isArea;
    this.labelStarts[this.memberCount + 1] = this.labels.length;
    return this.memberCount++;
  }

  /** Adds a feature to the content of `cell`. */
  addFigure(id: Id, figure: Figure, cell: Cell): void {
    const { pathStarts, partStarts } = figure;
    const base = this.xyLength;
    const xy = this.reserveXy(2 * figure.vertexCount);
    xy.set(figure.xy.subarray(0, 2 * figure.vertexCount), base);
    this.xyLength += 2 * figure.vertexCount;
    const rows = this.reserveRows(figure.vertexCount + ROW_HEADER * figure.partCount);
    const isInterior = encloses(cell, figure) && figure.south > cell.south;
    for (let part = 0; part < figure.partCount; part++) {
      const row = this.top;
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
      encodeId(this.labels, id);
      this.labels.varint(part);
      const member = this.addMember(figure.isArea[part]);
      this.top = closeRow(rows, row, end, member, figure.isArea[part] ? inside : 0);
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
    const sides = this.sides.facing(xy, along, border, side);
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
        const runEnd = isUpper ? sides.passUpper(rows, at, rowEnd) : sides.passLower(rows, at, rowEnd);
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
      upperTop = closeRow(rows, upperTop, upperEnd, member, this.isArea[member] ? inside ^ flips : 0);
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

  /** The second step: makes one row of the rows that have the same label. */
  mergeRows(start: number): void {
    const end = this.top;
    const rows = this.reserveRows(end - start);
    const halves = new Map<string, number[]>();
    for (let row = start; row < end; row += ROW_HEADER + rows[row + EDGE_COUNT]) {
      const member = rows[row + MEMBER];
      const label = this.labels.bytes.toString('latin1', this.labelStarts[member], this.labelStarts[member + 1]);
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
      top = closeRow(rows, top, rowEnd, rows[pair[0] + MEMBER], rows[pair[0] + INSIDE]);
    }
    rows.copyWithin(start, end, top);
    this.top = start + top - end;
  }

  /** Removes from the content the members of one feature. */
  remove(start: number, feature: Id): void {
    const { rows, labels } = this;
    const id = this.encodedId.reset();
    encodeId(id, feature);
    let kept = start;
    for (let row = start; row < this.top; ) {
      const next = row + ROW_HEADER + rows[row + EDGE_COUNT];
      const label = this.labelStarts[rows[row + MEMBER]];
      let same = 0;
      while (same < id.length && labels.bytes[label + same] === id.bytes[same]) same++;
      if (same === id.length) row = next;
      else while (row < next) rows[kept++] = rows[row++];
    }
    this.top = kept;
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
