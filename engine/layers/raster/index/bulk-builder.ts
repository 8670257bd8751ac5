import type { Shape } from './block.js';
import { ClassSets, isSingle, setOfClass } from './class-sets.js';
import type { LeafPacker } from './leaf-packer.js';
import { TILE_LEVEL, TILE_SIDE, type TileSpool } from './tile-spool.js';

/** Stands for the set of a block of padding. */
const PADDING = -1;
const SMALL_SIDE = 4;

/** A node at or above the level of tiles. */
interface Summary {
  x: number;
  y: number;
  set: number;
  /** Absent at a tile and at a leaf. The right one is absent if it is padding. */
  left?: Summary;
  right?: Summary;
}

/**
 * Turns spooled tiles into the bintree's nodes in preorder. A node's set must be known before its children are
 * written, so the tree above the tiles is built first, from their classes. Below them, one tile is in memory at a time.
 */
export class BulkBuilder {
  private readonly tileLevel: number;
  private readonly upperSets = new ClassSets();
  private readonly tileSets = new ClassSets();
  private readonly cells: Uint16Array;
  /** The cells, two to a word. */
  private readonly pairs: Int32Array;
  /** The tile's bintree. Node n has children 2n and 2n + 1. */
  private readonly heap: Int32Array;
  private tileWidth = 0;
  private tileHeight = 0;

  constructor(
    private readonly shape: Shape,
    private readonly spool: TileSpool,
    private readonly packer: LeafPacker,
  ) {
    this.tileLevel = Math.min(TILE_LEVEL, shape.rootLevel);
    this.cells = new Uint16Array(TILE_SIDE << (this.tileLevel / 2));
    this.pairs = new Int32Array(this.cells.buffer);
    this.heap = new Int32Array(2 << this.tileLevel);
  }

  build(): void {
    this.addSummary(this.summarize(0, 0, this.shape.rootLevel));
  }

  private summarize(x: number, y: number, level: number): Summary {
    const { shape, upperSets } = this;
    if (level === this.tileLevel) return { x, y, set: upperSets.add(this.spool.tileAt(x, y).classes) };
    const half = 1 << ((level - 1) >> 1);
    const [rightX, rightY] = level & 1 ? [x + half, y] : [x, y + half];
    const left = this.summarize(x, y, level - 1);
    const right = rightX < shape.width && rightY < shape.height ? this.summarize(rightX, rightY, level - 1) : undefined;
    const set = right ? upperSets.union(left.set, right.set) : left.set;
    return isSingle(set) ? { x, y, set } : { x, y, set, left, right };
  }

  private addSummary({ x, y, set, left, right }: Summary): void {
    const { packer, upperSets } = this;
    if (!left && !isSingle(set)) {
      this.addTile(x, y);
      return;
    }
    packer.add(upperSets.data, set);
    if (!left) return;
    this.addSummary(left);
    if (right) this.addSummary(right);
    else packer.add(upperSets.data, upperSets.paddingUnder(set));
  }

  private addTile(x: number, y: number): void {
    this.tileWidth = Math.min(TILE_SIDE, this.shape.width - x);
    this.tileHeight = Math.min(TILE_SIDE, this.shape.height - y);
    this.spool.expand(this.spool.tileAt(x, y), this.tileWidth, this.cells);
    this.tileSets.clear();
    this.buildSquare(1, 0, 0, 1 << (this.tileLevel / 2));
    this.addNode(1);
  }

  /** Fills in the heap from a square's node down, two levels at a time. */
  private buildSquare(node: number, x: number, y: number, side: number): void {
    const { heap, cells } = this;
    const quarter = 4 * node;
    if (x >= this.tileWidth || y >= this.tileHeight) {
      heap[node] = PADDING;
      return;
    }
    if (side === SMALL_SIDE && this.isUniform(x, y)) {
      heap[node] = setOfClass(cells[y * TILE_SIDE + x]);
      return;
    }
    if (side === 2) {
      const at = y * TILE_SIDE + x;
      const hasEast = x + 1 < this.tileWidth;
      const hasSouth = y + 1 < this.tileHeight;
      heap[quarter] = setOfClass(cells[at]);
      heap[quarter + 1] = hasEast ? setOfClass(cells[at + 1]) : PADDING;
      heap[quarter + 2] = hasSouth ? setOfClass(cells[at + TILE_SIDE]) : PADDING;
      heap[quarter + 3] = hasEast && hasSouth ? setOfClass(cells[at + TILE_SIDE + 1]) : PADDING;
    } else {
      const half = side >> 1;
      this.buildSquare(quarter, x, y, half);
      this.buildSquare(quarter + 1, x + half, y, half);
      this.buildSquare(quarter + 2, x, y + half, half);
      this.buildSquare(quarter + 3, x + half, y + half, half);
    }
    this.join(2 * node);
    this.join(2 * node + 1);
    this.join(node);
  }

  /** Whether a small square lies in the tile and has one class. Most do, and their nodes need not be built. */
  private isUniform(x: number, y: number): boolean {
    if (x + SMALL_SIDE > this.tileWidth || y + SMALL_SIDE > this.tileHeight) return false;
    const { pairs } = this;
    const first = (y * TILE_SIDE + x) >> 1;
    const pair = (pairs[first] & 0xffff) * 0x10001;
    for (let at = first; at < first + (SMALL_SIDE * TILE_SIDE) / 2; at += TILE_SIDE / 2) {
      if (pairs[at] !== pair || pairs[at + 1] !== pair) return false;
    }
    return true;
  }

  private join(node: number): void {
    const left = this.heap[2 * node];
    const right = this.heap[2 * node + 1];
    this.heap[node] = right === left || right === PADDING ? left : this.tileSets.union(left, right);
  }

  private addNode(node: number): void {
    const { heap, tileSets } = this;
    const set = heap[node] === PADDING ? tileSets.paddingUnder(heap[node >> 1]) : heap[node];
    this.packer.add(tileSets.data, set);
    if (isSingle(set)) return;
    this.addNode(2 * node);
    this.addNode(2 * node + 1);
  }
}
