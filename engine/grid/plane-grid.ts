import { corrupt } from '../../storage/errors.js';
import type { Rectangle } from '../geometry/segment.js';
import type { Code } from './code.js';
import { interleave } from './morton.js';

export const AXIS_BITS = 31;
export const PLANE_CODE_BITS = 2 * AXIS_BITS;

/** A node of the bintree over a `PlaneGrid`: its first column and row, and its closed bounds within the extent. */
export class Cell implements Rectangle {
  column = 0;
  row = 0;
  /** The length of its code. The next split is on y if this is even, and on x if it is odd. */
  length = 0;
  west = 0.5;
  south = 0.5;
  east = 0.5;
  north = 0.5;

  /** Whether it lies wholly outside the extent. */
  get isVoid(): boolean {
    return this.west > this.east || this.south > this.north;
  }

  /** Whether it starts at or after another, in the order of their codes. */
  isAtOrAfter(other: Cell): boolean {
    const [columns, rows] = [this.column ^ other.column, this.row ^ other.row];
    return Math.clz32(rows) <= Math.clz32(columns) ? this.row >= other.row : this.column > other.column;
  }

  /** Whether one of the two holds the other. */
  isNestedWith(other: Cell): boolean {
    const length = Math.min(this.length, other.length);
    const columns = (this.column ^ other.column) >> (AXIS_BITS - (length >> 1));
    return (columns | ((this.row ^ other.row) >> (AXIS_BITS - ((length + 1) >> 1)))) === 0;
  }

  toCode(code: Code): Code {
    return planeCode(code, this.column, this.row, this.length);
  }
}

/**
 * A grid of 2^31 by 2^31 over a rectangle. Its step is a power of two and its origin a whole number of steps, so
 * borders are exact doubles and no rounding can put a point in a cell that does not hold it.
 */
export class PlaneGrid {
  readonly step: number;
  private readonly scale: number;
  private readonly firstColumn: number;
  private readonly firstRow: number;

  constructor(readonly extent: Readonly<Rectangle>) {
    const { west, south, east, north } = extent;
    const side = Math.max(east - west, north - south);
    const farthest = Math.max(-west, east, -south, north);
    let step = 1;
    const fits = (size: number): boolean => side / size < 2 ** AXIS_BITS - 2 && farthest / size < 2 ** 52;
    while (!fits(step)) step *= 2;
    while (fits(step / 2)) step /= 2;
    this.step = step;
    this.scale = 1 / step;
    this.firstColumn = this.stepsTo(west);
    this.firstRow = this.stepsTo(south);
  }

  /** The coordinate must be within the extent. */
  column(x: number): number {
    return (this.stepsTo(x) - this.firstColumn) | 0;
  }

  row(y: number): number {
    return (this.stepsTo(y) - this.firstRow) | 0;
  }

  /** The column of any coordinate. Outside the extent it may be negative, or pass 32 bits. */
  columnBeyond(x: number): number {
    return this.stepsTo(x) - this.firstColumn;
  }

  rowBeyond(y: number): number {
    return this.stepsTo(y) - this.firstRow;
  }

  /** Where a column starts. */
  xOf(column: number): number {
    return (this.firstColumn + column) * this.step;
  }

  yOf(row: number): number {
    return (this.firstRow + row) * this.step;
  }

  /** Sets `cell` to the node of this length that holds the column and row. */
  place(cell: Cell, column: number, row: number, length: number): Cell {
    const { extent, step } = this;
    // One less than the node's width and height.
    const columns = 0x7fffffff >> (length >> 1);
    const rows = 0x7fffffff >> ((length + 1) >> 1);
    cell.column = column & ~columns;
    cell.row = row & ~rows;
    cell.length = length;
    const west = this.xOf(cell.column);
    const south = this.yOf(cell.row);
    cell.west = Math.max(west, extent.west);
    cell.south = Math.max(south, extent.south);
    cell.east = Math.min(west + (columns + 1) * step, extent.east);
    cell.north = Math.min(south + (rows + 1) * step, extent.north);
    return cell;
  }

