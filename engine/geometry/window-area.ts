import { invalid, isList } from '../arguments.js';
import { boundsOfDisc } from './disc.js';
import { EdgeTree } from './edge-tree.js';
import { type Disc, Figure } from './figure.js';
import { clampLatitude, closeOnWorld, requireOnGlobe, wrapLongitude } from './globe.js';
import { OUTSIDE, type Overlap, PARTLY, QueryArea, WHOLLY } from './query-area.js';
import { encloses, holdsPoint, MAX_COORDINATE, meetsRectangle, overlaps, type Rectangle, widened } from './segment.js';

const grown: Rectangle = { west: 0.5, south: 0.5, east: 0.5, north: 0.5 };
const shrunk: Rectangle = { west: 0.5, south: 0.5, east: 0.5, north: 0.5 };

/** A BBox. Its rectangles include the images at the seam and the poles. */
export class WindowArea extends QueryArea {
  readonly rectangles: Rectangle[];
  readonly bounds: Rectangle;
  private traced: Figure | undefined = undefined;

  /** `drawn` is one rectangle, or two if the window crosses 180°: first the one that ends there. */
  constructor(
    readonly drawn: Rectangle[],
    isGlobe: boolean,
  ) {
    super(isGlobe);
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
    if (this.traced) return this.traced;
    this.traced = new Figure();
    for (const rectangle of this.drawn) {
      const { west, south, east, north } = rectangle;
      if (west < east && south < north) {
        this.traced.addRectangle(rectangle);
        continue;
      }
      // A flat window is a line or a point, which has an interior where a flat polygon has none.
      this.traced.addVertex(west, south);
      this.traced.addVertex(east, north);
      this.traced.endPath(false);
      this.traced.endPart(false);
    }
    return this.traced;
  }

  protected close(): Figure {
    return this.isGlobe ? closeOnWorld(this.figure, 'literal') : this.figure;
  }

  override holds(x: number, y: number): boolean {
    for (const rectangle of this.rectangles) if (holdsPoint(rectangle, x, y)) return true;
    return false;
  }

  override meetsRoughPath(xy: Float64Array, last: number, error: number): Overlap {
    let meets: Overlap = OUTSIDE;
    for (const rectangle of this.rectangles) {
      widened(rectangle, error, grown);
      widened(rectangle, -error, shrunk);
      const hasCore = shrunk.west <= shrunk.east && shrunk.south <= shrunk.north;
      for (let at = 0; at < last; at += 2) {
        if (!meetsRectangle(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], grown)) continue;
        if (hasCore && meetsRectangle(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], shrunk)) return WHOLLY;
        meets = PARTLY;
      }
    }
    return meets;
  }

  protected override coversDisc(disc: Disc): boolean {
    return boundsOfDisc(disc, this.isGlobe, true).every((box) => this.overlap(box) === WHOLLY);
  }

  override meetsPath(xy: Float64Array, last: number): boolean {
    for (const rectangle of this.rectangles) {
      for (let at = 0; at < last; at += 2)
        if (meetsRectangle(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], rectangle)) return true;
    }
    return false;
  }

  override covers(figure: Figure): boolean {
    if (figure.circle) return this.coversDisc(figure.circle);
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

  override overlap(box: Rectangle): Overlap {
    let overlap: Overlap = OUTSIDE;
    for (const rectangle of this.rectangles) {
      if (encloses(rectangle, box)) return WHOLLY;
      if (overlaps(rectangle, box)) overlap = PARTLY;
    }
    return overlap;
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
