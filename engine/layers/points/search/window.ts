import { requireHeight, type TreeRoot } from '../../../btree/cursor.js';
import type { Hit } from '../../../features/hit.js';
import { NO_PLACE } from '../../../features/place.js';
import { OUTSIDE, type Overlap, PARTLY, WHOLLY } from '../../../geometry/query-area.js';
import type { Rectangle } from '../../../geometry/segment.js';
import type { Plan } from '../../../planner/explain.js';
import type { Id } from '../../../types.js';
import { type PageView, repeatedPages, sideAt } from '../index/page-format.js';
import { Hits } from './hits.js';
import type { Region } from './region.js';

/** Finds the points in a region. It calls nothing of its caller's, so one serves every query of a layer. */
export class WindowSearch {
  /** Of the region in hand. */
  private readonly bounds: Float64Array;
  private area: Region['area'] = undefined;
  private readonly rectangle: Rectangle = { west: 0.5, south: 0.5, east: 0.5, north: 0.5 };
  private readonly stack: number[] = [];
  private readonly hits = new Hits();

  constructor(
    private readonly page: PageView,
    private readonly tree: TreeRoot,
  ) {
    this.bounds = new Float64Array(2 * page.dimensions);
  }

  ids(region: Region, plan?: Plan): Id[] {
    const { stack, page } = this;
    this.aim(region);
    for (let top = this.start(stack), visitsLeft = page.pager.meta.pageCount; top > 0; visitsLeft--) {
      if (visitsLeft === 0) throw repeatedPages();
      top = this.visit(stack, top, plan);
    }
    this.area = undefined;
    return this.hits.take();
  }

  /** A leaf at a time. */
  *batches(region: Region, plan?: Plan): Generator<Hit[]> {
    const stack: number[] = [];
    for (let top = this.start(stack), visitsLeft = this.page.pager.meta.pageCount; top > 0; visitsLeft--) {
      if (visitsLeft === 0) throw repeatedPages();
      this.aim(region);
      top = this.visit(stack, top, plan);
      const ids = this.hits.take();
      if (ids.length > 0) yield ids.map((id) => ({ id, place: NO_PLACE }));
    }
  }

  private aim({ bounds, area }: Region): void {
    for (let side = 0; side < bounds.length; side++) this.bounds[side] = bounds[side];
    this.area = area;
    this.hits.clear();
  }

  /** A stack has the pages to visit: for each, its number, and twice its level plus 1 if it is wholly inside. */
  private start(stack: number[]): number {
    if (requireHeight(this.tree) === 0) return 0;
    stack[0] = this.tree.root;
    stack[1] = 2 * (this.tree.height - 1);
    return 2;
  }

  /** Visits the page on top of the stack, and returns its new top. */
  private visit(stack: number[], top: number, plan: Plan | undefined): number {
    const state = stack[top - 1];
    if (this.page.pager.lacks?.(stack[top - 2])) return top - 2;
    this.page.open(stack[top - 2], state >> 1);
    if (state > 1) return this.pushChildren(stack, top - 2, state);
    this.scanLeaf(state === 1, plan);
    return top - 2;
  }

  /** The first of the boxes from `start` that meets the window on the first two axes, or `end`. Most boxes do not. */
  private nextMeeting(boxes: number, stride: number, start: number, end: number, isRounded: boolean): number {
    const { bounds } = this;
    const { view } = this.page;
    const west = bounds[0];
    const east = bounds[1];
    const south = bounds[2];
    const north = bounds[3];
    let index = start;
    for (let box = boxes + stride * start; index < end; index++, box += stride) {
      const meets =
        +(sideAt(view, box, 0, isRounded) <= east) &
        +(sideAt(view, box, 1, isRounded) >= west) &
        +(sideAt(view, box, 2, isRounded) <= north) &
        +(sideAt(view, box, 3, isRounded) >= south);
      if (meets !== 0) break;
    }
    return index;
  }

  private nextBucket(start: number): number {
    const { page } = this;
    return this.nextMeeting(page.bucketBox(0), page.bucketBytes, start, page.bucketCount, true);
  }

