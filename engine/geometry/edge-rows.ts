import type { Figure } from './figure.js';
import { crossesEastRay, crossesNorthRay, meetsRectangle, type Rectangle } from './segment.js';
import { Stretches } from './stretches.js';

/** The fields of a row, which its edges follow. */
export const MEMBER = 0;
export const INSIDE = 1;
export const EDGE_COUNT = 2;
export const ROW_HEADER = 3;

export function grown<Values extends Int32Array | Float64Array>(values: Values, used: number, needed: number): Values {
  const larger = new (values.constructor as new (length: number) => Values)(Math.max(needed, 2 * values.length));
  larger.set(values.subarray(0, used));
  return larger;
}

/**
 * Figures as they are split down a bintree, exactly: for the index of a shapes layer, and to draw them on a grid.
 *
 * An edge is the index in `xy` of its first vertex; the second follows it. A member is one part of a figure.
 * The content of a box is a row for each member that meets it: whether the member holds the box's south-west corner,
 * and those of its edges that meet the box, uncut. Contents are stacked, and the one in hand runs from some `start` to
 * `top`.
 */
export class EdgeRows<Member extends { isArea: boolean }> {
  rows = new Int32Array(512);
  top = 0;
  members: Member[] = [];
  memberCount = 0;
  readonly stretches = new Stretches();

  /** `meets` may leave out a box's north and east sides. */
  constructor(
    public xy: Float64Array,
    private readonly meets = meetsRectangle,
  ) {}

  reserveRows(count: number): Int32Array {
    if (this.top + count > this.rows.length) this.rows = grown(this.rows, this.top, this.top + count);
    return this.rows;
  }

  addMember(member: Member): number {
    this.members[this.memberCount] = member;
    return this.memberCount++;
  }

  /** Adds a part of a figure, whose vertices start at `base` in `xy`, to the content of a box. */
  addPart(figure: Figure, part: number, base: number, member: Member, box: Rectangle): void {
    const { xy, meets, top: row } = this;
    const { pathStarts, partStarts } = figure;
    const [firstPath, endPath] = [partStarts[part], partStarts[part + 1]];
    const rows = this.reserveRows(ROW_HEADER + pathStarts[endPath] - pathStarts[firstPath]);
    const isInterior =
      figure.west >= box.west && figure.south > box.south && figure.east < box.east && figure.north < box.north;
    let end = row + ROW_HEADER;
    let inside = 0;
    for (let path = firstPath; path < endPath; path++) {
      const last = base + 2 * pathStarts[path + 1] - 2;
      for (let edge = base + 2 * pathStarts[path]; edge < last; edge += 2) {
        if (isInterior) {
          rows[end++] = edge;
          continue;
        }
        inside ^= crossesEastRay(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], box.west, box.south);
        if (meets(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], box)) rows[end++] = edge;
      }
    }
    this.top = closeRow(rows, row, end, this.addMember(member), member.isArea ? inside : 0);
  }

  /**
   * Turns the content of a box into that of its upper part, from `start`, and on top of that the content of its lower
   * part, whose start it returns. They are cut across x if `along` is 0, and y if it is 1, and need not touch.
   */
  split(start: number, along: number, lower: Rectangle, upper: Rectangle): number {
    const end = this.top;
    const rows = this.reserveRows(end - start);
    const { xy, meets } = this;
    const splitsX = along === 0;
    const across = 1 - along;
    const border = splitsX ? upper.west : upper.south;
    // The corner moves along this side of the box, and the inside bit flips at each edge on the way.
    const side = splitsX ? lower.south : lower.west;
    const stretches = this.stretches.facing(xy, along, splitsX ? lower.east : lower.north, border, side);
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
        if (xy[edge + across] > side !== xy[edge + 2 + across] > side)
          flips ^= crossesBetween(xy, edge, along, lower, upper);
        if (meets(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], lower)) rows[lowerEnd++] = edge;
        if (meets(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], upper)) rows[upperEnd++] = edge;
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
}

/** Returns the end of the run in its new place, which is not within it. */
function moveRun(rows: Int32Array, start: number, end: number, to: number): number {
  if (to === start) return end;
  if (end - start > 32) rows.copyWithin(to, start, end);
  else for (let at = start; at < end; at++) rows[to + at - start] = rows[at];
  return to + end - start;
}

/** Fills in a row's header and returns its end, or returns its start if the member does not meet the box. */
export function closeRow(rows: Int32Array, row: number, end: number, member: number, inside: number): number {
  if (end === row + ROW_HEADER && inside === 0) return row;
  rows[row + MEMBER] = member;
  rows[row + INSIDE] = inside;
  rows[row + EDGE_COUNT] = end - row - ROW_HEADER;
  return end;
}

/** 1 if the edge passes between the south-west corners of the two parts of a box. */
function crossesBetween(xy: Float64Array, edge: number, along: number, lower: Rectangle, upper: Rectangle): number {
  const crosses = along === 0 ? crossesEastRay : crossesNorthRay;
  const ax = xy[edge];
  const ay = xy[edge + 1];
  const bx = xy[edge + 2];
  const by = xy[edge + 3];
  return crosses(ax, ay, bx, by, lower.west, lower.south) ^ crosses(ax, ay, bx, by, upper.west, upper.south);
}