  placeChild(child: Cell, { column, row, length }: Cell, bit: number): Cell {
    const half = bit << (AXIS_BITS - 1 - (length >> 1));
    return length & 1
      ? this.place(child, column | half, row, length + 1)
      : this.place(child, column, row | half, length + 1);
  }

  /** Shrinks the largest node that starts at a Q0 entry to the entry's own cell, by rule (2.2). */
  placeEntry(cell: Cell, depth: number): Cell {
    if (Math.max(cell.length, depth) > PLANE_CODE_BITS) throw corrupt(`a shapes layer has an entry of depth ${depth}`);
    return this.place(cell, cell.column, cell.row, Math.max(cell.length, depth));
  }

  /** Moves from the cell of an entry that has this depth to that of the next: recurrence (2.1). */
  placeNextEntry(cell: Cell, depth: number, nextDepth: number): Cell {
    const half = 1 << (AXIS_BITS - 1 - ((depth - 1) >> 1));
    const splitsX = (depth & 1) === 0;
    if (depth === 0 || (splitsX ? cell.column : cell.row) & half) {
      throw corrupt('the depths of a Q0-tree do not form a bintree');
    }
    cell.column = splitsX ? (cell.column & -half) | half : cell.column & (-half << 1);
    cell.row = splitsX ? cell.row & -half : (cell.row & -half) | half;
    cell.length = depth;
    return this.placeEntry(cell, nextDepth);
  }

  /** The way back: to the cell of the entry before, which has this depth and follows one of `previousDepth`. */
  placePreviousEntry(cell: Cell, depth: number, previousDepth: number): Cell {
    const half = 1 << (AXIS_BITS - 1 - ((depth - 1) >> 1));
    const splitsX = (depth & 1) === 0;
    cell.column = splitsX ? cell.column - 1 : cell.column + (2 * half - 1);
    cell.row = splitsX ? cell.row + (half - 1) : cell.row - 1;
    cell.length = depth;
    return this.placeEntry(cell, previousDepth);
  }

  /** Sets `cell` to the last cell of the grid that a box meets, which must meet the extent. */
  placeLast(cell: Cell, { east, north }: Rectangle): Cell {
    const { extent } = this;
    const [column, row] = [this.column(Math.min(east, extent.east)), this.row(Math.min(north, extent.north))];
    return this.place(cell, column, row, PLANE_CODE_BITS);
  }

  placeCode(cell: Cell, code: Code): Cell {
    let column = 0;
    let row = 0;
    for (let index = 0; index < code.count; index++) {
      const position = code.ones[index] - 1;
      if (position & 1) column |= 1 << (AXIS_BITS - 1 - (position >> 1));
      else row |= 1 << (AXIS_BITS - 1 - (position >> 1));
    }
    return this.place(cell, column, row, code.length);
  }

  /** Sets `cell` to the smallest node outside of which no closed cell meets the box. The box must meet the extent. */
  placeAround(cell: Cell, box: Rectangle): Cell {
    const { extent } = this;
    // A box that starts on a border also meets the cell before it.
    const column = Math.max(0, this.column(Math.max(box.west, extent.west)) - 1);
    const row = Math.max(0, this.row(Math.max(box.south, extent.south)) - 1);
    const columnBits = Math.clz32(column ^ this.column(Math.min(box.east, extent.east))) - 1;
    const rowBits = Math.clz32(row ^ this.row(Math.min(box.north, extent.north))) - 1;
    return this.place(cell, column, row, Math.min(2 * rowBits, 2 * columnBits + 1));
  }

  /** The longer side of a node of this length, before it is cut to the extent. */
  sideAt(length: number): number {
    return ((0x7fffffff >> (length >> 1)) + 1) * this.step;
  }

  private stepsTo(value: number): number {
    const steps = Math.floor(value * this.scale);
    // A tiny negative value can underflow to zero.
    return steps === 0 && value < 0 ? -1 : steps;
  }
}

/** Sets `code` to that of the node of this length that holds the column and row. The row's bit comes first. */
export function planeCode(code: Code, column: number, row: number, length: number): Code {
  code.resize(0);
  const high = interleave(column >>> 15, row >>> 15);
  const low = interleave((column << 1) & 0xffff, (row << 1) & 0xffff);
  code.pushWord(high).pushWord(low);
  return code.resize(length);
}
