import { boundsOfDisc, metricAt } from './disc.js';
import { EdgeTree } from './edge-tree.js';
import type { Disc, Figure } from './figure.js';
import { wrapLongitude } from './globe.js';
import { type Metric, pastRim, SLACK } from './metric.js';
import { figureOfDisc, figureOfPoint, OUTSIDE, type Overlap, PARTLY, QueryArea, WHOLLY } from './query-area.js';
import { overlaps, type Rectangle } from './segment.js';
import { EARTH_RADIUS } from './sphere.js';

const HALF_TURN = Math.PI * EARTH_RADIUS;
/** An edge is halved this often to see whether it bulges out of the circle. The bulge shrinks fourfold each time. */
const HALVINGS = 8;

/** A circle. It holds what is within its radius by the same sums as `around` does. */
export class DiscArea extends QueryArea {
  readonly bounds: Rectangle;
  private readonly metric: Metric;
  private drawn: Figure | undefined;

  constructor(
    override readonly disc: Disc,
    isGlobe: boolean,
  ) {
    super(isGlobe);
    const [first, second] = boundsOfDisc({ ...disc, radius: disc.radius * (1 + SLACK) }, isGlobe);
    this.bounds = second ? { ...first, west: -180 } : first;
    this.metric = metricAt(disc.x, disc.y, isGlobe);
  }

  get figure(): Figure {
    const { disc } = this;
    this.drawn ??= disc.radius > 0 ? figureOfDisc(disc, this.isGlobe) : figureOfPoint(disc.x, disc.y);
    return this.drawn;
  }

  protected close(): Figure {
    return this.figure;
  }

  override holds(x: number, y: number): boolean {
    return this.toCentre(x, y) <= this.disc.radius;
  }

  override overlap(box: Rectangle): Overlap {
    const { metric, disc } = this;
    if (!overlaps(this.bounds, box) || metric.distanceOf(metric.toRectangle(box)) > disc.radius) return OUTSIDE;
    return this.toFarthest(box) * (1 + 2 * SLACK) < disc.radius ? WHOLLY : PARTLY;
  }

  override meetsPath(xy: Float64Array, last: number): boolean {
    const { metric, disc } = this;
    const limit = metric.rankOf(disc.radius) + Number.MIN_VALUE;
    for (let at = 0; at < last; at += 2) {
      const rank = metric.toSegment(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], limit);
      if (rank < limit && metric.distanceOf(rank) <= disc.radius) return true;
    }
    return false;
  }

  override distanceTo(x: number, y: number): number {
    return pastRim(this.toCentre(x, y), this.disc.radius, false);
  }

  override distanceToEdges(x: number, y: number): number {
    return pastRim(this.toCentre(x, y), this.disc.radius, true);
  }

  override distanceToSegment(ax: number, ay: number, bx: number, by: number): number {
    const { metric } = this;
    return pastRim(metric.distanceOf(metric.toSegment(ax, ay, bx, by, Infinity)), this.disc.radius, false);
  }

  override covers(figure: Figure): boolean {
    const { disc, isGlobe } = this;
    const { xy, pathStarts, circle } = figure;
    if (figure.partCount === 0) return false;
    if (isGlobe && disc.radius >= HALF_TURN) return true;
    if (circle) return this.coversDisc(circle);
    for (let at = 0; at < 2 * figure.vertexCount; at += 2) if (!this.holds(xy[at], xy[at + 1])) return false;
    if (!isGlobe || this.overlap(figure) === WHOLLY) return true;
    for (let path = 0; path < figure.pathCount; path++) {
      for (let at = 2 * pathStarts[path]; at < 2 * pathStarts[path + 1] - 2; at += 2) {
        if (!this.holdsBetween(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], HALVINGS)) return false;
      }
    }
    // All that is outside the circle is in one piece, so a polygon whose rings are inside holds all of it or none.
    return !new EdgeTree(figure).holds(wrapLongitude(disc.x + 180), -disc.y);
  }

  override coversArea(inner: QueryArea): boolean {
    return inner.disc ? this.coversDisc(inner.disc) : this.covers(inner.figure);
  }

  protected override coversDisc({ x, y, radius }: Disc): boolean {
    return this.toCentre(x, y) + radius <= this.disc.radius || (this.isGlobe && this.disc.radius >= HALF_TURN);
  }

  override overlapsInterior(figure: Figure): boolean {
    const { metric, disc } = this;
    const { circle } = figure;
    if (circle && disc.radius + circle.radius > 0)
      return this.toCentre(circle.x, circle.y) < disc.radius + circle.radius;
    if (disc.radius === 0) return super.overlapsInterior(figure);
    const edges = new EdgeTree(figure);
    return edges.holds(disc.x, disc.y) || metric.distanceOf(edges.nearestRank(metric)) < disc.radius;
  }

  private toCentre(x: number, y: number): number {
    return this.metric.distanceOf(this.metric.toPoint(x, y));
  }

  /** About the distance to the farthest point of a box, and no less. */
  private toFarthest(box: Rectangle): number {
    const { west, south, east, north } = box;
    const { x, y } = this.disc;
    const nearest = x + 360 * Math.round(((west + east) / 2 - x) / 360);
    if (this.isGlobe && Math.max(nearest - west, east - nearest) > 90) {
      // So far round, the farthest point need not be a corner. It is the one nearest to the antipode.
      const antipode = metricAt(wrapLongitude(x + 180), -y, true);
      return HALF_TURN - antipode.distanceOf(antipode.toRectangle(box));
    }
    const side = this.isGlobe ? nearest : x;
    const far = side - west > east - side ? west : east;
    return Math.max(this.toCentre(far, south), this.toCentre(far, north));
  }

  /** An edge is straight on the map, where a circle need not be convex. Its ends are known to be inside. */
  private holdsBetween(ax: number, ay: number, bx: number, by: number, halvings: number): boolean {
    const box = { west: Math.min(ax, bx), south: Math.min(ay, by), east: Math.max(ax, bx), north: Math.max(ay, by) };
    if (halvings === 0 || (ax === bx && ay === by) || this.overlap(box) === WHOLLY) return true;
    const [x, y] = [(ax + bx) / 2, (ay + by) / 2];
    const left = halvings - 1;
    return this.holds(x, y) && this.holdsBetween(ax, ay, x, y, left) && this.holdsBetween(x, y, bx, by, left);
  }
}
