import type { Checker } from '../../../storage/checker.js';
import { show } from '../../arguments.js';
import { requireHeight } from '../../btree/cursor.js';
import { checkOverflow } from '../../btree/overflow.js';
import type { Features } from '../../features/features.js';
import { NO_PLACE } from '../../features/place.js';
import { compareRows } from '../../sort/cell-order.js';
import type { Rows } from '../../sort/rows.js';
import type { Id } from '../../types.js';
import type { Nodes } from './index/nodes.js';
import { sideAt } from './index/page-format.js';
import { placeOfShape } from './positions.js';
import type { Space } from './space.js';

/** Whether the buckets of a page divide its rows between them, each inside its box. */
function hasSoundBuckets(nodes: Nodes, pageNumber: number, level: number, rows: Rows): boolean {
  const page = nodes.page.open(pageNumber, level);
  for (let bucket = 0; bucket < page.bucketCount; bucket++) {
    if (page.bucketStart(bucket) >= page.bucketEnd(bucket)) return false;
    const box = nodes.boxOf(rows, page.bucketStart(bucket), page.bucketEnd(bucket), level);
    for (let side = 0; side < box.length; side++) {
      const stored = sideAt(page.view, page.bucketBox(bucket), side, true);
      if (!(side % 2 === 0 ? stored <= box[side] : stored >= box[side])) return false;
    }
  }
  const isInRange = (id: unknown): boolean => !((id as number) > page.highestId);
  return page.bucketEnd(page.bucketCount - 1) === page.count && (level > 0 || rows.ids.every(isInRange));
}

/** Claims the tree's pages, checks its order, keys, boxes and counts, and visits its leaves. */
function checkTree(nodes: Nodes, checker: Checker, visit: (points: Rows) => void): void {
  const { state, dimensions } = nodes;
  const totals = { points: 0, leaves: 0, leafBytes: 0 };
  const previous = nodes.newRows(0);
  const checkLeaf = (page: number, points: Rows): void => {
    totals.points += points.count;
    totals.leaves++;
    totals.leafBytes += nodes.usedBytes();
    for (let row = 0; row < points.count; row++) {
      if (previous.count > 0 && compareRows(previous, 0, points, row, dimensions) >= 0) {
        checker.report(`point ${show(points.ids[row])} on page ${page} is out of cell order`);
      }
      previous.clear().addRow(points, row);
    }
    visit(points);
  };
  /** Returns the link that should lead to the page. */
  const descend = (page: number, level: number): Rows | undefined => {
    if (!checker.claim(page)) return undefined;
    const rows = nodes.read(page, level);
    if (!hasSoundBuckets(nodes, page, level, rows)) checker.report(`the buckets of page ${page} are wrong`);
    if (level === 0) {
      checkLeaf(page, rows);
    } else {
      const keys = nodes.keys();
      checkOverflow(nodes.pager, keys.first, keys.length, checker);
      for (let row = 0; row < rows.count; row++) {
        const link = descend(nodes.pageOf(rows, row), level - 1);
        if (link && !rows.isSameRow(row, link, 0))
          checker.report(`page ${page} has a wrong key or box for child ${row}`);
      }
    }
    const link = nodes.newRows(level + 1);
    nodes.link(page, rows, 0, rows.count, level, link);
    return link;
  };
  if (requireHeight(state) > 0) descend(state.root, state.height - 1);
  for (const key of ['points', 'leaves', 'leafBytes'] as const) {
    if (totals[key] !== state[key]) checker.report(`its tree has ${totals[key]} ${key} but counts ${state[key]}`);
  }
}

/** Checks the table, the tree, and that they hold the same points. */
export function checkPoints(table: Features, nodes: Nodes, space: Space, checker: Checker): void {
  const stored = nodes.newRows(0);
  const isPlaced = (id: Id): boolean => table.has(id) && placeOfShape(table.shape(id, NO_PLACE), space, stored.numbers);
  checker.inspect('features', () => {
    table.check(checker);
    let placed = 0;
    for (const { id } of table.hits()) if (isPlaced(id)) placed++;
    if (placed !== nodes.state.points)
      checker.report(`${placed} have a position, but ${nodes.state.points} are indexed`);
  });
  checker.inspect('index', () =>
    checkTree(nodes, checker, (points) => {
      for (const [row, id] of points.ids.entries()) {
        stored.clear().add(id);
        if (!(isPlaced(id) && stored.isSameRow(0, points, row)))
          checker.report(`point ${show(id)} is not where its feature is`);
      }
    }),
  );
}
