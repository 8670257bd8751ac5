import type { Hit } from '../../../features/hit.js';
import { AreaMetric } from '../../../geometry/area-metric.js';
import { metricAt } from '../../../geometry/disc.js';
import { clampLatitude, wrapLongitude } from '../../../geometry/globe.js';
import type { Metric } from '../../../geometry/metric.js';
import { requireMeasurable } from '../../../geometry/positions.js';
import type { QueryArea } from '../../../geometry/query-area.js';
import { compareIds } from '../../../id.js';
import type { Plan } from '../../../planner/explain.js';
import type { NearestRequest, NearHit, Origin } from '../../../query/searchable.js';
import type { Id } from '../../../types.js';
import { Intersecting } from './area-queries.js';
import { hitsAt, type ShapesSource } from './at.js';
import { NearestSearch } from './nearest.js';

/** A feature with more vertices is measured through the index, which reads only those that are near. */
const LARGE_VERTICES = 512;

/** Distances from a position or an area: 0 to the features that it touches, and otherwise to the nearest edge. */
export class ShapesOrigin implements Origin {
  private touched: { hits: Hit[]; ids?: Set<Id> } | undefined;

  private constructor(
    private readonly source: ShapesSource,
    private readonly newMetric: () => Metric,
    private readonly findTouched: () => Hit[],
    private readonly toBoundary: boolean,
  ) {}

  static at(source: ShapesSource, x: number, y: number, toBoundary: boolean): ShapesOrigin {
    const { isGlobe } = source.space;
    let hits = hitsAt(source, x, y, true);
    if (toBoundary) {
      const inside = new Set(hitsAt(source, x, y, false).map(({ id }) => id));
      hits = hits.filter(({ id }) => !inside.has(id));
    }
    const newMetric = (): Metric => {
      requireMeasurable([x, y]);
      return isGlobe ? metricAt(wrapLongitude(x), clampLatitude(y), true) : metricAt(x, y, false);
    };
    return new ShapesOrigin(source, newMetric, () => hits, toBoundary);
  }

  static of(source: ShapesSource, area: QueryArea, toBoundary: boolean): ShapesOrigin {
    const metric = new AreaMetric(area);
    const findTouched = (): Hit[] => {
      const { hits } = new Intersecting(source, area).found(!toBoundary);
      // A circle is found by its inside too, where its rim may be some way off.
      const reachesRim = ({ id, place }: Hit): boolean => {
        const { circle } = source.space.storedFigure(id, source.table.shape(id, place));
        return !circle || metric.toDisc(circle, true) === 0;
      };
      const isLarge = ({ id, place }: Hit): boolean => source.table.boundsOf(id, place) !== undefined;
      return (toBoundary ? hits.filter((hit) => isLarge(hit) || reachesRim(hit)) : hits).sort((a, b) =>
        compareIds(a.id, b.id),
      );
    };
    return new ShapesOrigin(source, () => metric, findTouched, toBoundary);
  }

  nearest({ k, maxDistance, admits, accepts }: NearestRequest, plan?: Plan): NearHit[] {
    this.touched ??= { hits: this.findTouched() };
    const { hits } = this.touched;
    if (!admits && !accepts && hits.length >= k)
      return hits.slice(0, k).map(({ id, place }) => ({ id, place, distance: 0 }));
    const found: NearHit[] = [];
    const search = new NearestSearch(this.source, this.newMetric(), maxDistance, this.toBoundary, admits, plan);
    for (const hit of search.run(hits)) if ((!accepts || accepts(hit)) && found.push(hit) === k) break;
    return found;
  }

  distanceTo({ id, place }: Hit): number {
    const { space, table } = this.source;
    this.touched ??= { hits: this.findTouched() };
    this.touched.ids ??= new Set(this.touched.hits.map((hit) => hit.id));
    if (this.touched.ids.has(id)) return 0;
    if ((table.boundsOf(id, place)?.vertexCount ?? 0) > LARGE_VERTICES) {
      return this.nearest({ k: 1, maxDistance: Infinity, admits: (each) => each === id })[0]?.distance ?? Infinity;
    }
    const metric = this.newMetric();
    const { xy, pathStarts, pathCount, circle } = space.storedFigure(id, table.shape(id, place));
    if (circle) return Math.max(metric.toDisc(circle, this.toBoundary), Number.MIN_VALUE);
    let rank = Infinity;
    for (let path = 0; path < pathCount; path++) {
      for (let at = 2 * pathStarts[path]; at < 2 * pathStarts[path + 1] - 2; at += 2) {
        rank = Math.min(rank, metric.toSegment(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], rank));
      }
    }
    return rank === Infinity ? rank : Math.max(metric.distanceOf(rank), Number.MIN_VALUE);
  }
}
