/** Grids as callers describe them, and when two of them are the same grid. */
import { Q0Error } from '../../storage/errors.js';
import { invalid, isRecord, readInteger, readOptions, show } from '../arguments.js';
import { extentFrom } from '../geometry/boxes.js';
import { MAX_COORDINATE } from '../geometry/segment.js';
import type { BBox } from '../types.js';
import { Grid, type GridInfo, MAX_DIMENSIONS, MAX_RESOLUTION, resolutionFor } from './grid.js';

/** Either `dimensions` and `resolution`, or `width` and `height`. The `grid` of a layer or a cover will do. */
export interface GridOptions {
  /** From 1 to 8. */
  dimensions?: number;
  /** Bits on each axis, from 1 to 31. */
  resolution?: number;
  /** The columns and rows of a two-dimensional grid. */
  width?: number;
  height?: number;
  /** Places a two-dimensional grid on the map, with row 0 at the north. */
  extent?: Readonly<BBox> | null;
  crs?: string | null;
}

export const GRID_KEYS = ['dimensions', 'resolution', 'width', 'height', 'extent', 'crs'] as const;
export const GRID_LIMITS = {
  dimensions: MAX_DIMENSIONS,
  resolution: MAX_RESOLUTION,
  width: 2 ** MAX_RESOLUTION,
  height: 2 ** MAX_RESOLUTION,
};

export const MAX_CRS_LENGTH = 1 << 16;
/** Cells this narrow, for their distance from the origin, would have no double for a centre. */
const MIN_RELATIVE_STEP = 2 ** -48;

function readExtent(value: unknown, width: number, height: number): BBox {
  const box = extentFrom(value);
  const isWide = (from: number, to: number, cells: number): boolean =>
    (to - from) / cells > Math.max(-from, to, 1 / MAX_COORDINATE) * MIN_RELATIVE_STEP;
  if (box && isWide(box[0], box[2], width) && isWide(box[1], box[3], height)) return box;
  throw invalid('extent', '[west, south, east, north], finite and with room for its cells', value);
}

/** Validates a description. The result names `width` and `height` whenever it is more than a bare cube. */
export function readGridInfo(given: { [Key in keyof GridOptions]?: unknown }): GridInfo {
  const isSized = given.width !== undefined || given.height !== undefined;
  const dimensions = readInteger('dimensions', given.dimensions ?? (isSized ? 2 : undefined), 1, MAX_DIMENSIONS);
  // A layer's info() has null for these.
  const [extent, crs] = [given.extent ?? undefined, given.crs ?? undefined];
  const isPlaced = extent !== undefined || crs !== undefined;
  if (dimensions !== 2 && (isSized || isPlaced)) {
    throw invalid('dimensions', '2 on a grid with a width, height, extent or crs', dimensions);
  }
  const size = (name: 'width' | 'height'): number => readInteger(name, given[name], 1, GRID_LIMITS[name]);
  const least = isSized ? resolutionFor(size('width'), size('height')) : undefined;
  const resolution = readInteger('resolution', given.resolution ?? least, least ?? 1, MAX_RESOLUTION);
  if (!isSized && !isPlaced) return { dimensions, resolution };
  const [width, height] = isSized ? [size('width'), size('height')] : [2 ** resolution, 2 ** resolution];
  const info: GridInfo = { dimensions, resolution, width, height };
  if (extent !== undefined) info.extent = readExtent(extent, width, height);
  if (crs === undefined) return info;
  if (typeof crs !== 'string' || crs === '' || crs.length > MAX_CRS_LENGTH) {
    throw invalid('crs', "text such as 'EPSG:4326'", crs);
  }
  return { ...info, crs };
}

export function readGrid(value: unknown): Grid {
  if (!isRecord(value) || !GRID_KEYS.some((key) => value[key] !== undefined)) {
    throw invalid('A grid', '{ dimensions, resolution }, { width, height } or the grid of a layer', value);
  }
  return new Grid(readGridInfo(readOptions(value, GRID_KEYS)));
}

/** Whether the extent could be in degrees. It may overshoot by a cell, as grids of samples at whole degrees do. */
export function fitsGlobe({ extent, width = 1, height = 1 }: GridInfo): boolean {
  if (!extent) return false;
  const [west, south, east, north] = extent;
  const [across, up] = [(east - west) / width, (north - south) / height];
  return Math.max(-west, east) <= 360 + across && Math.max(-south, north) <= 90 + up && north - south < 270;
}

/** Whether positions on the grid are longitude and latitude. With no crs, only a grid that goes round the globe is. */
export function isGeographic(info: GridInfo): boolean {
  const { extent, crs } = info;
  if (!extent) return false;
  if (crs === undefined) return fitsGlobe(info) && Math.abs(extent[2] - extent[0] - 360) < 0.01;
  return /^(EPSG:(4326|4269|4258)|(OGC:)?CRS:?84)$|^GEOGC(S|RS)\[|\+proj=longlat/i.test(crs);
}

export function describeGrid({ dimensions, resolution, width, height, extent, crs }: GridInfo): string {
  const cells = width ? `${width} × ${height} cells` : `${dimensions} dimensions`;
  const place = extent ? ` over [${extent.join(', ')}]` : '';
  return `${cells} at resolution ${resolution}${place}${crs ? ` in ${show(crs)}` : ''}`;
}

/** Files give the same extent with different last digits. This much of a cell is no difference. */
const SAME_EDGE = 1e-6;

function haveSamePlace(a: GridInfo, b: GridInfo): boolean {
  if (!a.extent || !b.extent) return true;
  const [west, south, east, north] = a.extent;
  const steps = [(east - west) / (a.width ?? 1), (north - south) / (a.height ?? 1)];
  const other = b.extent;
  if (a.extent.some((edge, index) => Math.abs(edge - other[index]) > SAME_EDGE * steps[index % 2])) return false;
  return a.crs === undefined || b.crs === undefined || a.crs === b.crs || (isGeographic(a) && isGeographic(b));
}

/**
 * The grid that two grids share, which is the one that says more. They must agree in all that both of them say, so a
 * bare cube goes with any grid of its dimensions and resolution.
 */
export function sharedGrid(a: Grid, b: Grid): Grid {
  const [one, other] = [a.info, b.info];
  const isSameSize = !one.width || !other.width || (one.width === other.width && one.height === other.height);
  if (a.dimensions === b.dimensions && a.resolution === b.resolution && isSameSize && haveSamePlace(one, other)) {
    return Object.keys(other).length > Object.keys(one).length ? b : a;
  }
  const advice =
    a.dimensions === b.dimensions
      ? 'To align them, use cover.scale(factor) if their cells differ in size by a power of two, cover.onGrid(grid) ' +
        'if their cells are the same, or else Cover.fromGeometry(grid, cover.toGeoJSON()).'
      : 'To align them, make both on one grid, with the same dimensions and resolution.';
  throw new Q0Error(
    'INVALID_ARGUMENT',
    `The grids differ: one has ${describeGrid(one)}, and the other ${describeGrid(other)}. ${advice}`,
  );
}