  private overlap(box: number, isRounded: boolean): Overlap {
    const { bounds } = this;
    const { view } = this.page;
    let overlap: Overlap = WHOLLY;
    for (let side = 0; side < bounds.length; side += 2) {
      const least = sideAt(view, box, side, isRounded);
      const greatest = sideAt(view, box, side + 1, isRounded);
      if (least > bounds[side + 1] || greatest < bounds[side]) return OUTSIDE;
      if (least < bounds[side] || greatest > bounds[side + 1]) overlap = PARTLY;
    }
    return this.area === undefined ? overlap : this.overlapOfArea(this.area, box, isRounded);
  }

  private overlapOfArea(area: NonNullable<Region['area']>, box: number, isRounded: boolean): Overlap {
    const { rectangle } = this;
    const { view } = this.page;
    rectangle.west = sideAt(view, box, 0, isRounded);
    rectangle.east = sideAt(view, box, 1, isRounded);
    rectangle.south = sideAt(view, box, 2, isRounded);
    rectangle.north = sideAt(view, box, 3, isRounded);
    // A box too large for f32 has infinite bounds, which exact predicates cannot take.
    const isBounded = rectangle.east - rectangle.west + (rectangle.north - rectangle.south) < Infinity;
    return isBounded ? area.overlap(rectangle) : PARTLY;
  }

  private pushChildren(stack: number[], firstFree: number, state: number): number {
    const { page } = this;
    const boxBytes = 16 * page.dimensions;
    const below = (state & ~1) - 2;
    let top = firstFree;
    for (let bucket = this.nextBucket(0); bucket < page.bucketCount; bucket = this.nextBucket(bucket + 1)) {
      const overlap = state & 1 ? WHOLLY : this.overlap(page.bucketBox(bucket), true);
      if (overlap === OUTSIDE) continue;
      for (let child = page.bucketStart(bucket), end = page.bucketEnd(bucket); child < end; child++) {
        child = this.nextMeeting(page.places, boxBytes, child, end, false);
        if (child === end) break;
        const own = overlap === WHOLLY ? WHOLLY : this.overlap(page.places + boxBytes * child, false);
        if (own === OUTSIDE) continue;
        stack[top++] = page.child(child);
        stack[top++] = own === WHOLLY ? below + 1 : below;
      }
    }
    return top;
  }

  private scanLeaf(isInside: boolean, plan: Plan | undefined): void {
    const { page, hits } = this;
    hits.reserve(page);
    if (isInside) {
      hits.addAll(page, 0, page.count);
      return;
    }
    const isPlain = this.area === undefined && page.dimensions === 2 && page.hasSmallIds;
    for (let bucket = this.nextBucket(0); bucket < page.bucketCount; bucket = this.nextBucket(bucket + 1)) {
      const overlap = this.overlap(page.bucketBox(bucket), true);
      if (overlap === OUTSIDE) continue;
      const start = page.bucketStart(bucket);
      const end = page.bucketEnd(bucket);
      if (overlap === WHOLLY) hits.addAll(page, start, end);
      else if (isPlain) this.testPlainly(start, end);
      else this.test(start, end);
      if (plan !== undefined && overlap === PARTLY) {
        plan.scans++;
        plan.entries += end - start;
      }
    }
  }

  private test(start: number, end: number): void {
    const { page, bounds, area } = this;
    const { view, dimensions } = page;
    for (let index = start; index < end; index++) {
      const at = page.places + 8 * dimensions * index;
      let axis = 0;
      for (; axis < dimensions; axis++) {
        const value = view.getFloat64(at + 8 * axis, true);
        if (!(value >= bounds[2 * axis] && value <= bounds[2 * axis + 1])) break;
      }
      if (axis < dimensions) continue;
      if (area === undefined || area.holds(view.getFloat64(at, true), view.getFloat64(at + 8, true))) {
        this.hits.addAll(page, index, index + 1);
      }
    }
  }

  /** `test` for the usual case: a rectangle, two dimensions and small ids. */
  private testPlainly(start: number, end: number): void {
    const { page, bounds, hits } = this;
    const { view, labels, labelBytes, idMask, places } = page;
    const { small } = hits;
    const lowest = page.lowestId | 0;
    const west = bounds[0];
    const east = bounds[1];
    const south = bounds[2];
    const north = bounds[3];
    let count = hits.smallCount;
    for (let index = start; index < end; index++) {
      const x = view.getFloat64(places + 16 * index, true);
      const y = view.getFloat64(places + 16 * index + 8, true);
      if (x >= west && x <= east && y >= south && y <= north)
        small[count++] = lowest + (view.getInt32(labels + labelBytes * index, true) & idMask);
    }
    hits.smallCount = count;
  }
}
