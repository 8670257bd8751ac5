import { type BBox, Q0Error } from '../../../engine/index.js';

/** An affine transformation in GDAL's order: x = t[0] + column * t[1] + row * t[2], and y likewise from t[3]. */
export type Transform = [number, number, number, number, number, number];

/** What a file, or the files beside it, say about a raster. */
export interface Description {
  transform?: Transform;
  crs?: string;
  nodata?: number;
  names?: Record<number, string>;
}

/** A rectangle of cells, placed as in the file. */
export interface Piece {
  column: number;
  row: number;
  width: number;
  height: number;
  /** The cells of one of its rows, counted from 0, with NaN for nodata. The array is reused, and may be longer. */
  rowAt(row: number): Float64Array;
}

/** An open raster file. */
export interface RasterSource extends Description {
  width: number;
  height: number;
  /** Whether its cells are 32-bit floats, which round a nodata value. */
  isSinglePrecision?: boolean;
  /** Every cell once. Pieces that share a row begin and end on the same rows. */
  pieces(): AsyncGenerator<Piece, void>;
  /** Colours by value, given the values that the cells turned out to have. */
  palette(classes: number[]): Record<number, number[]> | undefined;
  close(): void;
}

export interface Placement {
  extent: BBox | undefined;
  /** Whether the file's columns run from the east, and its rows from the south. */
  flipsColumns: boolean;
  flipsRows: boolean;
}

/** A grid that strays less than this many cells from the axes over its whole length is not rotated. */
const UNROTATED = 1e-6;

export function unusable(name: string, problem: string, code: 'INVALID_ARGUMENT' | 'LIMIT' = 'INVALID_ARGUMENT') {
  return new Q0Error(code, `${name} cannot be imported: ${problem}`);
}

export function placementOf(name: string, { width, height }: RasterSource, transform?: Transform): Placement {
  if (!transform) return { extent: undefined, flipsColumns: false, flipsRows: false };
  const [x, xStep, xSkew, y, ySkew, yStep] = transform;
  if (Math.abs(xSkew * height) > UNROTATED * Math.abs(xStep) || Math.abs(ySkew * width) > UNROTATED * Math.abs(yStep)) {
    throw unusable(name, 'its grid is rotated or sheared. Make it north-up first, as with gdalwarp -r near.');
  }
  if (!transform.every(Number.isFinite) || xStep === 0 || yStep === 0) {
    throw unusable(name, `its cells measure ${xStep} by ${yStep} from (${x}, ${y}). Give its extent with --extent.`);
  }
  const [otherX, otherY] = [x + width * xStep, y + height * yStep];
  return {
    extent: [Math.min(x, otherX), Math.min(y, otherY), Math.max(x, otherX), Math.max(y, otherY)],
    flipsColumns: xStep < 0,
    flipsRows: yStep > 0,
  };
}

/** Files pad their colour tables with black. This drops that padding, and in a long table every unused colour. */
export function trimPalette(colours: number[][], classes: number[]): Record<number, number[]> {
  const used = new Set(classes);
  const isWorthKeeping = (colour: number[]) => colours.length <= 256 && colour.slice(0, 3).some((part) => part > 0);
  return Object.fromEntries(
    [...colours.entries()].filter(([value, colour]) => used.has(value) || isWorthKeeping(colour)),
  );
}
