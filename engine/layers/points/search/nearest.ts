import type { Pager } from '../../../../storage/pager.js';
import { requireHeight, type TreeRoot } from '../../../btree/cursor.js';
import { NO_PLACE } from '../../../features/place.js';
import type { Plan } from '../../../planner/explain.js';
import { byDistanceThenId } from '../../../query/order.js';
import type { NearestRequest, NearHit } from '../../../query/searchable.js';
import { PageView, repeatedPages } from '../index/page-format.js';
import type { Space } from '../space.js';
import { type Distances, distancesFor } from './distances.js';
import { VisitQueue } from './queue.js';

/** A visit's part is its level, plus this times one more than its bucket if it is not to the whole page. */
const LEVELS = 128;
/** Up to this k the neighbours are kept in order as they come. Beyond it they are sorted now and then. */
const MAX_KEPT_IN_ORDER = 64;

/**
 * A best-first search: it visits pages and buckets by their least possible distance, and stops at the first that
 * cannot beat the k-th neighbour. It serves one query at a time, so a query started by a filter needs another.
 */
export class NearestSearch {
  /** Where the caller puts the position to search from. */
  readonly position: Float64Array;
  readonly distances: Distances;
  /** That, or the one given for the search in hand. */
  private inUse: Distances;
  private readonly page: PageView;
  private readonly queue = new VisitQueue();
  /** For the items of one page or bucket. */
  private readonly bounds: Float64Array;
  private found: NearHit[] = [];
  private k = 0;
  /** No point further than this can be a neighbour, nor any whose rank is above `limit`. */
  private reach = Infinity;
  private limit = Infinity;

  constructor(
    pager: Pager,
    private readonly tree: TreeRoot,
    space: Space,
  ) {
    const { dimensions } = space;
    this.position = new Float64Array(dimensions);
    this.bounds = new Float64Array(pager.pageSize / 16);
    this.distances = distancesFor(space, pager.view, this.bounds.length);
    this.inUse = this.distances;
    this.page = new PageView(pager, dimensions);
  }

  /** Searches the layer, or only the part of it that is `tree`. `distances` measures from somewhere else. */
  run(request: NearestRequest, plan?: Plan, tree = this.tree, distances = this.distances): NearHit[] {
    const { k, maxDistance, admits, accepts } = request;
    const { queue, page } = this;
    const found: NearHit[] = [];
    if (k === 0 || requireHeight(tree) === 0) return found;
    this.inUse = distances;
    distances.moveTo(this.position);
    this.found = found;
    this.k = k;
    this.reach = maxDistance;
    this.limit = distances.rankOf(maxDistance);
    queue.clear();
    queue.push(0, tree.root, tree.height - 1);
    let visitsLeft = page.pager.meta.pageCount;
    for (let open = -1; queue.pop(this.limit); ) {
      const level = queue.part % LEVELS;
      const bucket = (queue.part - level) / LEVELS - 1;
      if (bucket < 0 || queue.page !== open) page.open(queue.page, level);
      open = queue.page;
      if (bucket < 0) {
        if (--visitsLeft < 0) throw repeatedPages();
        this.pushBuckets(open, level);
      } else if (level > 0) {
        this.pushChildren(bucket, level, !admits && !accepts);
      } else if (this.scanBucket(bucket, request, plan)) {
        open = -1;
      }
    }
    if (k > MAX_KEPT_IN_ORDER) this.keepNearest();
    this.found = [];
    return found;
  }

  private pushBuckets(pageNumber: number, level: number): void {
    const { page, queue, bounds, limit } = this;
    this.inUse.boundBoxes(page.bucketBox(0), page.bucketBytes, page.bucketCount, true, bounds);
    queue.reserve(page.bucketCount);
    for (let bucket = 0; bucket < page.bucketCount; bucket++) {
      if (bounds[bucket] <= limit) queue.push(bounds[bucket], pageNumber, level + LEVELS * (bucket + 1));
    }
  }

  private pushChildren(bucket: number, level: number, takesAll: boolean): void {
    const { page, queue, bounds, limit } = this;
    const start = page.bucketStart(bucket);
    const count = page.bucketEnd(bucket) - start;
    const boxBytes = 16 * page.dimensions;
    this.inUse.boundBoxes(page.places + boxBytes * start, boxBytes, count, false, bounds);
    queue.reserve(count);
    for (let index = 0; index < count; index++) {
      if (!(bounds[index] <= limit) || (takesAll && this.isDeepInPile(start + index))) continue;
      queue.push(bounds[index], page.child(start + index), level - 1);
    }
  }

  /** Whether a child and the k before it hold one position. Equal points lie in the order of their ids, so it loses. */
  private isDeepInPile(child: number): boolean {
    if (child < this.k) return false;
    const { view, places, dimensions } = this.page;
    const own = places + 16 * dimensions * child;
    const earlier = own - 16 * dimensions * this.k;
    for (let side = 0; side < 2 * dimensions; side++) {
      const value = view.getFloat64(own + 8 * side, true);
      // The other side on the same axis.
      const opposite = view.getFloat64(own + 8 * (side ^ 1), true);
      if (value !== opposite || value !== view.getFloat64(earlier + 8 * side, true)) return false;
    }
    return true;
  }

  /** Returns whether it called the filter, which may have taken the page's frame for another. */
  private scanBucket(bucket: number, { admits, accepts }: NearestRequest, plan: Plan | undefined): boolean {
    const { page, inUse: distances, bounds } = this;
    const start = page.bucketStart(bucket);
    const count = page.bucketEnd(bucket) - start;
    const first = page.places + 8 * page.dimensions * start;
    if (plan !== undefined) {
      plan.scans++;
      plan.entries += count;
    }
    distances.boundPoints(first, count, bounds);
    const reach = this.reach;
    let candidates: NearHit[] | undefined;
    for (let index = 0; index < count; index++) {
      if (!(bounds[index] <= this.limit)) continue;
      if (admits !== undefined && !admits(page.id(start + index))) continue;
      const distance = distances.distanceTo(first + 8 * page.dimensions * index);
      if (!(distance <= this.reach)) continue;
      const neighbour = { id: page.id(start + index), place: NO_PLACE, distance };
      if (accepts === undefined) {
        this.offer(neighbour);
      } else {
        candidates ??= [];
        candidates.push(neighbour);
      }
    }
    if (accepts !== undefined && candidates !== undefined) this.offerAccepted(candidates, accepts);
    if (this.reach < reach) this.limit = distances.rankOf(this.reach);
    return candidates !== undefined;
  }

  /** Nearest first, so that the filter is not asked about those that the others have beaten. */
  private offerAccepted(candidates: NearHit[], accepts: (candidate: NearHit) => boolean): void {
    for (const candidate of candidates.sort(byDistanceThenId)) {
      if (candidate.distance <= this.reach && accepts(candidate)) this.offer(candidate);
    }
  }

  private offer(neighbour: NearHit): void {
    const { found, k } = this;
    if (k > MAX_KEPT_IN_ORDER) {
      found.push(neighbour);
      if (found.length === 2 * k || found.length === k) this.keepNearest();
      return;
    }
    let place = found.length;
    if (place === k && byDistanceThenId(neighbour, found[--place]) > 0) return;
    for (; place > 0 && byDistanceThenId(neighbour, found[place - 1]) < 0; place--) found[place] = found[place - 1];
    found[place] = neighbour;
    if (found.length === k) this.reach = found[k - 1].distance;
  }

  private keepNearest(): void {
    const { found, k } = this;
    found.sort(byDistanceThenId);
    if (found.length < k) return;
    found.length = k;
    this.reach = found[k - 1].distance;
  }
}
