/** The `Area` of a query, prepared for exact tests within a layer's extent. */
import { covers } from './covers.js';
import { metricAt, polygonOfDisc } from './disc.js';
import { EdgeTree } from './edge-tree.js';
import { type Disc, Figure } from './figure.js';
import { layOnWorld } from './globe.js';
import { interiorsMeet } from './interiors.js';
import { SLACK } from './metric.js';
import { PackedGeometry } from './packed.js';
import { holdsPoint, overlaps, type Rectangle } from './segment.js';
import { EARTH_RADIUS, RADIANS } from './sphere.js';

/** How a closed rectangle lies to an area. `PARTLY` is always a safe answer. */
export const OUTSIDE = 0;
export const PARTLY = 1;
export const WHOLLY = 2;
export type Overlap = typeof OUTSIDE | typeof PARTLY | typeof WHOLLY;

/** Where a circle has to be drawn, this many sides keep the polygon within a 100,000th of the radius. */
const DISC_SIDES = 720;

export function figureOfDisc(disc: Disc, isGlobe: boolean): Figure {
  const figure = new Figure().trace(new PackedGeometry().pack(polygonOfDisc(disc, isGlobe, DISC_SIDES)));
  return isGlobe ? layOnWorld(figure, 'wrap', new Figure()) : figure;
}

const box: Rectangle = { west: 0.5, south: 0.5, east: 0.5, north: 0.5 };

function boxAround(ax: number, ay: number, bx: number, by: number, margin: number): Rectangle {
  box.west = Math.min(ax, bx) - margin;
  box.south = Math.min(ay, by) - margin;
  box.east = Math.max(ax, bx) + margin;
  box.north = Math.max(ay, by) + margin;
  return box;
}

/**
 * The tests as they are for any figure. Windows and circles override some with quicker or truer ones.
 *
 * On the globe, the tests take longitudes within ±180 and latitudes within ±90, and they already allow for both
 * sides of the map being one meridian, and its top and bottom each one point. Figures come from `layOnWorld`.
 */
export abstract class QueryArea {
  /** Holds the whole area. An empty area has west > east. */
  abstract readonly bounds: Rectangle;
  /** The area as drawn, without its other images at the seam and the poles. */
  abstract readonly figure: Figure;
  /** Set if the area is exactly a circle, and `figure` only comes close. */
  readonly disc: Disc | undefined = undefined;
  private edgeTree: EdgeTree | undefined = undefined;
  private drawnTree: EdgeTree | undefined = undefined;

  constructor(readonly isGlobe: boolean) {}

  /** The figure with its other images. */
  protected abstract close(): Figure;

  /** Built on first use: drawing on a grid needs only the figure. */
  get edges(): EdgeTree {
    this.edgeTree ??= new EdgeTree(this.close());
    return this.edgeTree;
  }

  /** The edges of `figure`. */
  get drawnEdges(): EdgeTree {
    const { figure, edges } = this;
    this.drawnTree ??= edges.figure === figure ? edges : new EdgeTree(figure);
    return this.drawnTree;
  }

  holds(x: number, y: number): boolean {
    return holdsPoint(this.bounds, x, y) && this.edges.holds(x, y);
  }

  overlap(rectangle: Rectangle): Overlap {
    if (!overlaps(this.bounds, rectangle)) return OUTSIDE;
    if (this.edges.hasEdgeIn(rectangle)) return PARTLY;
    return this.holds(rectangle.west, rectangle.south) ? WHOLLY : OUTSIDE;
  }

  /** Whether it meets the path of the vertices in `xy` up to the one at index `last`. */
  meetsPath(xy: Float64Array, last: number): boolean {
    if (this.holds(xy[0], xy[1])) return true;
    for (let at = 0; at < last; at += 2) {
      if (this.edges.hasEdgeMeeting(xy[at], xy[at + 1], xy[at + 2], xy[at + 3])) return true;
    }
    return false;
  }

