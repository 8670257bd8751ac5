/** Whole-tree operations on a points tree. */
import type { Pager } from '../../../../storage/pager.js';
import { requireHeight } from '../../../btree/cursor.js';
import { compareRows } from '../../../sort/cell-order.js';
import type { Rows } from '../../../sort/rows.js';
import type { RowVisitor } from '../../../sort/sorter.js';
import { TreeBuilder } from './builder.js';
import { emptyPointTree, Nodes, type PointTreeState } from './nodes.js';
import { type PageView, repeatedPages } from './page-format.js';
import { missingPoint } from './tree.js';

/**
 * The pages of a tree in cell order, each before its children, which have been noted by the time that it comes.
 * `enters` chooses among the children of the open page.
 */
export function* pagesOf(
  { pager, state, page: view }: Nodes,
  enters?: (inner: PageView, child: number) => boolean,
): Generator<{ page: number; level: number }> {
  const pending = requireHeight(state) > 0 ? [{ page: state.root, level: state.height - 1 }] : [];
  let visitsLeft = pager.meta.pageCount;
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (--visitsLeft < 0) throw repeatedPages();
    const { page, level } = next;
    for (let child = level > 0 ? view.open(page, level).count - 1 : -1; child >= 0; child--) {
      if (enters?.(view, child) ?? true) pending.push({ page: view.child(child), level: level - 1 });
    }
    yield next;
  }
}

/** The points of each leaf in turn, good until the next step. If it `consumes`, it frees each page that it has read. */
export function* leavesOf(nodes: Nodes, consumes = false): Generator<Rows, undefined> {
  const points = nodes.newRows(0);
  for (const { page, level } of pagesOf(nodes)) {
    if (level === 0) nodes.read(page, 0, points.clear());
    if (consumes) {
      nodes.retire(page, level);
      nodes.pager.free(page);
    }
    if (level === 0) yield points;
  }
}

export function destroyPointTree(nodes: Nodes): void {
  const leaves = leavesOf(nodes, true);
  while (!leaves.next().done);
  Object.assign(nodes.state, emptyPointTree());
}

/** A packed copy in another store. */
export function copyPointTree(nodes: Nodes, target: Pager): PointTreeState {
  const copy = new Nodes(target, nodes.dimensions, emptyPointTree());
  const builder = new TreeBuilder(copy);
  for (const points of leavesOf(nodes)) for (let row = 0; row < points.count; row++) builder.add(points, row);
  builder.finish();
  return copy.state;
}

/**
 * Merges changes, which `drain` gives in cell order, into the tree in one pass over both. The new tree takes over
 * the pages of the old as they are read.
 */
export function mergeIntoTree(
  nodes: Nodes,
  drain: (visit: RowVisitor) => void,
  isRemoval: (changes: Rows, row: number) => boolean,
): void {
  const builder = new TreeBuilder(nodes);
  const leaves = leavesOf(nodes, true);
  let stored = leaves.next().value;
  let next = 0;
  const advance = (): void => {
    if (++next < (stored as Rows).count) return;
    stored = leaves.next().value;
    next = 0;
  };
  drain((changes, row) => {
    let order = 1;
    for (; stored; advance()) {
      order = compareRows(stored, next, changes, row, nodes.dimensions);
      if (order >= 0) break;
      builder.add(stored, next);
    }
    if (!isRemoval(changes, row)) builder.add(changes, row);
    else if (order === 0) advance();
    else throw missingPoint(changes, row);
  });
  for (; stored; advance()) builder.add(stored, next);
  builder.finish();
}
