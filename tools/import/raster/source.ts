import { type BBox, Q0Error } from '../../../engine/index.js';
import { unreadable } from '../errors.js';

/** An affine transformation in GDAL's order: x = t[0] + column * t[1] + row * t[2], and y likewise from t[3]. */
export type Transform = [number, number, number, number, number, number];

/** What a file, or the files beside it, say about a raster. */
export interface Description {
  transform?: Transform;
  crs?: string;
  nodata?: number;
  names?: Record<number, string>;
  /** Red, green, blue and perhaps alpha, by value. */
  colours?: Record<number, number[]>;
  /** A cell stands for its value times the scale, plus the offset. */
  scale?: number;
  offset?: number;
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

/** Colours by value, given the values that the cells turned out to have. */
export type Palette = (classes: number[]) => Record<number, number[]> | undefined;

/** An open raster file. */
export interface RasterSource extends Description {
  width: number;
  height: number;
  /** Whether its cells are 32-bit floats, which round a nodata value. */
  isSinglePrecision?: boolean;
  /** Every cell once. The piece that ends a row comes after the rest of that row, and after all earlier rows. */
  pieces(): AsyncGenerator<Piece, void>;
  palette?: Palette;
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
const MAX_SIDE = 2 ** 24;
const MAX_CELLS = 2 ** 36;

export function unusable(name: string, problem: string, code: 'INVALID_ARGUMENT' | 'LIMIT' = 'INVALID_ARGUMENT') {
  return new Q0Error(code, `${name} cannot be imported: ${problem}`);
}

/** Whatever a decoder throws means that the file is damaged. */
export async function decoding<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (cause) {
    throw unreadable(name, cause instanceof Error ? cause : new Error(String(cause)));
  }
}

/** The layer's own limits, applied before any cell is read. */
export function requireSize(name: string, width: number, height: number): void {
  if (!(width >= 1 && height >= 1)) throw unusable(name, 'it has no cells.');
  if (width <= MAX_SIDE && height <= MAX_SIDE && width * height <= MAX_CELLS) return;
  const limits = `${MAX_SIDE} cells a side and ${MAX_CELLS} in all`;
  throw unusable(name, `a raster may have ${limits}, not ${width} × ${height}. Split it.`, 'LIMIT');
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
