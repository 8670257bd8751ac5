import { boundsOfDisc, metricAt } from '../../geometry/disc.js';
import type { Disc } from '../../geometry/figure.js';
import { SLACK } from '../../geometry/metric.js';
import { OUTSIDE, type Overlap, PARTLY } from '../../geometry/query-area.js';
import { isOnSegment, meetsRectangle, type Rectangle, segmentsMeet } from '../../geometry/segment.js';
import { WindowArea } from '../../geometry/window-area.js';

/**
 * A short step that stays clear of the sides of the map, for an `AreaSearch` and nothing else. The search walks its
 * bounds, as it would any window's, which is ten times quicker than drawing a line. Its tests are those of the line.
 */
export class StepArea extends WindowArea {
  constructor(
    private readonly ax: number,
    private readonly ay: number,
    private readonly bx: number,
    private readonly by: number,
    bounds: Rectangle,
    isGlobe: boolean,
  ) {
    super([bounds], isGlobe);
  }

  override overlap(rectangle: Rectangle): Overlap {
    return meetsRectangle(this.ax, this.ay, this.bx, this.by, rectangle) ? PARTLY : OUTSIDE;
  }

  override meetsPath(xy: Float64Array, last: number): boolean {
    const { ax, ay, bx, by } = this;
    for (let at = 0; at < last; at += 2) {
      if (segmentsMeet(ax, ay, bx, by, xy[at], xy[at + 1], xy[at + 2], xy[at + 3])) return true;
    }
    return false;
  }

  override meetsRoughPath(xy: Float64Array, last: number, error: number): Overlap {
    const { west, south, east, north } = this.bounds;
    for (let at = 0; at < last; at += 2) {
      const [fromX, fromY, toX, toY] = [xy[at], xy[at + 1], xy[at + 2], xy[at + 3]];
      if (Math.max(fromX, toX) + error < west || Math.min(fromX, toX) - error > east) continue;
      if (Math.max(fromY, toY) + error < south || Math.min(fromY, toY) - error > north) continue;
      if (this.sureSide(fromX, fromY, error) * this.sureSide(toX, toY, error) <= 0) return PARTLY;
    }
    return OUTSIDE;
  }

  override meetsDisc(disc: Disc): boolean {
    const { ax, ay, bx, by, isGlobe } = this;
    if (isGlobe && boundsOfDisc(disc, true).every((bounds) => this.overlap(bounds) === OUTSIDE)) return false;
    if (isOnSegment(ax, ay, bx, by, disc.x, disc.y)) return true;
    const metric = metricAt(disc.x, disc.y, isGlobe);
    return disc.radius > 0 && metric.distanceOf(metric.toSegment(ax, ay, bx, by, Infinity)) <= disc.radius;
  }

  /** The side of the step's line that a point is on, or 0 if moving it by `error` on each axis could change that. */
  private sureSide(x: number, y: number, error: number): number {
    const [run, rise] = [this.bx - this.ax, this.by - this.ay];
    const [left, right] = [run * (y - this.ay), rise * (x - this.ax)];
    const doubt = 2 * error * (Math.abs(run) + Math.abs(rise)) + SLACK * (Math.abs(left) + Math.abs(right));
    return Math.abs(left - right) > doubt ? Math.sign(left - right) : 0;
  }
}
