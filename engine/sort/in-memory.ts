/**
 * Sorts rows in memory. A sort that calls `compareRows` spends most of a load doing so. Instead each row gets a
 * number, made of the next 32 bits of its place in the order and then its index, and those are sorted natively. Rows
 * that agree in the 32 bits are sorted again, within their smaller cell.
 */
import { compareRows } from './cell-order.js';
import type { Rows } from './rows.js';

/** What a double has room for beside the key. */
export const MAX_SORTED_ROWS = 2 ** 21;
const KEY_BITS = 32;
/** Up to this many rows, comparing is quicker than making keys. */
const FEW = 12;
/** Cells are not made smaller than this, so that dividing by their side stays exact. */
const MIN_SIDE = 2 ** -1000;

/** The indexes of the rows in the order of `compareRows`. Rows that are equal keep their order. */
export function sortRows(rows: Rows, dimensions: number): Int32Array {
  const order = new Int32Array(rows.count);
  let isSorted = true;
  for (let row = 1; row < rows.count; row++) {
    order[row] = row;
    isSorted &&= compareRows(rows, row - 1, rows, row, dimensions) <= 0;
  }
  if (isSorted) return order;
  const keys = new Float64Array(rows.count);
  const sort = (start: number, end: number): void => {
    if (end - start <= FEW) {
      insertEach(rows, order, start, end, dimensions);
      return;
    }
    const stretch = order.subarray(start, end);
    const keyOf = dimensions > 0 ? cellKeys(rows, stretch, dimensions) : idKeys(rows);
    if (!keyOf) {
      stretch.sort((a, b) => compareRows(rows, a, rows, b, dimensions) || a - b);
      return;
    }
    for (let place = start; place < end; place++) keys[place] = keyOf(order[place]) * MAX_SORTED_ROWS + order[place];
    keys.subarray(start, end).sort();
    for (let place = start; place < end; place++) {
      order[place] = keys[place] & (MAX_SORTED_ROWS - 1);
      keys[place] -= order[place];
    }
    for (let first = start, last = start; dimensions > 0 && first < end; first = ++last) {
      while (last + 1 < end && keys[last + 1] === keys[first]) last++;
      if (last > first) sort(first, last + 1);
    }
  };
  sort(0, rows.count);
  return order;
}

function insertEach(rows: Rows, order: Int32Array, start: number, end: number, dimensions: number): void {
  for (let next = start + 1; next < end; next++) {
    const row = order[next];
    let place = next;
    for (; place > start && compareRows(rows, order[place - 1], rows, row, dimensions) > 0; place--) {
      order[place] = order[place - 1];
    }
    order[place] = row;
  }
}

/** By dimensions, and then for each byte: its bits, moved that many places apart. */
const spreads: Int32Array[] = [];

function spreadFor(dimensions: number): Int32Array {
  if (!spreads[dimensions]) {
    const spread = new Int32Array(256);
    for (let byte = 1; byte < 256; byte++) spread[byte] = (spread[byte >> 1] << dimensions) | (byte & 1);
    spreads[dimensions] = spread;
  }
  return spreads[dimensions];
}

type KeyOf = (row: number) => number;

/** Undefined unless the ids are numbers that are close enough together. */
function idKeys({ ids }: Rows): KeyOf | undefined {
  let lowest = Infinity;
  let highest = -Infinity;
  for (const id of ids) {
    if (typeof id === 'string') return undefined;
    lowest = Math.min(lowest, id);
    highest = Math.max(highest, id);
  }
  return highest - lowest < 2 ** KEY_BITS ? (row) => (ids[row] as number) - lowest : undefined;
}

/** Locational codes within the smallest cell that holds these rows. Undefined if they would all be the same. */
function cellKeys({ numbers, width }: Rows, stretch: Int32Array, dimensions: number): KeyOf | undefined {
  const bits = Math.floor(KEY_BITS / dimensions);
  let side = 0;
  let bias = 0;
  let farthest = 0;
  for (let axis = 0; axis < dimensions; axis++) {
    let least = Infinity;
    let greatest = -Infinity;
    for (let place = 0; place < stretch.length; place++) {
      const value = numbers[width * stretch[place] + axis];
      if (value < least) least = value;
      if (value > greatest) greatest = value;
    }
    farthest = Math.max(farthest, -least, greatest);
    if (least < 0 && greatest >= 0) bias = 2 ** (bits - 1);
    else if (least < greatest) side = Math.max(side, commonSide(least, greatest));
  }
  // The root cell is the one cell that reaches both ways from 0.
  if (bias > 0) side = 2 * commonSide(0, farthest);
  const step = side / 2 ** bits;
  if (step < MIN_SIDE) return undefined;
  const spread = spreadFor(dimensions);
  const mask = (1 << bits) - 1;
  return (row) => {
    let key = 0;
    for (let axis = 0; axis < dimensions; axis++) {
      const value = numbers[width * row + axis];
      // Cells are mirrored about 0. Only the low bits are wanted, and those are exact however far away the cell is.
      const cell = ((value < 0 ? ~(-value / step) : (value / step) | 0) + bias) & mask;
      key |= (spread[cell & 0xff] | (spread[cell >> 8] << (8 * dimensions))) << axis;
    }
    return key >>> 0;
  };
}

/** The side of the smallest cell that holds two different values of the same sign. */
function commonSide(least: number, greatest: number): number {
  let side = Math.max(MIN_SIDE, 2 ** Math.floor(Math.log2(greatest - least)));
  while (Math.trunc(least / side) !== Math.trunc(greatest / side)) side *= 2;
  return side;
}
