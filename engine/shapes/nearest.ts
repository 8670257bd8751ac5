import { corrupt } from '../../storage/errors.js';
import { invalid } from '../arguments.js';
import { compareIds } from '../features/id.js';
import type { NearestRequest } from '../features/nearest-options.js';
import { clampLatitude, wrapLongitude } from '../geometry/globe.js';
import type { Metric } from '../geometry/metric.js';
import { PlaneMetric } from '../geometry/plane.js';
import { MAX_COORDINATE } from '../geometry/segment.js';
import { SphereMetric } from '../geometry/sphere.js';
import { Code } from '../grid/code.js';
import { Cell, PLANE_CODE_BITS, planeCode } from '../grid/plane-grid.js';
import type { Plan } from '../planner/explain.js';
import type { Id, Neighbour } from '../types.js';
import { idsAt } from './at.js';
import type { ShapesEngine } from './engine.js';
import { ListReader } from './list-reader.js';

/** A cell to open, or a feature that has an edge at this distance. */
interface Candidate {
  distance: number;
  cell: Cell | undefined;
  id: Id;
}

/** A cell goes before a feature at the same distance, as it may hold another with a lower id. */
function precedes(a: Candidate, b: Candidate): boolean {
  if (a.distance !== b.distance) return a.distance < b.distance;
  return b.cell === undefined && (a.cell !== undefined || compareIds(a.id, b.id) < 0);
}

class CandidateHeap {
  private readonly items: Candidate[] = [];

  push(item: Candidate): void {
    const { items } = this;
    let at = items.length;
    for (; at > 0 && precedes(item, items[(at - 1) >> 1]); at = (at - 1) >> 1) items[at] = items[(at - 1) >> 1];
    items[at] = item;
  }

  pop(): Candidate | undefined {
    const { items } = this;
    const first = items[0];
    const last = items.pop();
    if (last === undefined || items.length === 0) return last;
    let at = 0;
    for (let child = 1; child < items.length; at = child, child = 2 * at + 1) {
      if (child + 1 < items.length && precedes(items[child + 1], items[child])) child++;
      if (!precedes(items[child], last)) break;
      items[at] = items[child];
    }
    items[at] = last;
    return first;
  }
}

/** A best-first search of the bintree. It shares no state with other queries, so a filter may start one. */
class NearestSearch {
  private readonly heap = new CandidateHeap();
  private readonly code = new Code();
  private readonly reader: ListReader;
  /** The least rank seen for each feature, or -1 once it has been taken or turned away. */
  private readonly ranks = new Map<Id, number>();
  private readonly limit: number;

  constructor(
    private readonly engine: ShapesEngine,
    private readonly metric: Metric,
    private readonly request: NearestRequest,
    private readonly plan: Plan | undefined,
  ) {
    this.reader = new ListReader(engine.space.decimalScale);
    this.limit = metric.rankOf(request.maxDistance) + Number.MIN_VALUE;
  }

  run(holders: Id[]): Neighbour[] {
    const { heap, ranks } = this;
    const { k, maxDistance, filter } = this.request;
    const found: Neighbour[] = [];
    const take = (id: Id, distance: number): void => {
      if (ranks.get(id) === -1) return;
      ranks.set(id, -1);
      if (!filter || filter(id)) found.push({ id, distance });
    };
    for (const id of holders) if (found.length < k) take(id, 0);
    this.offer(this.engine.space.grid.place(new Cell(), 0, 0, 0));
    while (found.length < k) {
      const next = heap.pop();
      if (next === undefined || next.distance > maxDistance) break;
      if (next.cell) this.open(next.cell);
      else take(next.id, next.distance);
    }
    return found;
  }

  private offer(cell: Cell): void {
    const rank = cell.isVoid ? Infinity : this.metric.toRectangle(cell);
    if (rank < this.limit) this.heap.push({ distance: this.metric.distanceOf(rank), cell, id: 0 });
  }

  private open(cell: Cell): void {
    const { tree, space } = this.engine;
    const path = tree.find(planeCode(this.code, cell.column, cell.row, cell.length));
    if (this.plan) this.plan.scans++;
    if (path.length > PLANE_CODE_BITS) throw corrupt(`a shapes layer has an entry of depth ${path.length}`);
    if (path.length > cell.length) {
      for (let bit = 0; bit < 2; bit++) this.offer(space.grid.placeChild(new Cell(), cell, bit));
      return;
    }
    if (this.plan) this.plan.entries++;
    for (this.reader.open(path.list()); this.reader.nextGroup(); ) this.measureGroup();
  }

  private measureGroup(): void {
    const { reader, metric, ranks } = this;
    const { xy, masks } = reader;
    for (let member = 0; member < reader.memberCount; member++) {
      if (((reader.edged >> member) & 1) === 0) continue;
      const id = reader.id(member);
      const known = ranks.get(id) ?? this.limit;
      let rank = known;
      for (let chain = 0; chain < reader.chainCount && rank > 0; chain++) {
        if (((masks[chain] >> member) & 1) === 0) continue;
        for (let at = 0, last = reader.decodeChain(chain); at < last; at += 2) {
          rank = Math.min(rank, metric.toSegment(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], rank));
        }
      }
      if (rank >= known) continue;
      ranks.set(id, rank);
      // Those that hold the position have been taken. Any other is some way off, even if that rounds to nothing.
      this.heap.push({ distance: Math.max(metric.distanceOf(rank), Number.MIN_VALUE), cell: undefined, id });
    }
  }
}

/** By distance to the nearest edge, which is 0 for a feature that holds the position, and then by id. */
export function nearest(engine: ShapesEngine, x: number, y: number, request: NearestRequest, plan?: Plan): Neighbour[] {
  const holders = idsAt(engine, x, y, true);
  if (!request.filter && holders.length >= request.k)
    return holders.slice(0, request.k).map((id) => ({ id, distance: 0 }));
  if (Math.max(Math.abs(x), Math.abs(y)) > MAX_COORDINATE)
    throw invalid('A position', `within ±${MAX_COORDINATE}`, [x, y]);
  const metric = engine.space.isGlobe ? new SphereMetric(wrapLongitude(x), clampLatitude(y)) : new PlaneMetric(x, y);
  return new NearestSearch(engine, metric, request, plan).run(holders);
}
