/** A census of a regions layer's Q0-tree, taken from its pages and not from the layer's own counts. */
import { overflowCapacity } from '../../engine/btree/overflow.js';
import { Code } from '../../engine/grid/code.js';
import type { RegionsEngine } from '../../engine/layers/regions/engine.js';
import { Block, blockCapacity } from '../../engine/q0/block.js';
import { startOf } from '../baselines/blocks.js';

export interface Q0Census {
  height: number;
  entries: number;
  /** Of the whole tree, with its overflow pages. The table of objects, which no intersection reads, is apart. */
  pages: number;
  innerPages: number;
  /** The mean length of an entry with its list: the paper's len. */
  entryBytes: number;
  fill: number;
}

export function takeCensus({ tree: { pager, state } }: RegionsEngine): Q0Census {
  const count = { entries: 0, leaves: 0, inner: 0, overflow: 0, bytes: 0 };
  const visit = (page: number, level: number): void => {
    const block = new Block().read(pager, page, level);
    const indexes = Array.from({ length: block.count }, (_, index) => index);
    if (level > 0) {
      count.inner++;
      for (const child of indexes.map((index) => block.child(index))) visit(child, level - 1);
      return;
    }
    count.leaves++;
    count.entries += block.count;
    count.bytes += block.usedBytes;
    for (const index of indexes) {
      count.overflow += Math.ceil((block.overflow(index)?.length ?? 0) / overflowCapacity(pager));
    }
  };
  visit(state.root, state.height - 1);
  return {
    height: state.height,
    entries: count.entries,
    pages: count.leaves + count.inner + count.overflow,
    innerPages: count.inner,
    entryBytes: count.bytes / count.entries,
    fill: count.bytes / (count.leaves * blockCapacity(pager.pageSize)),
  };
}

/** By page, the Morton numbers that each leaf block spans. `end` is the first that it does not. */
export function leafSpans({ tree, grid }: RegionsEngine): Map<number, { start: number; end: number }> {
  const spans = new Map<number, { start: number; end: number }>();
  const cursor = tree.cursor(grid.bits).seek(new Code());
  do {
    const start = startOf(grid, cursor.code);
    const end = start + 2 ** (grid.bits - cursor.code.length);
    spans.set(cursor.page, { start: spans.get(cursor.page)?.start ?? start, end });
  } while (cursor.next());
  return spans;
}
