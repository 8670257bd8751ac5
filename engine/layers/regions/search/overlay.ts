/** Two regions layers, read side by side in one pass over their leaf chains. */
import { ByteReader, ByteWriter } from '../../../../storage/bytes.js';
import { destroyBTree } from '../../../btree/walk.js';
import { unionOf } from '../../../cover/algebra.js';
import { Mask } from '../../../cover/mask.js';
import { type CellCount, cellsIn } from '../../../grid/cell-count.js';
import { Code } from '../../../grid/code.js';
import { decodeId, orderIds } from '../../../id.js';
import { Lockstep } from '../../../planner/lockstep.js';
import { Coalescer } from '../../../q0/coalescer.js';
import type { Q0Cursor } from '../../../q0/cursor.js';
import { Q0Tree } from '../../../q0/tree.js';
import { destroyQ0Tree } from '../../../q0/walk.js';
import type { Id } from '../../../types.js';
import type { RegionsEngine } from '../engine.js';
import { combineLists, decodeIds, type SetOperation } from '../index/lists.js';
import { emptyObjects, Objects } from '../index/objects.js';
import { type Overlap, Overlaps } from './overlaps.js';
import { countOf } from './queries.js';

/** The list of a cursor's entry, to be read again for each block of a lockstep without fetching it again. */
class HeldList {
  private reader = new ByteReader();
  private start = 0;

  constructor(readonly cursor: Q0Cursor) {}

  read(hasMoved: boolean): ByteReader {
    if (hasMoved) {
      this.reader = this.cursor.list();
      this.start = this.reader.at;
    }
    this.reader.at = this.start;
    return this.reader;
  }
}

function sideBySide(first: RegionsEngine, second: RegionsEngine): [Lockstep, HeldList, HeldList] {
  const [one, other] = [first, second].map(({ tree, grid }) => new HeldList(tree.cursor(grid.bits)));
  return [new Lockstep(one.cursor, other.cursor), one, other];
}

/** Figure 3-4. The result is built beside the target's own trees and then takes their place, so it may be an input. */
export function mergeLayers(
  target: RegionsEngine,
  operation: SetOperation,
  first: RegionsEngine,
  second: RegionsEngine,
): void {
  const { grid } = target;
  const { pager } = target.tree;
  const tree = Q0Tree.create(pager);
  const counts = new Map<Id, CellCount>();
  tree.rewrite(new Code(), (sink) => {
    const [pieces, firstList, secondList] = sideBySide(first, second);
    const coalescer = new Coalescer(sink);
    const result = new ByteWriter();
    const list = new ByteReader();
    while (pieces.next()) {
      combineLists(operation, firstList.read(pieces.movedFirst), secondList.read(pieces.movedSecond), result.reset());
      coalescer.add(pieces.depth, list.over(result.bytes, result.view, 0, result.length));
      while (list.at < list.end) countOf(counts, decodeId(list)).add(cellsIn(grid.bits - pieces.length));
    }
  });

  const objects = new Objects(pager, emptyObjects(), grid.bits);
  for (const id of orderIds([...counts.keys()])) {
    const sources = operation === 'union' ? [first, second] : [first];
    const footprint = Mask.of(unionOf(sources.flatMap((source) => source.objects.get(id)?.footprint.stream() ?? [])));
    objects.set({ id, area: countOf(counts, id).total, load: 0, footprint });
  }
  destroyQ0Tree(target.tree);
  destroyBTree(target.objects.records);
  Object.assign(target.tree.state, tree.state);
  Object.assign(target.objects.state.records, objects.state.records);
  target.objects.state.count = objects.state.count;
}

export function joinLayers(first: RegionsEngine, second: RegionsEngine): Overlap[] {
  const [pieces, firstList, secondList] = sideBySide(first, second);
  const overlaps = new Overlaps();
  let ids: Id[] = [];
  let others: Id[] = [];
  while (pieces.next()) {
    if (pieces.movedFirst) ids = decodeIds(firstList.read(true));
    if (pieces.movedSecond) others = decodeIds(secondList.read(true));
    overlaps.add(ids, others, cellsIn(first.grid.bits - pieces.length));
  }
  return overlaps.list();
}
