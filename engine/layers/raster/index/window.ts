import { Code } from '../../../grid/code.js';
import type { BlockStream } from '../../../planner/block-stream.js';
import { BLACK, type Colour, GREY, WHITE } from '../../../planner/descent.js';
import { type Block, CELLS, placeOf, type Shape, setCode, startOfCode } from './block.js';

/** The cells that a query or a fill is about. */
export interface Window {
  /** Blocks are asked about in preorder, and none is padding. A single cell is never grey. */
  colourOf(block: Block): Colour;
  /** The place of its first cell in the block that it has just called grey. */
  firstPlaceIn(block: Block): number;
}

/**
 * A box of cells, cut to the raster. It gives the planner's maximal blocks by arithmetic, and it knows its overlap
 * with a large leaf, which would otherwise take a block for each cell of its perimeter.
 */
export class BoxWindow implements Window {
  /** `east` and `south` are just outside. */
  readonly west: number;
  readonly north: number;
  readonly east: number;
  readonly south: number;
  /** A side on the raster's edge takes in the padding beyond, so that it splits no block. */
  private readonly paddedEast: number;
  private readonly paddedSouth: number;

  constructor({ width, height }: Shape, min: readonly number[] = [0, 0], max: readonly number[] = [width, height]) {
    const isEmpty =
      min[0] > max[0] || min[1] > max[1] || min[0] >= width || min[1] >= height || max[0] < 0 || max[1] < 0;
    this.west = isEmpty ? 0 : Math.max(0, min[0]) | 0;
    this.north = isEmpty ? 0 : Math.max(0, min[1]) | 0;
    this.east = isEmpty ? 0 : Math.min(width, max[0] + 1) | 0;
    this.south = isEmpty ? 0 : Math.min(height, max[1] + 1) | 0;
    this.paddedEast = this.east === width ? 1 << 30 : this.east;
    this.paddedSouth = this.south === height ? 1 << 30 : this.south;
  }

  colourOf(block: Block): Colour {
    const { x, y } = block;
    const east = x + block.width;
    const south = y + block.height;
    if (x >= this.east || y >= this.south || east <= this.west || south <= this.north) return WHITE;
    return x >= this.west && y >= this.north && east <= this.paddedEast && south <= this.paddedSouth ? BLACK : GREY;
  }

  firstPlaceIn({ x, y }: Block): number {
    return placeOf(Math.max(x, this.west), Math.max(y, this.north));
  }

  /** The cells that it shares with a block that is not white. */
  overlap(block: Block): number {
    const { x, y } = block;
    const width = Math.min(x + block.width, this.east) - Math.max(x, this.west);
    return width * (Math.min(y + block.height, this.south) - Math.max(y, this.north));
  }
}

/** The planner's stream of maximal blocks. It is drawn only as far as it is asked, and jumps what the walk skips. */
export class StreamWindow implements Window {
  /** The places of the block in hand. */
  private start = 0;
  private end = 0;
  private readonly target = new Code();

  constructor(
    private readonly shape: Shape,
    private readonly blocks: BlockStream,
  ) {}

  colourOf(block: Block): Colour {
    const { start, end } = block;
    if (this.end === start) this.take(this.blocks.next());
    else if (this.end < start)
      this.take(this.blocks.seek(setCode(this.target, start, block.level, this.shape.rootLevel)));
    if (this.start >= end) return WHITE;
    return this.start <= start && this.end >= end ? BLACK : GREY;
  }

  firstPlaceIn({ start }: Block): number {
    return Math.max(start, this.start);
  }

  private take(isFound: boolean): void {
    const { code } = this.blocks;
    this.start = isFound ? startOfCode(code, this.shape.rootLevel) : Infinity;
    this.end = isFound ? this.start + CELLS[this.shape.rootLevel - code.length] : Infinity;
  }
}
