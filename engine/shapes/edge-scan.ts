import { corrupt } from '../../storage/errors.js';
import { PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager.js';
import { type GeometryArea, OUTSIDE, type QueryArea, WHOLLY, type WindowArea } from '../geometry/query-area.js';
import { holdsPoint, type Rectangle } from '../geometry/segment.js';
import { Code } from '../grid/code.js';
import type { Plan } from '../planner/explain.js';
import { Block } from '../q0/block.js';
import { Q0Path } from '../q0/path.js';
import type { Q0Tree } from '../q0/tree.js';
import type { Id } from '../types.js';
import { type AreaBlocks, blocksOf } from './area-blocks.js';
import { Summary } from './block-summary.js';
import { ListReader } from './list-reader.js';
import type { Space } from './space.js';

export type ShapesArea = WindowArea | GeometryArea;

interface Search {
  area: QueryArea;
  found: Set<Id>;
  sticksOut: Set<Id> | undefined;
}

/**
 * Finds the features that have an edge in an area. It plans as `Walk` does, but a whole leaf block answers at once,
 * from its summary, and the area's blocks jump past it. It calls no code of the user's.
 */
export class EdgeScan {
  private readonly pager: Pager;
  private readonly path: Q0Path;
  private readonly block = new Block();
  private readonly reader: ListReader;
  /** The first cell that has not been answered. */
  private readonly from = new Code();
  private readonly box: Rectangle = { west: 0.5, south: 0.5, east: 0.5, north: 0.5 };

  constructor(
    { pager, state }: Q0Tree,
    private readonly space: Space,
  ) {
    this.pager = pager;
    this.path = new Q0Path(pager, state);
    this.reader = new ListReader(space.decimalScale);
  }

  /** If `sticksOut` is given, it receives features that were seen to have a vertex outside the area. */
  run(area: ShapesArea, plan?: Plan, sticksOut?: Set<Id>): Set<Id> {
    const search = { area, found: new Set<Id>(), sticksOut };
    for (const blocks of blocksOf(area, this.space.grid)) this.walk(blocks, search, plan);
    return search.found;
  }

  private walk(blocks: AreaBlocks, search: Search, plan: Plan | undefined): void {
    const { pager, path, block, from } = this;
    from.resize(0);
    // The leaf block that starts at `from`, or 0.
    let chained = 0;
    let drawn: Code | undefined;
    while (blocks.seek(from)) {
      const jumps = from.length === 0 || blocks.code.compare(from) > 0;
      if (jumps) from.set(blocks.code);
      const page = jumps || chained === 0 ? path.find(from).pages[0] : chained;
      if (plan && page !== chained) plan.scans++;
      if (plan && drawn?.compare(blocks.code) !== 0) {
        plan.blocks++;
        drawn = blocks.code.clone();
      }
      const summary = pager.decoded(page, PageKind.q0Leaf, this.summarise);
      let depth: number;
      if (summary.isWhole) {
        block.over(pager.bytes, pager.view, pager.pool.find(page), pager.pageSize);
        this.collect(summary, block.view, block.at, search);
        depth = block.lastDepth;
        chained = block.next;
      } else {
        depth = path.find(from).block.depth(path.indexes[0]);
        const list = path.list();
        this.collect(Summary.ofList(this.reader.open(list)), list.view, 0, search);
        chained = 0;
      }
      if (plan) plan.entries += summary.isWhole ? block.count : 1;
      if (depth === 0) return;
      if (from.resize(depth).lastOne() === depth) throw corrupt('the depths of a Q0-tree do not form a bintree');
      from.advance(depth);
    }
  }

  private readonly summarise = (address: number): Summary => Summary.ofBlock(this.pager, address, this.reader);

  private collect({ ids, bounds, chains }: Summary, view: DataView, origin: number, search: Search): void {
    const { box, reader } = this;
    const { area, found, sticksOut } = search;
    for (let feature = 0; feature < ids.length; feature++) {
      box.west = bounds[4 * feature];
      box.south = bounds[4 * feature + 1];
      box.east = bounds[4 * feature + 2];
      box.north = bounds[4 * feature + 3];
      const overlap = area.overlap(box);
      if (overlap === OUTSIDE) continue;
      const places = chains[feature];
      if (sticksOut && overlap !== WHOLLY && this.leaves(area, view, origin, places)) sticksOut.add(ids[feature]);
      let meets = overlap === WHOLLY || area.holdsSideOf(box);
      if (!meets && found.has(ids[feature])) continue;
      for (let chain = 0; chain < places.length && !meets; chain++) {
        meets = area.meetsPath(reader.xy, reader.decodePlace(view, origin, places[chain]));
      }
      if (meets) found.add(ids[feature]);
    }
  }

  private leaves(area: QueryArea, view: DataView, origin: number, places: number[]): boolean {
    const { xy } = this.reader;
    for (const place of places) {
      for (let at = this.reader.decodePlace(view, origin, place); at >= 0; at -= 2) {
        if (holdsPoint(this.space.extent, xy[at], xy[at + 1]) && !area.holds(xy[at], xy[at + 1])) return true;
      }
    }
    return false;
  }
}
