/** The `Area` of a query, validated and prepared for exact tests within a layer's extent. */
import { Q0Error } from '../../storage/errors.js';
import { invalid, isList, isRecord } from '../arguments.js';
import { covers } from './covers.js';
import { EdgeTree } from './edge-tree.js';
import { Figure } from './figure.js';
import { type Antimeridian, clampLatitude, closeOnWorld, layOnWorld, requireOnGlobe, wrapLongitude } from './globe.js';
import { PackedGeometry } from './packed.js';
import { encloses, holdsPoint, MAX_COORDINATE, meetsRectangle, overlaps, type Rectangle } from './segment.js';

/** How a closed rectangle lies to an area. `PARTLY` is always a safe answer. */
export const OUTSIDE = 0;
export const PARTLY = 1;
export const WHOLLY = 2;
export type Overlap = typeof OUTSIDE | typeof PARTLY | typeof WHOLLY;

/**
 * On the globe, the tests take longitudes within ±180 and latitudes within ±90, and they already allow for both
 * sides of the map being one meridian, and its top and bottom each one point.
 */
export interface QueryArea {
  /** Holds the whole area. An empty area has west > east. */
  readonly bounds: Rectangle;
  /** The area as drawn, without its other images at the seam and the poles. */
  readonly figure: Figure;
  holds(x: number, y: number): boolean;
  overlap(box: Rectangle): Overlap;
  /** If true, it holds a whole side of the box, and so meets whatever the box bounds tightly. It may say false instead. */
  holdsSideOf(box: Rectangle): boolean;
  /** Whether it meets the path of the vertices in `xy` up to the one at index `last`. */
  meetsPath(xy: Float64Array, last: number): boolean;
  /** On the globe, the figure comes from `layOnWorld`. */
  covers(figure: Figure): boolean;
}

/** A BBox. Its rectangles include the images at the seam and the poles. */
export class WindowArea implements QueryArea {
  readonly rectangles: Rectangle[];
  readonly bounds: Rectangle;

  /** `drawn` is one rectangle, or two if the window crosses 180°: first the one that ends there. */
  constructor(
    readonly drawn: Rectangle[],
    private readonly isGlobe: boolean,
  ) {
    const { south, north } = drawn[0];
    const { west, east } = drawn.length === 1 ? drawn[0] : { west: -180, east: 180 };
    this.rectangles = [...drawn];
    this.bounds = { west, south, east, north };
    if (!isGlobe || drawn[0].east - drawn[0].west === 360) return;
    if (west === -180 && east < 180) this.rectangles.push({ west: 180, south, east: 180, north });
    if (east === 180 && west > -180) this.rectangles.push({ west: -180, south, east: -180, north });
    if (south === -90) this.rectangles.push({ west: -180, south, east: 180, north: south });
    if (north === 90) this.rectangles.push({ west: -180, south: north, east: 180, north });
    if (this.rectangles.length > 1) this.bounds = { west: -180, south, east: 180, north };
  }

  get figure(): Figure {
    const figure = new Figure();
    for (const rectangle of this.drawn) figure.addRectangle(rectangle);
    return figure;
  }

  holds(x: number, y: number): boolean {
    for (const rectangle of this.rectangles) if (holdsPoint(rectangle, x, y)) return true;
    return false;
  }

  holdsSideOf(box: Rectangle): boolean {
    const { west, south, east, north } = this.rectangles[0];
    const within = (value: number, low: number, high: number): number => +(value >= low && value <= high);
    const columns = within(box.west, west, east) + within(box.east, west, east);
    return columns + within(box.south, south, north) + within(box.north, south, north) >= 3;
  }

  meetsPath(xy: Float64Array, last: number): boolean {
    for (const rectangle of this.rectangles) {
      for (let at = 0; at < last; at += 2)
        if (meetsRectangle(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], rectangle)) return true;
    }
    return false;
  }

  covers(figure: Figure): boolean {
    if (this.rectangles.some((rectangle) => encloses(rectangle, figure))) return figure.partCount > 0;
    const { south, north } = this.bounds;
    if (!this.isGlobe || figure.south < south || figure.north > north) return false;
    // What is left is whether an edge enters the open range of longitudes that the window leaves out.
    const { west } = this.drawn[0];
    const { east } = this.drawn[this.drawn.length - 1];
    const gap = (low: number, high: number): number[][] => (low < high ? [[low, high]] : []);
    const gaps = this.drawn.length > 1 ? gap(east, west) : [...gap(-180, west), ...gap(east, 180)];
    const leavesOutSeam = this.drawn.length === 1 && west > -180 && east < 180;
    const { xy, pathStarts } = figure;
    for (let path = 0; path < figure.pathCount; path++) {
      for (let at = 2 * pathStarts[path]; at < 2 * pathStarts[path + 1] - 2; at += 2) {
        // An edge along a pole is one point, and the window has it.
        if (Math.abs(xy[at + 1] + xy[at + 3]) === 180) continue;
        const from = Math.min(xy[at], xy[at + 2]);
        const to = Math.max(xy[at], xy[at + 2]);
        if (leavesOutSeam && (from <= -180 || to >= 180)) return false;
        if (gaps.some(([low, high]) => to > low && from < high)) return false;
      }
    }
    // With no edge in it, a gap can still be filled by a polygon that runs from pole to pole.
    if (figure.south > -90 || figure.north < 90) return figure.partCount > 0;
    const edges = new EdgeTree(figure);
    return !gaps.some(([low, high]) => edges.holds((low + high) / 2, 0));
  }

  overlap(box: Rectangle): Overlap {
    let overlap: Overlap = OUTSIDE;
    for (const rectangle of this.rectangles) {
      if (encloses(rectangle, box)) return WHOLLY;
      if (overlaps(rectangle, box)) overlap = PARTLY;
    }
    return overlap;
  }
}

