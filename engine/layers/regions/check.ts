import { ByteWriter } from '../../../storage/bytes.js';
import type { Checker } from '../../../storage/checker.js';
import { show } from '../../arguments.js';
import { checkBTree } from '../../btree/walk.js';
import { cellsIn } from '../../grid/cell-count.js';
import type { Grid } from '../../grid/grid.js';
import type { BlockStream } from '../../planner/block-stream.js';
import { isSameList } from '../../q0/coalescer.js';
import type { Q0Tree } from '../../q0/tree.js';
import { checkQ0Tree } from '../../q0/walk.js';
import type { Id } from '../../types.js';
import { decodeIds, isOrdered } from './index/lists.js';
import type { Objects } from './index/objects.js';

/** Checks that the sequence is canonical, and that each object's cells fill its area and lie in its footprint. */
export function checkRegions(tree: Q0Tree, objects: Objects, grid: Grid, checker: Checker): void {
  const records = checkBTree(objects.records, checker);
  if (records !== objects.state.count) checker.report(`it has ${records} objects but counts ${objects.state.count}`);

  // Objects are held only from their first entry to their last.
  const open = new Map<Id, { footprint: BlockStream; unseen: bigint }>();
  let completed = 0;
  const previous = new ByteWriter();
  let previousLength = -1;
  checkQ0Tree(tree, grid.bits, checker, (cursor) => {
    const { code } = cursor;
    const list = cursor.list();
    const start = list.at;
    if (code.length === previousLength && code.lastOne() === code.length && isSameList(list, previous)) {
      checker.report(`the entry at ${code} has the same list as its sibling`);
    }
    previous.reset().append(list.bytes, start, list.end);
    previousLength = code.length;
    if (!isOrdered(list)) checker.report(`the list at ${code} is out of order`);
    list.at = start;
    const cells = start === list.end ? 0n : BigInt(cellsIn(grid.bits - code.length));
    for (const id of decodeIds(list)) {
      let object = open.get(id);
      if (!object) {
        const { footprint, area } = objects.require(id);
        object = { footprint: footprint.stream(), unseen: area };
        open.set(id, object);
      }
      if (!object.footprint.seek(code) || !object.footprint.code.contains(code)) {
        checker.report(`object ${show(id)} has cells at ${code}, outside its footprint`);
      }
      object.unseen -= cells;
      if (object.unseen === 0n && open.delete(id)) completed++;
    }
  });
  for (const id of open.keys()) checker.report(`the cells of object ${show(id)} do not add up to its area`);
  if (completed + open.size !== records) checker.report(`it has ${records} objects but the cells of ${completed}`);
}
