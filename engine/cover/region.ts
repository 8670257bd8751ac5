/** Boxes, codes and cells, as callers give them. */
import { invalid, isList, show } from '../arguments.js';
import { boxFrom } from '../geometry/boxes.js';
import { Code } from '../grid/code.js';
import type { Grid } from '../grid/grid.js';
import { type BlockStream, endsBefore } from '../planner/block-stream.js';
import { BoxStream } from '../planner/box-stream.js';
import { BoxesStream } from '../planner/boxes-stream.js';
import type { Box } from '../types.js';
import { Compaction } from './compaction.js';

function isOnAxis(coordinate: number, cells: number): boolean {
  return Number.isInteger(coordinate) && coordinate >= 0 && coordinate < cells;
}

function isCell(value: unknown, { dimensions, size }: Grid): value is ArrayLike<number> {
  if (!isList(value) || value.length !== dimensions) return false;
  for (let axis = 0; axis < dimensions; axis++) if (!isOnAxis(value[axis] as number, size[axis])) return false;
  return true;
}

function cellsOf({ size }: Grid): string {
  return `whole numbers from ${show(size.map(() => 0))} to [${size.map((cells) => cells - 1).join(', ')}]`;
}

export function readCell(value: unknown, grid: Grid): ArrayLike<number> {
  if (isCell(value, grid)) return value;
  throw invalid('A cell', cellsOf(grid), value);
}

export function readBox(value: unknown, grid: Grid): Box {
  const box = boxFrom(value, grid.dimensions, (coordinate, axis) => isOnAxis(coordinate, grid.size[axis]));
  if (box) return box;
  throw invalid('A box', `{ min, max }, each ${cellsOf(grid)}, with min at most max`, value);
}

export function boundsStream(grid: Grid): BlockStream {
  const { size } = grid;
  return new BoxStream(
    grid,
    size.map(() => 0),
    size.map((cells) => cells - 1),
  );
}

export function drawBoxes(value: unknown, grid: Grid): () => BlockStream {
  if (!Array.isArray(value) || value.length === 1) {
    const { min, max } = readBox(Array.isArray(value) ? value[0] : value, grid);
    return () => new BoxStream(grid, min, max);
  }
  const boxes: number[] = [];
  for (const item of value) {
    const { min, max } = readBox(item, grid);
    boxes.push(...min, ...max);
  }
  return () => new BoxesStream(grid, boxes);
}

/** Codes in order, which may repeat and nest. */
class CodeList implements BlockStream {
  readonly code = new Code();
  private index = -1;

  constructor(private readonly codes: readonly string[]) {}

  next(): boolean {
    if (++this.index >= this.codes.length) return false;
    const bits = this.codes[this.index];
    this.code.resize(0);
    for (let at = 0; at < bits.length; at++) this.code.push(bits.charCodeAt(at) & 1);
    return true;
  }

  seek(from: Code): boolean {
    let hasBlock = this.index < 0 ? this.next() : this.index < this.codes.length;
    while (hasBlock && endsBefore(this.code, from)) hasBlock = this.next();
    return hasBlock;
  }
}

export function drawCodes(value: unknown, grid: Grid): () => BlockStream {
  if (!Array.isArray(value)) throw invalid('The codes', "an array such as ['0011', '10']", value);
  const codes = Array.from(value, (code): string => {
    if (typeof code !== 'string' || code.length > grid.bits || !/^[01]*$/.test(code)) {
      throw invalid('A code', `a string of up to ${grid.bits} 0s and 1s`, code);
    }
    if (!grid.isPadded) return code;
    const last = grid.decode([], Code.parse(code.padEnd(grid.bits, '1')));
    if (isCell(last, grid)) return code;
    throw invalid('A code', `a block within the grid's ${grid.size.join(' × ')} cells`, code);
  });
  codes.sort();
  return () => new Compaction(new CodeList(codes));
}
