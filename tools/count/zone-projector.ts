import type { Geometry, MultiPolygon, Position } from 'geojson';
import { type BBox, cutAtAntimeridian, type GridInfo, Q0Error } from '../../engine/index.js';
import { loadProjection, type Projection } from '../crs/projection.js';
import { quoted } from '../words.js';
import { clipRing } from './clipping.js';

/** A projected edge strays at most this share of a cell from the true curve. */
const TOLERANCE = 1e-3;
/** Edges longer than this many degrees are always halved, since an S-shaped curve passes through its chord's middle. */
const LONGEST_EDGE = 1;
/** An edge that is still bent after this many halvings crosses a tear in the map. */
const MAX_HALVINGS = 40;
const SAMPLES = 32;
/** Degrees kept clear of a projection's seam and of the poles, where it may be infinite. */
const CLEARANCE = 1e-7;

export function polygonsOf(geometry: Geometry | null): Position[][][] {
  if (geometry?.type === 'Polygon') return [geometry.coordinates];
  if (geometry?.type === 'MultiPolygon') return geometry.coordinates;
  return geometry?.type === 'GeometryCollection' ? geometry.geometries.flatMap(polygonsOf) : [];
}

/** Longitudes and latitudes around a projected extent, with a margin. The longitudes may pass ±180. */
function footprintOf(projection: Projection, [west, south, east, north]: BBox): BBox {
  const samples: Position[] = [];
  for (let row = 0; row <= SAMPLES; row++) {
    for (let column = 0; column <= SAMPLES; column++) {
      const [x, y] = [west + ((east - west) * column) / SAMPLES, south + ((north - south) * row) / SAMPLES];
      samples.push(projection.toLonLat(x, y));
    }
  }
  const placed = samples.filter((sample) => sample.every(Number.isFinite));
  const middle = [samples[samples.length >> 1][0], placed[0]?.[0], 0].find(Number.isFinite) as number;
  const longitudes = placed.map(([x]) => x - 360 * Math.round((x - middle) / 360));
  const latitudes = placed.map(([, y]) => y);
  const around = (values: number[], least: number, most: number): [number, number] => {
    // A corner of the extent that is off the map hides how far the map reaches.
    if (placed.length < samples.length) return [least, most];
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return [Math.max(least, low - (high - low) / 8), Math.min(most, high + (high - low) / 8)];
  };
  // A pole is a point of the map if every meridian leads to the same place, and then the map has no seam there.
  const holdsPole = (latitude: number): boolean => {
    const [[x, y], [otherX, otherY]] = [middle - 90, middle + 90].map((at) => projection.fromLonLat(at, latitude));
    const isPoint = Math.hypot(x - otherX, y - otherY) < (east - west) * 1e-9;
    return isPoint && x >= west && x <= east && y >= south && y <= north;
  };
  const [bottom, top] = around(latitudes, CLEARANCE - 90, 90 - CLEARANCE);
  const [holdsSouth, holdsNorth] = [holdsPole(-90), holdsPole(90)];
  const [before, after] = [-1, 1].map((side) =>
    projection.fromLonLat(middle + side * (180 - CLEARANCE), top / 2 + bottom / 2),
  );
  const hasSeam = !(Math.hypot(before[0] - after[0], before[1] - after[1]) < (east - west) * 1e-6);
  const reach = hasSeam ? 180 - CLEARANCE : 180;
  const [left, right] =
    holdsSouth || holdsNorth ? [middle - reach, middle + reach] : around(longitudes, middle - reach, middle + reach);
  return [left, holdsSouth ? -90 : bottom, right, holdsNorth ? 90 : top];
}

/** Takes polygons from longitude and latitude to the coordinates of a projected grid. */
export class ZoneProjector {
  private readonly footprint: BBox;
  /** The x of the grid's centre. */
  private readonly middle: number;
  private readonly tolerance: number;
  /** Positions are rounded to this, so that the two sides of a cut along a meridian meet exactly. */
  private readonly quantum: number;

  private constructor(
    readonly projection: Projection,
    extent: BBox,
    cellSide: number,
  ) {
    this.footprint = footprintOf(projection, extent);
    this.middle = (extent[0] + extent[2]) / 2;
    this.tolerance = TOLERANCE * cellSide;
    this.quantum = 2 ** (Math.floor(Math.log2(cellSide)) - 20);
  }

  /** Undefined if the grid is in longitude and latitude already, or names no coordinate system. */
  static async of({ crs, extent, width = 1, height = 1 }: GridInfo): Promise<ZoneProjector | undefined> {
    if (crs === undefined || extent === undefined) return undefined;
    const projection = await loadProjection(crs);
    const cellSide = Math.min((extent[2] - extent[0]) / width, (extent[3] - extent[1]) / height);
    return projection.isLonLat ? undefined : new ZoneProjector(projection, extent, cellSide);
  }

  /**
   * The geometry's polygons near the grid. Far parts are cut away first, because a projection folds or fails there.
   * Edges are straight in longitude and latitude, so they gain vertices as they bend.
   */
  project(geometry: Geometry | null, antimeridian: 'literal' | 'wrap' = 'literal'): MultiPolygon {
    const coordinates: Position[][][] = [];
    for (const rings of polygonsOf(geometry && cutAtAntimeridian(geometry, antimeridian))) {
      const copies = [-360, 0, 360].map((shift) =>
        rings
          .map((ring) => clipRing(shift === 0 ? ring : ring.map(([x, y]) => [x + shift, y]), this.footprint))
          .filter((ring) => ring.length >= 3)
          .map((ring) => this.projectRing(ring)),
      );
      coordinates.push(...copies.filter((copy) => copy.length > 0));
    }
    return { type: 'MultiPolygon', coordinates };
  }

  private projectRing(ring: Position[]): Position[] {
    const points = [this.place(ring[0])];
    const follow = (from: Position, to: Position, end: Position, halvings: number): void => {
      const start = points[points.length - 1];
      const middle = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
      const placed = this.place(middle);
      const stray = Math.hypot(placed[0] - (start[0] + end[0]) / 2, placed[1] - (start[1] + end[1]) / 2);
      if (stray <= this.tolerance && Math.hypot(to[0] - from[0], to[1] - from[1]) <= LONGEST_EDGE) points.push(end);
      else if (halvings === MAX_HALVINGS) throw this.unprojectable(middle);
      else {
        follow(from, middle, placed, halvings + 1);
        follow(middle, to, end, halvings + 1);
      }
    };
    for (const [index, from] of ring.entries()) {
      const to = ring[(index + 1) % ring.length];
      follow(from, to, this.place(to), 0);
    }
    return points;
  }

  private place(position: Position): Position {
    const [longitude, latitude] = position;
    const point = this.projection.fromLonLat(longitude - 360 * Math.round(longitude / 360), latitude);
    if (!point.every(Number.isFinite)) throw this.unprojectable(position);
    const { isProjected, unit } = this.projection;
    // A grid of angles may run on past 180°, as its footprint does.
    const expected = this.middle + (longitude - (this.footprint[0] + this.footprint[2]) / 2) / unit;
    if (!isProjected) point[0] += (360 / unit) * Math.round(((expected - point[0]) * unit) / 360);
    return point.map((value) => Math.round(value / this.quantum) * this.quantum);
  }

  private unprojectable([longitude, latitude]: Position): Q0Error {
    return new Q0Error(
      'INVALID_GEOMETRY',
      `The layer's system, ${quoted(this.projection.name)}, breaks at (${longitude}, ${latitude}), which a polygon ` +
        'reaches. Cut the polygon short of there, or put the layer in longitude and latitude.',
    );
  }
}
