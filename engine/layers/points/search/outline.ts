/** A points layer leaf by leaf and on its first two axes, for drawing. */
import type { QueryArea } from '../../../geometry/query-area.js';
import { overlaps } from '../../../geometry/segment.js';
import type { BBox } from '../../../types.js';
import type { Nodes } from '../index/nodes.js';
import { type PageView, sideAt } from '../index/page-format.js';
import { pagesOf } from '../index/walk.js';

/** A bucket of points. */
export interface PointsCell {
  /** The smallest box that holds them. */
  bbox: BBox;
  /** The page of the leaf that they are in. */
  block: number;
  members: number;
}

function* leavesMeeting(nodes: Nodes, window: QueryArea | undefined): Generator<number> {
  const meets = ({ view, places, dimensions }: PageView, child: number): boolean => {
    const [west, east, south, north] = [0, 1, 2, 3].map((side) =>
      sideAt(view, places + 16 * dimensions * child, side, false),
    );
    return window === undefined || overlaps(window.bounds, { west, south, east, north });
  };
  for (const { page, level } of pagesOf(nodes, meets)) if (level === 0) yield page;
}

export function* positionsOf(nodes: Nodes, window: QueryArea | undefined): Generator<Float64Array> {
  for (const page of leavesMeeting(nodes, window)) {
    const { view, places, count, dimensions } = nodes.page.open(page, 0);
    const xy = new Float64Array(2 * count);
    for (let index = 0; index < count; index++) {
      xy[2 * index] = view.getFloat64(places + 8 * dimensions * index, true);
      xy[2 * index + 1] = view.getFloat64(places + 8 * dimensions * index + 8, true);
    }
    yield xy;
  }
}

export function* cellsOf(nodes: Nodes, window: QueryArea | undefined): Generator<PointsCell> {
  for (const block of leavesMeeting(nodes, window)) {
    const points = nodes.read(block, 0);
    const leaf = nodes.page;
    // They are all made first, because the page may leave the pool between two steps.
    yield* Array.from({ length: leaf.bucketCount }, (_, bucket): PointsCell => {
      const [start, end] = [leaf.bucketStart(bucket), leaf.bucketEnd(bucket)];
      const [west, east, south, north] = nodes.boxOf(points, start, end, 0);
      return { bbox: [west, south, east, north], block, members: end - start };
    });
  }
}
