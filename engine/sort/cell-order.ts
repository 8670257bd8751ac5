/**
 * The cells of the quadtree, and their order.
 *
 * The root cell is all of space and splits at the origin. Every other cell is a cube whose side is a power of two,
 * down to the last bit of a double, so any two distinct points fall in different cells: there is no grid to be finer
 * than. A cell is halved on one axis after another, from the last to the first, as the engine's grids are.
 *
 * Points in cell order are the leaves of their compressed quadtree from left to right, and the halving that parts
 * two neighbours belongs to their lowest common node. So the order alone holds the whole tree.
 */
import { compareIds } from '../id.js';
import type { Rows } from './rows.js';

export const MAX_DIMENSIONS = 8;
/** What `splitBetween` gives for equal positions. */
export const NO_SPLIT = -1;

/** Above the level of any bit of a magnitude. */
const SIGN_LEVEL = 2100;
/** Which of a double's two words has its sign and exponent. */
const HIGH = new Uint8Array(Uint16Array.of(1).buffer)[0];
const LOW = 1 - HIGH;

/** The place, in fixed point, of the highest bit in which two doubles differ, or -1. Neither may be -0. */
function levelBetween(a: Int32Array, first: number, b: Int32Array, second: number): number {
  const high = a[first + HIGH];
  const differing = high ^ b[second + HIGH];
  if (differing < 0) return SIGN_LEVEL;
  const exponent = (high >>> 20) & 0x7ff;
  if (differing >= 1 << 20) return Math.max(exponent, (b[second + HIGH] >>> 20) & 0x7ff) + 52;
  const lastBit = exponent || 1;
  if (differing !== 0) return lastBit + 63 - Math.clz32(differing);
  const low = a[first + LOW] ^ b[second + LOW];
  return low === 0 ? -1 : lastBit + 31 - Math.clz32(low);
}

/** The halving that parts two positions, as `MAX_DIMENSIONS * level + axis`. A larger one halves a larger cell. */
export function splitBetween(a: Rows, row: number, b: Rows, otherRow: number, dimensions: number): number {
  const first = 2 * a.width * row;
  const second = 2 * b.width * otherRow;
  let split = NO_SPLIT;
  for (let axis = 0; axis < dimensions; axis++) {
    const level = levelBetween(a.words, first + 2 * axis, b.words, second + 2 * axis);
    split = Math.max(split, MAX_DIMENSIONS * level + axis);
  }
  return split;
}

/** Cell order, and then id for equal positions. With no dimensions it is the order of the ids. */
export function compareRows(a: Rows, row: number, b: Rows, otherRow: number, dimensions: number): number {
  const split = splitBetween(a, row, b, otherRow, dimensions);
  if (split === NO_SPLIT) return compareIds(a.ids[row], b.ids[otherRow]);
  const axis = split & (MAX_DIMENSIONS - 1);
  return a.numbers[a.width * row + axis] < b.numbers[b.width * otherRow + axis] ? -1 : 1;
}

/** The last row that is not after the given one, or -1. */
export function floorRow(rows: Rows, key: Rows, keyRow: number, dimensions: number): number {
  let low = 0;
  let high = rows.count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareRows(rows, middle, key, keyRow, dimensions) <= 0) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The row from `first` to `last` that starts the largest cell, which is the best place to cut. Ties go to the last. */
export function coarsestCut(rows: Rows, first: number, last: number, dimensions: number): number {
  let cut = last;
  let coarsest = NO_SPLIT;
  for (let row = last; row >= first; row--) {
    const split = splitBetween(rows, row - 1, rows, row, dimensions);
    if (split <= coarsest) continue;
    coarsest = split;
    cut = row;
  }
  return cut;
}

/** Divides rows into this many buckets by halving the cell that holds the most, again and again. Returns their ends. */
export function cutIntoBuckets(rows: Rows, start: number, end: number, buckets: number, dimensions: number): number[] {
  const splits = [NO_SPLIT];
  for (let row = start + 1; row < end; row++) splits.push(splitBetween(rows, row - 1, rows, row, dimensions));
  const bounds = [0, end - start];
  while (bounds.length <= buckets) {
    let fullest = 1;
    for (let bucket = 2; bucket < bounds.length; bucket++) {
      if (bounds[bucket] - bounds[bucket - 1] > bounds[fullest] - bounds[fullest - 1]) fullest = bucket;
    }
    // Equal points have no cell to halve, and are parted in the middle.
    let cut = (bounds[fullest - 1] + bounds[fullest]) >> 1;
    for (let row = bounds[fullest - 1] + 1; row < bounds[fullest]; row++) if (splits[row] > splits[cut]) cut = row;
    bounds.splice(fullest, 0, cut);
  }
  return bounds.slice(1);
}
