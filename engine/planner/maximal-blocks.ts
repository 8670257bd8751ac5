/** Aref and Samet's bottom-up decomposition of a window into the maximal squares of a quadtree. */
import { invalid, isRecord, readInteger } from '../arguments.js';
import { MAX_RESOLUTION } from '../grid/grid.js';

/** Cells from (x, y), which is the upper left one. */
export interface CellWindow {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Square {
  x: number;
  y: number;
  size: number;
}

const SIDE = 2 ** MAX_RESOLUTION;

/** MAX_BLOCK, in constant time: the side of the largest aligned square at (x, y) that is no wider than `room`. */
export function maxBlock(x: number, y: number, room: number): number {
  const bits = x | y | (SIDE >>> Math.clz32(room));
  return (bits & -bits) >>> 0;
}

/**
 * WINDOW_GEN. Each scan yields the southern neighbours of the blocks of the scan before it, and the first scan those
 * of the window's northern edge. The paper lists the neighbours, which takes memory in proportion to the width and
 * makes some that are not maximal. Listing the southern borders, joined where they meet, does neither.
 */
class WindowScan implements IterableIterator<Square> {
  /** Borders, as triples: left, right, y. The two arrays change places at each scan. */
  private current: number[] = [];
  private following: number[];
  private currentEnd = 0;
  private followingEnd: number;
  private index = 0;
  private x = 0;
  private y = 0;
  private borderEnd = 0;

  constructor(
    left: number,
    top: number,
    private readonly right: number,
    private readonly bottom: number,
  ) {
    this.following = [left, right, top];
    this.followingEnd = left < right && top < bottom ? 3 : 0;
  }

  [Symbol.iterator](): this {
    return this;
  }

  next(): IteratorResult<Square> {
    // With one place that makes the result, the compiler can leave it unallocated in a loop.
    const done = this.x >= this.borderEnd && !this.takeBorder();
    return { done, value: done ? undefined : this.takeBlock() } as IteratorResult<Square>;
  }

  private takeBlock(): Square {
    const { x, y } = this;
    const size = maxBlock(x, y, Math.min(this.right - x, this.bottom - y));
    this.x = x + size;
    if (y + size < this.bottom) this.addBorder(x, x + size, y + size);
    return { x, y, size };
  }

  private addBorder(left: number, right: number, y: number): void {
    const { following, followingEnd: end } = this;
    if (end > 0 && following[end - 2] === left && following[end - 1] === y) {
      following[end - 2] = right;
      return;
    }
    following[end] = left;
    following[end + 1] = right;
    following[end + 2] = y;
    this.followingEnd = end + 3;
  }

  private takeBorder(): boolean {
    if (this.index === this.currentEnd) {
      if (this.followingEnd === 0) return false;
      const spare = this.current;
      this.current = this.following;
      this.currentEnd = this.followingEnd;
      this.following = spare;
      this.index = this.followingEnd = 0;
    }
    this.x = this.current[this.index++];
    this.borderEnd = this.current[this.index++];
    this.y = this.current[this.index++];
    return true;
  }
}

/** The maximal quadtree blocks of a window, lazily, in the paper's order: scan by scan from the north. */
export function maximalBlocks(window: CellWindow): IterableIterator<Square> {
  if (!isRecord(window)) throw invalid('A window', '{ x, y, width, height }', window);
  const x = readInteger("The window's x", window.x, 0, SIDE - 1);
  const y = readInteger("The window's y", window.y, 0, SIDE - 1);
  const width = readInteger("The window's width", window.width, 0, SIDE - x);
  const height = readInteger("The window's height", window.height, 0, SIDE - y);
  return new WindowScan(x, y, x + width, y + height);
}
