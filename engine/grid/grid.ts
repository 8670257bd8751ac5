import type { BBox, Box } from '../types.js';
import type { Code } from './code.js';

export const MAX_DIMENSIONS = 8;
export const MAX_RESOLUTION = 31;

/** A grid, as plain data. */
export interface GridInfo {
  dimensions: number;
  /** Bits on each axis: the bintree spans 2^resolution cells a side. */
  resolution: number;
  /** In two dimensions, the columns and rows in use. They are absent if the grid is a bare cube. */
  width?: number;
  height?: number;
  /** The outer edges of those columns and rows. Row 0 is at the north. */
  extent?: BBox;
  crs?: string;
}

/** The least resolution that holds this many columns and rows. */
export function resolutionFor(width: number, height: number): number {
  return Math.max(1, 32 - Math.clz32(Math.max(width, height) - 1));
}

/**
 * The cells of a bintree, and their locational codes. Code bits interleave from the last axis to the first, so in two
 * dimensions the row's bit comes before the column's.
 */
export class Grid {
  readonly dimensions: number;
  readonly resolution: number;
  /** The length of a cell's code. */
  readonly bits: number;
  /** Cells in use on each axis. */
  readonly size: readonly number[];
  /** By position in a code, from 1: the axis that is halved there, and the side of the halves. */
  readonly axisAt: number[] = [0];
  readonly sideAt: number[] = [0];

  /** `info` must be valid. */
  constructor(readonly info: Readonly<GridInfo>) {
    const { dimensions, resolution, width, height } = info;
    this.dimensions = dimensions;
    this.resolution = resolution;
    this.bits = dimensions * resolution;
    this.size = width && height ? [width, height] : new Array<number>(dimensions).fill(2 ** resolution);
    for (let shift = resolution - 1; shift >= 0; shift--) {
      for (let axis = dimensions - 1; axis >= 0; axis--) {
        this.axisAt.push(axis);
        this.sideAt.push(1 << shift);
      }
    }
  }

  static ofRaster(width: number, height: number, extent?: Readonly<BBox> | null, crs?: string | null): Grid {
    const info: GridInfo = { dimensions: 2, resolution: resolutionFor(width, height), width, height };
    if (extent) info.extent = [...extent];
    if (crs) info.crs = crs;
    return new Grid(info);
  }

  /** Whether some cells of the bintree lie beyond `size`. */
  get isPadded(): boolean {
    return this.size.some((cells) => cells < 2 ** this.resolution);
  }

  /** Sets `code` to that of a cell. */
  encode(code: Code, cell: ArrayLike<number>): Code {
    const { axisAt, sideAt, bits } = this;
    code.resize(0);
    for (let position = 1; position <= bits; position++) code.push(cell[axisAt[position]] & sideAt[position]);
    return code;
  }

  /** Sets `cell` to the first cell of a block. */
  decode(cell: number[], code: Code): number[] {
    for (let axis = 0; axis < this.dimensions; axis++) cell[axis] = 0;
    for (let index = 0; index < code.count; index++) {
      const position = code.ones[index];
      cell[this.axisAt[position]] |= this.sideAt[position];
    }
    return cell;
  }

  /** The cells of a block. */
  boxOf(code: Code): Box {
    const min = this.decode([], code);
    return { min, max: min.map((first, axis) => first + this.side(code.length, axis) - 1) };
  }

  /** The cells along one axis of a block whose code has this length. */
  side(length: number, axis: number): number {
    return (0x7fffffff >> (MAX_RESOLUTION - this.resolution + Math.floor((length + axis) / this.dimensions))) + 1;
  }
}
