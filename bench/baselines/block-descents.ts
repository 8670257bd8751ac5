import { decodeId, orderIds } from '../../engine/id.js';
import type { Box, Id } from '../../engine/index.js';
import type { RegionsEngine } from '../../engine/layers/regions/engine.js';
import { BoxStream } from '../../engine/planner/box-stream.js';

/** The Q0-tree paper's region intersection, with no planner: a prefix match from the root for every maximal block. */
export function intersectingByDescents({ tree, grid }: RegionsEngine, window: Box): { ids: Id[]; blocks: number } {
  const cursor = tree.cursor(grid.bits);
  const found = new Set<Id>();
  let blocks = 0;
  for (const stream = new BoxStream(grid, window.min, window.max); stream.next(); blocks++) {
    cursor.reset().seek(stream.code);
    do {
      for (const list = cursor.list(); list.at < list.end; ) found.add(decodeId(list));
    } while (cursor.depth > stream.code.length && cursor.next());
  }
  return { ids: orderIds([...found]), blocks };
}
