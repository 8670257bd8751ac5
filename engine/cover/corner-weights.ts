/**
 * Finds the corners of a two-dimensional set. A block adds 1 at its north-west and south-east corners and -1 at the
 * other two. Inside the set and along straight edges these cancel. What is left is ±1 at a corner of the outline, and
 * ±2 where two cells touch diagonally. Nothing is kept on the heap, so an outline past its limit cannot exhaust it.
 */
import { ByteWriter } from '../../storage/bytes.js';
import { Q0Error } from '../../storage/errors.js';
import type { Code } from '../grid/code.js';
import type { Grid } from '../grid/grid.js';
import type { BlockStream } from '../planner/block-stream.js';
import type { Blocks, Quota } from './forecast.js';

const MAX_CORNERS = 4_000_000;
/** A point is its x, its y and its weight. In the table the weight has this added, so that a free bucket has 0. */
const FIELDS = 3;
const TAKEN = 8;
/** Small enough for the processor's cache. */
const FIRST_BUCKETS = 1 << 10;

function tooManyCorners(): Q0Error {
  return new Q0Error('LIMIT', `The outline has more than ${MAX_CORNERS / 1e6} million corners. Scale the cover down.`);
}

/** Whether a point's cell comes before another in Morton order, in which the row's bit leads. */
function precedes(x: number, y: number, otherX: number, otherY: number): boolean {
  return Math.clz32(y ^ otherY) <= Math.clz32(x ^ otherX) ? y >>> 0 < otherY >>> 0 : x >>> 0 < otherX >>> 0;
}

/** Weights by point. Those that no later block can change leave the hash table, which so stays small. */
class Weights {
  readonly settled = new ByteWriter();
  private table = new Int32Array(FIELDS * FIRST_BUCKETS);
  private spare = new Int32Array(FIELDS * FIRST_BUCKETS);
  private mask = FIRST_BUCKETS - 1;
  private taken = 0;

  get isCrowded(): boolean {
    return 2 * this.taken > this.mask;
  }

  add(x: number, y: number, weight: number): void {
    const { table, mask } = this;
    const mixed = Math.imul(x, 0x9e3779b1) + Math.imul(y, 0x85ebca6b);
    for (let bucket = (mixed ^ (mixed >>> 15)) & mask; ; bucket = (bucket + 1) & mask) {
      const at = FIELDS * bucket;
      if (table[at + 2] === 0) {
        table[at] = x;
        table[at + 1] = y;
        table[at + 2] = TAKEN;
        this.taken++;
      } else if (table[at] !== x || table[at + 1] !== y) continue;
      table[at + 2] += weight;
      return;
    }
  }

  /** Settles the points before a block that is still to come, or with none, all of them. */
  settle(next?: readonly number[], buckets = this.mask + 1): void {
    const { table, settled } = this;
    this.table = this.spare.length === FIELDS * buckets ? this.spare.fill(0) : new Int32Array(FIELDS * buckets);
    this.spare = table;
    this.mask = buckets - 1;
    this.taken = 0;
    for (let at = 0; at < table.length; at += FIELDS) {
      if (table[at + 2] === 0 || table[at + 2] === TAKEN) continue;
      if (next && !precedes(table[at], table[at + 1], next[0], next[1])) {
        this.add(table[at], table[at + 1], table[at + 2] - TAKEN);
        continue;
      }
      settled.u32(table[at]);
      settled.u32(table[at + 1]);
      settled.u32(table[at + 2]);
    }
    if (settled.length / (4 * FIELDS) + this.taken > MAX_CORNERS) throw tooManyCorners();
    if (4 * this.taken > buckets) this.settle(next, 4 * buckets);
  }
}

/** In order of row, and then of column. */
export function* weighCorners(grid: Grid, blocks: BlockStream): Generator<[x: number, y: number, weight: number]> {
  const points = weigh(grid, blocks);
  const order = new Uint32Array(points.length / FIELDS).map((_, index) => FIELDS * index);
  for (const at of order.sort((a, b) => points[a + 1] - points[b + 1] || points[a] - points[b])) {
    yield [points[at], points[at + 1], points[at + 2] - TAKEN];
  }
}

/** The points on a node's sides are left out, as its neighbours may cancel them. */
export function cornerQuota(grid: Grid): Quota {
  const count = (blocks: Blocks, node: Code): number => {
    const { min, max } = grid.boxOf(node);
    const isWithin = (value: number, axis: number) => value > min[axis] && value <= max[axis];
    return weigh(grid, blocks).filter(
      (x, at, points) => at % FIELDS === 0 && isWithin(x, 0) && isWithin(points[at + 1], 1),
    ).length;
  };
  return { most: MAX_CORNERS, count, refusal: tooManyCorners };
}

function weigh(grid: Grid, blocks: Blocks): Uint32Array {
  const weights = new Weights();
  for (const cell: number[] = []; blocks.next(); ) {
    const { code } = blocks;
    grid.decode(cell, code);
    if (weights.isCrowded) weights.settle(cell);
    const [left, top] = cell;
    // The far edge of the largest grid is 2^31, which wraps, and is read back as unsigned.
    const right = (left + grid.side(code.length, 0)) | 0;
    const bottom = (top + grid.side(code.length, 1)) | 0;
    weights.add(left, top, 1);
    weights.add(right, top, -1);
    weights.add(left, bottom, -1);
    weights.add(right, bottom, 1);
  }
  weights.settle();
  return new Uint32Array(weights.settled.bytes.buffer, 0, weights.settled.length / 4);
}