  /** The same where each vertex may be off by `error` on each axis. `WHOLLY` means that it surely does. */
  meetsRoughPath(xy: Float64Array, last: number, error: number): Overlap {
    let meets: Overlap = OUTSIDE;
    for (let at = 0; at < last; at += 2) {
      const own = this.overlap(boxAround(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], error));
      if (own === OUTSIDE) continue;
      if (own === WHOLLY) return WHOLLY;
      if (this.overlap(boxAround(xy[at + 2], xy[at + 3], xy[at + 2], xy[at + 3], error)) === WHOLLY) return WHOLLY;
      meets = PARTLY;
    }
    return meets;
  }

  /** Either a path of the figure meets it, or the figure holds a whole piece of it. */
  meetsFigure(figure: Figure): boolean {
    const { xy, pathStarts, pathCount, circle } = figure;
    if (circle) return this.meetsDisc(circle);
    for (let path = 0; path < pathCount; path++) {
      const [start, end] = [2 * pathStarts[path], 2 * pathStarts[path + 1]];
      if (this.meetsPath(xy.subarray(start, end), end - start - 2)) return true;
    }
    if (!overlaps(this.bounds, figure)) return false;
    const edges = new EdgeTree(figure);
    if (this.disc) return edges.holds(this.disc.x, this.disc.y);
    const own = this.edges.figure;
    return own.pathStarts
      .slice(0, own.pathCount)
      .some((start) => edges.holds(own.xy[2 * start], own.xy[2 * start + 1]));
  }

  meetsDisc({ x, y, radius }: Disc): boolean {
    return this.distanceTo(x, y) <= radius;
  }

  /** 0 for a point that it holds, and only for those. */
  distanceTo(x: number, y: number): number {
    return this.holds(x, y) ? 0 : Math.max(this.distanceToEdges(x, y), Number.MIN_VALUE);
  }

  distanceToEdges(x: number, y: number): number {
    const metric = metricAt(x, y, this.isGlobe);
    return this.figure.partCount === 0 ? Infinity : metric.distanceOf(this.drawnEdges.nearestRank(metric));
  }

  /** To its farthest vertex. */
  distanceToFarthest(x: number, y: number): number {
    const { disc } = this;
    const metric = metricAt(x, y, this.isGlobe);
    if (disc) return metric.distanceOf(metric.toPoint(disc.x, disc.y)) + disc.radius;
    const { xy, vertexCount } = this.figure;
    let rank = 0;
    for (let at = 0; at < 2 * vertexCount; at += 2) rank = Math.max(rank, metric.toPoint(xy[at], xy[at + 1]));
    return metric.distanceOf(rank);
  }

  /** To a segment that does not meet it: the least from a vertex of either to an edge of the other. */
  distanceToSegment(ax: number, ay: number, bx: number, by: number): number {
    const { isGlobe } = this;
    const { xy } = this.figure;
    let least = Math.min(this.distanceToEdges(ax, ay), this.distanceToEdges(bx, by));
    const middle = metricAt((ax + bx) / 2, (ay + by) / 2, isGlobe);
    const half = reachOf(boxAround(ax, ay, bx, by, 0), isGlobe);
    const mayBeNearer = (bounds: Rectangle): boolean => middle.distanceOf(middle.toRectangle(bounds)) - half < least;
    this.drawnEdges.someEdge(mayBeNearer, (edge) => {
      for (let at = edge; at <= edge + 2; at += 2) {
        const metric = metricAt(xy[at], xy[at + 1], isGlobe);
        least = Math.min(least, metric.distanceOf(metric.toSegment(ax, ay, bx, by, metric.rankOf(least))));
      }
      return false;
    });
    return least;
  }

  covers(figure: Figure): boolean {
    return figure.circle ? this.coversDisc(figure.circle) : covers(this.edges, new EdgeTree(figure), this.isGlobe);
  }

  coversArea(inner: QueryArea): boolean {
    return inner.disc ? this.coversDisc(inner.disc) : covers(this.edges, inner.drawnEdges, this.isGlobe);
  }

  protected coversDisc(disc: Disc): boolean {
    if (!this.holds(disc.x, disc.y)) return false;
    if (this.distanceToEdges(disc.x, disc.y) >= disc.radius) {
      return disc.radius === 0 || !this.edges.hasEdgeMeeting(disc.x, disc.y, disc.x, disc.y);
    }
    // An edge runs through the circle. It bounds the area unless another part, or another image, lies beyond it.
    const { edges, isGlobe } = this;
    if (edges.figure === this.figure && this.figure.partCount === 1) return false;
    return covers(edges, new EdgeTree(figureOfDisc(disc, isGlobe)), isGlobe);
  }

  /** Whether it does more than touch a figure. */
  overlapsInterior(figure: Figure): boolean {
    const { circle } = figure;
    if (circle && circle.radius > 0) return this.distanceTo(circle.x, circle.y) < circle.radius;
    return interiorsMeet(new EdgeTree(circle ? figureOfPoint(circle.x, circle.y) : figure), this.edges);
  }
}

export function figureOfPoint(x: number, y: number): Figure {
  const figure = new Figure();
  figure.addVertex(x, y);
  figure.endPath(false);
  figure.endPart(false);
  return figure;
}

/** No point of a rectangle is further than this from its middle. */
export function reachOf({ west, south, east, north }: Rectangle, isGlobe: boolean): number {
  const widest = isGlobe && south * north > 0 ? Math.cos(RADIANS * Math.min(Math.abs(south), Math.abs(north))) : 1;
  return (Math.hypot(widest * (east - west), north - south) / 2) * (isGlobe ? EARTH_RADIUS * RADIANS : 1) * (1 + SLACK);
}

export class GeometryArea extends QueryArea {
  readonly bounds: Rectangle;

  constructor(
    readonly figure: Figure,
    private readonly closed: Figure,
    isGlobe: boolean,
  ) {
    super(isGlobe);
    this.bounds = { west: closed.west, south: closed.south, east: closed.east, north: closed.north };
  }

  protected close(): Figure {
    return this.closed;
  }
}