export class GeometryArea implements QueryArea {
  private edgeTree: EdgeTree | undefined;
  readonly bounds: Rectangle;

  constructor(
    readonly figure: Figure,
    private readonly closed: Figure,
    private readonly isGlobe: boolean,
  ) {
    this.bounds = { west: closed.west, south: closed.south, east: closed.east, north: closed.north };
  }

  /** Built on first use: drawing on a grid needs only the figure. */
  private get edges(): EdgeTree {
    this.edgeTree ??= new EdgeTree(this.closed);
    return this.edgeTree;
  }

  holds(x: number, y: number): boolean {
    return holdsPoint(this.bounds, x, y) && this.edges.holds(x, y);
  }

  overlap(box: Rectangle): Overlap {
    if (!overlaps(this.bounds, box)) return OUTSIDE;
    if (this.edges.hasEdgeIn(box)) return PARTLY;
    return this.holds(box.west, box.south) ? WHOLLY : OUTSIDE;
  }

  holdsSideOf(): boolean {
    return false;
  }

  meetsPath(xy: Float64Array, last: number): boolean {
    if (this.holds(xy[0], xy[1])) return true;
    for (let at = 0; at < last; at += 2)
      if (this.edges.hasEdgeMeeting(xy[at], xy[at + 1], xy[at + 2], xy[at + 3])) return true;
    return false;
  }

  covers(figure: Figure): boolean {
    return covers(this.edges, new EdgeTree(figure), this.isGlobe);
  }
}

export function readWindow(value: unknown, isGlobe: boolean): WindowArea {
  if (!isList(value)) throw invalid('A window', '[west, south, east, north]', value);
  const [west, south, east, north] = [value[0], value[1], value[2], value[3]] as number[];
  const areFinite = Number.isFinite(west) && Number.isFinite(south) && Number.isFinite(east) && Number.isFinite(north);
  if (value.length !== 4 || !areFinite)
    throw invalid('A window', 'four finite numbers: [west, south, east, north]', value);
  if (south > north) throw invalid('A window', '[west, south, east, north] with south at most north', value);
  if (!isGlobe) {
    if (west > east)
      throw invalid('A window on a planar layer', '[west, south, east, north] with west at most east', value);
    const clamp = (side: number): number => Math.max(-2 * MAX_COORDINATE, Math.min(2 * MAX_COORDINATE, side));
    return new WindowArea([{ west: clamp(west), south: clamp(south), east: clamp(east), north: clamp(north) }], false);
  }
  requireOnGlobe(west, south, 'INVALID_ARGUMENT', "The window's ");
  requireOnGlobe(east, north, 'INVALID_ARGUMENT', "The window's ");
  const band = (from: number, to: number): Rectangle => ({
    west: from,
    south: clampLatitude(south),
    east: to,
    north: clampLatitude(north),
  });
  const [from, to] = east - west >= 360 ? [-180, 180] : [wrapLongitude(west), wrapLongitude(east)];
  return new WindowArea(from <= to ? [band(from, to)] : [band(from, 180), band(-180, to)], true);
}

/** `antimeridian` is how the layer reads wide edges, or undefined if the layer is planar. */
export function readArea(value: unknown, antimeridian: Antimeridian | undefined): WindowArea | GeometryArea {
  if (isList(value)) return readWindow(value, antimeridian !== undefined);
  if (!isRecord(value) || typeof value.type !== 'string' || value.type.startsWith('Feature')) {
    throw invalid('An area', '[west, south, east, north] or a GeoJSON geometry', value);
  }
  try {
    const figure = new Figure().trace(new PackedGeometry().pack(value));
    if (antimeridian !== undefined) {
      return new GeometryArea(layOnWorld(figure, antimeridian, new Figure()), closeOnWorld(figure, antimeridian), true);
    }
    if (Math.max(-figure.west, figure.east, -figure.south, figure.north) > MAX_COORDINATE) {
      throw new Q0Error('LIMIT', `it has a coordinate beyond ${MAX_COORDINATE}`);
    }
    return new GeometryArea(figure, figure, false);
  } catch (error) {
    if (!(error instanceof Q0Error)) throw error;
    throw new Q0Error(error.code, `The area was refused: ${error.message.replace(/\.$/, '')}.`);
  }
}
