import type { Code } from '../../../grid/code.js';
import { interleave } from '../../../grid/morton.js';

/** A raster has at most 2^24 cells a side, so a place in Morton order has 48 bits and is exact in a double. */
export const MAX_SIDE = 2 ** 24;
export const MAX_LEVEL = 48;
/** Cells in a block, by level. */
export const CELLS = Float64Array.from({ length: 65 }, (_, level) => 2 ** level);

/** The cells in use, and the level of the bintree's root. The rest of the bintree's square is padding. */
export interface Shape {
  readonly width: number;
  readonly height: number;
  readonly rootLevel: number;
}

/** The place of a cell in Morton order. */
export function placeOf(x: number, y: number): number {
  return interleave(x >> 12, y >> 12) * 2 ** 24 + interleave(x & 0xfff, y & 0xfff);
}

/** The place of the first cell of a locational code. */
export function startOfCode({ ones, count }: Code, rootLevel: number): number {
  let start = 0;
  for (let index = 0; index < count && ones[index] <= rootLevel; index++) start += CELLS[rootLevel - ones[index]];
  return start;
}

/** Sets `code` to the locational code of the block at this place and level. */
export function setCode(code: Code, start: number, level: number, rootLevel: number): Code {
  const aligned = start * CELLS[64 - rootLevel];
  const high = Math.floor(aligned / 2 ** 32);
  code.resize(0).pushWord(high);
  return code.pushWord(aligned - high * 2 ** 32).resize(rootLevel - level);
}

/**
 * The cells under one node of the bintree. A block of level n has 2^n cells: it is square when n is even, and twice
 * as wide as high when n is odd. It moves in place, so that a walk in preorder needs no stack.
 */
export class Block {
  x = 0;
  y = 0;
  level = 0;
  /** The place of its first cell in Morton order. */
  start = 0;

  static root({ rootLevel }: Shape): Block {
    return new Block().moveTo(0, 0, rootLevel);
  }

  get width(): number {
    return 1 << ((this.level + 1) >> 1);
  }

  get height(): number {
    return 1 << (this.level >> 1);
  }

  /** The place after its last cell. */
  get end(): number {
    return this.start + CELLS[this.level];
  }

  /** Whether it is the second child of its parent. */
  get isRight(): boolean {
    return (((this.level & 1 ? this.y : this.x) >> (this.level >> 1)) & 1) === 1;
  }

  moveTo(x: number, y: number, level: number): this {
    this.x = x;
    this.y = y;
    this.level = level;
    this.start = placeOf(x, y);
    return this;
  }

  clone(): Block {
    return new Block().moveTo(this.x, this.y, this.level);
  }

  /** Moves to the left child. */
  down(): this {
    this.level--;
    return this;
  }

  /** Moves to the node that follows this one's subtree. After the last, `start` is the end of the root. */
  next(): this {
    let { x, y, level } = this;
    this.start += CELLS[level];
    for (; ; level++) {
      const side = 1 << (level >> 1);
      if (level & 1) {
        y ^= side;
        if (y & side) break;
      } else {
        x ^= side;
        if (x & side) break;
      }
    }
    this.x = x;
    this.y = y;
    this.level = level;
    return this;
  }

  isPadding({ width, height }: Shape): boolean {
    return this.x >= width || this.y >= height;
  }

  hasPadding({ width, height }: Shape): boolean {
    return this.x + this.width > width || this.y + this.height > height;
  }

  /** Its cells that are not padding. */
  cellsIn(shape: Shape): number {
    if (!this.hasPadding(shape)) return CELLS[this.level];
    if (this.isPadding(shape)) return 0;
    return Math.min(this.width, shape.width - this.x) * Math.min(this.height, shape.height - this.y);
  }
}
