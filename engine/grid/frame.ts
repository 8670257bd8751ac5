import type { Grid } from './grid.js';

/** A line this near to a short decimal, for the size of the ruler's numbers, was meant to be on it. */
const ROUNDING = 3 * Number.EPSILON;
/** A short decimal has this many digits, counted from the first of the ruler's larger end. */
const SHORT_DIGITS = 12;
/** Cells narrower than this, for the size of the ruler's numbers, leave no room to move a line. */
const FINEST_ROUNDED = 2 ** -36;
const LONGITUDE_PLACES = 1e10;

/** A longitude moved by whole turns. A short decimal stays one, though 328.3 - 360 is not -31.7 in doubles. */
export function turnedBy(longitude: number, shift: number): number {
  if (shift === 0) return longitude;
  const digits = Math.round(longitude * LONGITUDE_PLACES);
  const isShort = digits / LONGITUDE_PLACES === longitude;
  return isShort ? (digits + shift * LONGITUDE_PLACES) / LONGITUDE_PLACES : longitude + shift;
}

/**
 * Where the lines of a grid fall along one axis. The doubles that `at` returns are the lines: lookups and drawing both
 * compare with them, so no rounding can make the two disagree. A line that is meant to be at a round number is at the
 * double that people get by typing that number.
 */
export class Ruler {
  /** Whether `at` rounds only once, in its division, and so gives the double nearest to the true line. */
  private readonly isExact: boolean;
  /** A power of ten that makes short decimals whole, or 0 if lines are left where they fall. */
  private readonly scale: number;
  private readonly tolerance: number;

  constructor(
    readonly from: number,
    readonly to: number,
    readonly cells: number,
  ) {
    const size = Math.max(Math.abs(from), Math.abs(to));
    const places = SHORT_DIGITS - Math.ceil(Math.log10(size));
    this.isExact = [from, to].every((end) => Number.isInteger(end * 1024)) && size * cells < 2 ** 42;
    const hasRoom = (to - from) / cells > size * FINEST_ROUNDED && places >= 0 && places <= 22;
    this.scale = hasRoom ? Number(`1e${places}`) : 0;
    this.tolerance = size * ROUNDING;
  }

  /** The coordinate of line `index`, or with a half added, of the centre that follows it. It never decreases. */
  at(index: number): number {
    const { from, to, cells, scale } = this;
    if (this.isExact) return (from * (cells - index) + to * index) / cells;
    if (index === cells) return to;
    const line = to - from === cells ? from + index : from + ((to - from) * index) / cells;
    if (scale === 0 || index === 0) return line;
    // Adding 0 turns -0 into 0.
    const decimal = Math.round(line * scale) / scale + 0;
    return Math.abs(decimal - line) <= this.tolerance ? decimal : line;
  }

  /** The cell that owns a coordinate, which is the one that starts there if it is on a line. -1 before the first. */
  cellAt(value: number): number {
    const { from, to, cells } = this;
    if (!(value >= from)) return -1;
    if (value >= to) return cells;
    let cell = Math.min(cells - 1, Math.floor(((value - from) / (to - from)) * cells));
    while (this.at(cell) > value) cell--;
    while (this.at(cell + 1) <= value) cell++;
    return cell;
  }
}

/** Places a two-dimensional grid on the plane. With no extent, positions are [column, row]. */
export class Frame {
  readonly columns: Ruler;
  /** It measures `ySign * y`, which grows with the row. */
  readonly rows: Ruler;
  readonly ySign: 1 | -1;

  constructor({ size: [width, height], info: { extent } }: Grid) {
    this.ySign = extent ? -1 : 1;
    this.columns = extent ? new Ruler(extent[0], extent[2], width) : new Ruler(0, width, width);
    this.rows = extent ? new Ruler(-extent[3], -extent[1], height) : new Ruler(0, height, height);
  }

  x(column: number): number {
    return this.columns.at(column);
  }

  y(row: number): number {
    // Adding 0 turns -0 into 0.
    return this.ySign * this.rows.at(row) + 0;
  }

  /** -1 or the width if it is outside. */
  columnAt(x: number): number {
    return this.columns.cellAt(x);
  }

  rowAt(y: number): number {
    return this.rows.cellAt(this.ySign * y);
  }
}
