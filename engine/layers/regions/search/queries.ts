/** The four queries of the paper's section 4. */

import { CellCount, cellsIn } from '../../../grid/cell-count.js';
import { decodeId, orderIds } from '../../../id.js';
import type { BlockStream } from '../../../planner/block-stream.js';
import type { Plan } from '../../../planner/explain.js';
import { Walk } from '../../../planner/walk.js';
import type { Id } from '../../../types.js';
import type { RegionsEngine } from '../engine.js';
import { decodeIds } from '../index/lists.js';

export function objectsAt({ grid, tree, target }: RegionsEngine, cell: ArrayLike<number>): Id[] {
  return orderIds(decodeIds(tree.find(grid.encode(target, cell)).list()));
}

function intersecting({ grid, tree }: RegionsEngine, region: BlockStream, plan?: Plan): Id[] {
  const cursor = tree.cursor(grid.bits);
  const found = new Set<Id>();
  for (const walk = new Walk(region, cursor, plan); walk.nextLeaf(); ) {
    for (const list = cursor.list(); list.at < list.end; ) found.add(decodeId(list));
  }
  return orderIds([...found]);
}

/** The objects in the list of every entry met. The paper takes one union for each block, which lets in too many. */
function enclosing({ grid, tree }: RegionsEngine, region: BlockStream, plan?: Plan): Id[] {
  const cursor = tree.cursor(grid.bits);
  const walk = new Walk(region, cursor, plan);
  let found = walk.nextLeaf() ? decodeIds(cursor.list()) : [];
  while (found.length > 0 && walk.nextLeaf()) {
    const here = new Set(decodeIds(cursor.list()));
    found = found.filter((id) => here.has(id));
  }
  return orderIds(found);
}

/** An object is within the region if the entries that the region covers add up to its whole area. */
function within({ grid, tree, objects }: RegionsEngine, region: BlockStream, plan?: Plan): Id[] {
  const cursor = tree.cursor(grid.bits);
  const counts = new Map<Id, CellCount>();
  const stickingOut = new Set<Id>();
  for (const walk = new Walk(region, cursor, plan); walk.nextLeaf(); ) {
    for (const list = cursor.list(); list.at < list.end; ) {
      const id = decodeId(list);
      if (walk.isCovered) countOf(counts, id).add(cellsIn(grid.bits - cursor.code.length));
      else stickingOut.add(id);
    }
  }
  const candidates = orderIds([...counts.keys()]);
  return candidates.filter((id) => !stickingOut.has(id) && objects.areaOf(id) === countOf(counts, id).total);
}

export function countOf(counts: Map<Id, CellCount>, id: Id): CellCount {
  let count = counts.get(id);
  if (count === undefined) {
    count = new CellCount();
    counts.set(id, count);
  }
  return count;
}

export const REGION_QUERIES = { intersecting, enclosing, within };
export type RegionQuery = keyof typeof REGION_QUERIES;
