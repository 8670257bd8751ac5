/** The ground that a raster's cells cover, in square metres on the ellipsoid of WGS 84. */
import type { BBox, Box } from '../../engine/index.js';
import type { Projection } from '../crs/projection.js';
import { DEGREE, WGS84 } from '../crs/system.js';

export interface CellAreas {
  /** The area of every cell, if they are all alike. */
  each?: number;
  of(cells: Box): number;
}

interface PlacedGrid {
  width: number;
  height: number;
  extent: BBox;
}

const ECCENTRICITY = Math.sqrt(1 - (WGS84.b / WGS84.a) ** 2);
/** A projection's scale is sampled this many metres apart, which keeps areas to about 1 part in 100,000. */
const SPACING = 20_000;
const MAX_SAMPLES_A_SIDE = 512;

/** The area between the equator and a latitude, for each radian of longitude. */
function bandTo(latitude: number): number {
  const sine = Math.sin(DEGREE * Math.max(-90, Math.min(90, latitude)));
  const scaled = ECCENTRICITY * sine;
  return (WGS84.b ** 2 / 2) * (sine / (1 - scaled ** 2) + Math.atanh(scaled) / ECCENTRICITY);
}

function inDegrees({ width, height, extent: [west, south, east, north] }: PlacedGrid, unit: number): CellAreas {
  const radians = (DEGREE * unit * (east - west)) / width;
  const bandAt = (row: number) => bandTo(unit * (north - ((north - south) * row) / height));
  return { of: ({ min, max }) => (max[0] - min[0] + 1) * radians * (bandAt(min[1]) - bandAt(max[1] + 1)) };
}

/** From the Earth's centre, where neither a pole nor 180° is special. */
function inSpace([longitude, latitude]: [number, number]): number[] {
  const [sine, cosine] = [Math.sin(DEGREE * latitude), Math.cos(DEGREE * latitude)];
  const radius = WGS84.a / Math.sqrt(1 - (ECCENTRICITY * sine) ** 2);
  const [x, y] = [Math.cos(DEGREE * longitude), Math.sin(DEGREE * longitude)];
  return [radius * cosine * x, radius * cosine * y, radius * (1 - ECCENTRICITY ** 2) * sine];
}

/** The area of a cell is sampled on a lattice, as it is needed, and is bilinear between the samples. */
function projected({ width, height, extent }: PlacedGrid, projection: Projection): CellAreas {
  const [across, down] = [(extent[2] - extent[0]) / width, (extent[3] - extent[1]) / height];
  const stepFor = (cell: number, cells: number) =>
    cells / Math.min(MAX_SAMPLES_A_SIDE, Math.ceil((cells * cell * projection.unit) / SPACING));
  const [stepX, stepY] = [stepFor(across, width), stepFor(down, height)];
  const placeAt = (column: number, row: number) =>
    inSpace(projection.toLonLat(extent[0] + column * across, extent[3] - row * down));
  /** NaN off the map. */
  const measureAt = (column: number, row: number): number => {
    const [reachX, reachY] = [across, down].map((cell) => SPACING / 8 / (cell * projection.unit));
    const chord = (x: number, y: number) => {
      const from = placeAt(column - x, row - y);
      return placeAt(column + x, row + y).map((value, axis) => value - from[axis]);
    };
    const [[ax, ay, az], [bx, by, bz]] = [chord(reachX, 0), chord(0, reachY)];
    return Math.hypot(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx) / (4 * reachX * reachY);
  };
  const samples = new Map<number, number>();
  const sampleAt = (x: number, y: number): number => {
    const key = y * (MAX_SAMPLES_A_SIDE + 2) + x;
    if (!samples.has(key)) samples.set(key, measureAt(x * stepX, y * stepY));
    return samples.get(key) as number;
  };
  return {
    of({ min, max }) {
      const [left, top, right, bottom] = [min[0] / stepX, min[1] / stepY, (max[0] + 1) / stepX, (max[1] + 1) / stepY];
      let sum = 0;
      for (let y = Math.floor(top); y < bottom; y++) {
        const [upper, lower] = [Math.max(top, y), Math.min(bottom, y + 1)];
        for (let x = Math.floor(left); x < right; x++) {
          const [first, last] = [Math.max(left, x), Math.min(right, x + 1)];
          const [u, v] = [(first + last) / 2 - x, (upper + lower) / 2 - y];
          const above = (1 - u) * sampleAt(x, y) + u * sampleAt(x + 1, y);
          const below = (1 - u) * sampleAt(x, y + 1) + u * sampleAt(x + 1, y + 1);
          const mean = (1 - v) * above + v * below || measureAt((x + u) * stepX, (y + v) * stepY) || 0;
          sum += mean * (last - first) * (lower - upper);
        }
      }
      return sum * stepX * stepY;
    },
  };
}

export function cellAreasOf(grid: PlacedGrid, projection: Projection): CellAreas {
  if (!projection.isProjected) return inDegrees(grid, projection.unit);
  if (!projection.keepsAreas) return projected(grid, projection);
  const [west, south, east, north] = grid.extent;
  const each = ((east - west) / grid.width) * ((north - south) / grid.height) * projection.unit ** 2;
  return { each, of: ({ min, max }) => each * (max[0] - min[0] + 1) * (max[1] - min[1] + 1) };
}
