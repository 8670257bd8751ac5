/** Blocks of a two-dimensional bintree as plain numbers, which the rivals use for keys. */
import type { Code } from '../../engine/grid/code.js';
import type { Grid } from '../../engine/grid/grid.js';
import type { Box } from '../../engine/index.js';
import { BoxStream } from '../../engine/planner/box-stream.js';
import { BoxesStream } from '../../engine/planner/boxes-stream.js';

/** `start` is the Morton number of the first cell, and `length` that of the locational code. */
export interface MortonBlock {
  start: number;
  length: number;
}

export function startOf({ bits }: Grid, { ones, count }: Code): number {
  let start = 0;
  for (let index = 0; index < count; index++) start += 1 << (bits - ones[index]);
  return start;
}

/** The Morton number of the cell after the block. */
export function endOf({ bits }: Grid, { start, length }: MortonBlock): number {
  return start + (1 << (bits - length));
}

/** The maximal blocks of the union of some boxes, in Morton order. */
export function blocksOf(grid: Grid, boxes: Box[]): MortonBlock[] {
  const corners = boxes.flatMap(({ min, max }) => [...min, ...max]);
  const stream = boxes.length === 1 ? new BoxStream(grid, boxes[0].min, boxes[0].max) : new BoxesStream(grid, corners);
  const blocks: MortonBlock[] = [];
  while (stream.next()) blocks.push({ start: startOf(grid, stream.code), length: stream.code.length });
  return blocks;
}

/** The column and row of a Morton number. */
export function cellOf(start: number): [number, number] {
  return [evenBits(start), evenBits(start >> 1)];
}

function evenBits(number: number): number {
  let bits = number & 0x55555555;
  bits = (bits | (bits >> 1)) & 0x33333333;
  bits = (bits | (bits >> 2)) & 0x0f0f0f0f;
  bits = (bits | (bits >> 4)) & 0x00ff00ff;
  return (bits | (bits >> 8)) & 0xffff;
}

/** A B+-tree key that sorts as the number does, in the fewest bytes that hold `bits`. */
export function keyOf(number: number, bits: number): Buffer {
  const key = Buffer.allocUnsafe(Math.ceil(bits / 8));
  key.writeUIntBE(number, 0, key.length);
  return key;
}
