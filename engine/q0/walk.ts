/** Whole-tree operations on a Q0-tree. */
import type { Checker } from '../../storage/checker.js';
import { corrupt } from '../../storage/errors.js';
import type { Pager } from '../../storage/pager.js';
import { requireHeight } from '../btree/cursor.js';
import { checkOverflow, freeOverflow } from '../btree/overflow.js';
import { Code } from '../grid/code.js';
import { Block, GROUP } from './block.js';
import type { Q0State } from './block-writer.js';
import { Q0Tree } from './tree.js';

function contentsOf(block: Block, level: number) {
  const indexes = Array.from({ length: block.count }, (_, index) => index);
  return {
    depths: indexes.map((index) => block.depth(index)),
    children: level > 0 ? indexes.map((index) => block.child(index)) : [],
    overflows: level > 0 ? [] : indexes.flatMap((index) => block.overflow(index) ?? []),
  };
}

export function destroyQ0Tree({ pager, state }: Q0Tree): void {
  const block = new Block();
  let visits = 0;
  let lastLeaf = -1;
  const descend = (page: number, level: number): void => {
    if (page !== lastLeaf && ++visits > pager.meta.pageCount) throw corrupt('a Q0-tree leads to the same pages again');
    // Blocks that share a page come one after another, and the first frees it.
    if (page === lastLeaf) return;
    const { children, overflows } = contentsOf(block.read(pager, page, level), level);
    while (level === 0 && block.advance()) overflows.push(...contentsOf(block, level).overflows);
    if (level === 0) lastLeaf = page;
    for (const child of children) descend(child, level - 1);
    for (const { first, length } of overflows) freeOverflow(pager, first, length);
    pager.free(page);
  };
  descend(state.root, requireHeight(state) - 1);
}

/** The same sequence in another store, laid out afresh by rule (4.1). */
export function copyQ0Tree(tree: Q0Tree, target: Pager): Q0State {
  const copy = Q0Tree.create(target, tree.sharesPages);
  const cursor = tree.cursor().seek(new Code());
  copy.replace(new Code(), (emit) => {
    do {
      if (cursor.code.lastZero() !== cursor.depth) throw corrupt('the depths of a Q0-tree do not form a bintree');
      const { bytes, at, end } = cursor.list();
      emit(cursor.code.length, bytes.subarray(at, end), end - at);
    } while (cursor.next());
  });
  return copy.state;
}

/** Claims the tree's pages and checks its rules and its leaf chain. Then it shows each entry to `inspect`. */
export function checkQ0Tree(
  tree: Q0Tree,
  maxLength: number,
  checker: Checker,
  inspect: (cursor: ReturnType<Q0Tree['cursor']>) => void,
): void {
  const { pager, state } = tree;
  const block = new Block();
  const totals = { entries: 0, leafBlocks: 0, leafBytes: 0, leafPages: 0 };
  /** The leaf page in hand, and the page of the block that the chain has next, with its last depth if it is the same. */
  let lastLeaf = -1;
  let chained: { page: number; lastDepth?: number } | undefined;
  const descend = (page: number, level: number, lastDepth: number): void => {
    const sharesPage = level === 0 && page === lastLeaf && chained?.lastDepth === lastDepth;
    if (!sharesPage && !checker.claim(page)) return;
    block.read(pager, page, level);
    const { depths, children, overflows } = contentsOf(sharesPage ? block.advanceTo(lastDepth) : block, level);
    if (block.lastDepth !== lastDepth) checker.report(`block ${page} breaks the consistency criterion`);
    if (depths.slice(0, -1).some((depth) => depth <= block.lastDepth))
      checker.report(`block ${page} breaks rule (4.1c)`);
    for (let first = 0; first < depths.length; first += GROUP) {
      if (block.leastDepth(first / GROUP) !== Math.min(...depths.slice(first, first + GROUP))) {
        checker.report(`block ${page} has a wrong summary of its depths`);
      }
    }
    if (level === 0) {
      if (chained !== undefined && chained.page !== page) checker.report(`the leaf chain skips block ${page}`);
      lastLeaf = page;
      if (!sharesPage) totals.leafPages++;
      totals.entries += block.count;
      totals.leafBlocks++;
      totals.leafBytes += block.usedBytes;
      chained = block.advance() ? { page, lastDepth: block.lastDepth } : { page: block.next };
    }
    for (const { first, length } of overflows) checkOverflow(pager, first, length, checker);
    for (const [index, child] of children.entries()) descend(child, level - 1, depths[index]);
  };
  descend(state.root, requireHeight(state) - 1, 0);
  if (chained?.page !== 0) checker.report('the leaf chain goes on past the last block');
  for (const total of ['entries', 'leafBlocks', 'leafBytes', 'leafPages'] as const) {
    if (totals[total] !== (state[total] ?? state.leafBlocks))
      checker.report(`${total} is ${totals[total]} but is recorded as ${state[total]}`);
  }

  const cursor = tree.cursor().seek(new Code());
  do {
    if (cursor.code.lastZero() !== cursor.depth || cursor.code.length > maxLength) {
      checker.report(`the depths stop forming a complete bintree at ${cursor.code}`);
      return;
    }
    inspect(cursor);
  } while (cursor.next());
}
