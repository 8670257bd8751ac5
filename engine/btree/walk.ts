/** Whole-tree operations on a B+-tree. */
import type { Checker } from '../../storage/checker.js';
import { corrupt } from '../../storage/errors.js';
import type { Pager } from '../../storage/pager.js';
import { overflowOf, requireHeight, type TreeRoot } from './cursor.js';
import { cellCount, childAt, innerCell, keyOfCell, readCells, usedBytes, writeCells } from './node.js';
import { checkOverflow, freeOverflow } from './overflow.js';
import { BTree, emptyTree, kindOfLevel } from './tree.js';

type Overflow = NonNullable<ReturnType<typeof overflowOf>>;

/** What one node links to. */
function linksOf(pager: Pager, page: number, level: number): { children: number[]; overflows: Overflow[] } {
  const node = pager.read(page, kindOfLevel(level));
  const children: number[] = [];
  const overflows: Overflow[] = [];
  for (let index = 0, count = cellCount(pager, node); index < count; index++) {
    const overflow = level === 0 && overflowOf(pager, node, index);
    if (overflow) overflows.push(overflow);
    if (level > 0) children.push(childAt(pager, node, index));
  }
  return { children, overflows };
}

export function destroyBTree({ pager, state }: BTree): void {
  let visits = 0;
  const descend = (page: number, level: number): void => {
    if (++visits > pager.meta.pageCount) throw corrupt('a B+-tree leads to the same pages again');
    const { children, overflows } = linksOf(pager, page, level);
    for (const child of children) descend(child, level - 1);
    for (const { first, length } of overflows) freeOverflow(pager, first, length);
    pager.free(page);
  };
  if (requireHeight(state) > 0) descend(state.root, state.height - 1);
  Object.assign(state, emptyTree());
}

/** The pages of as many whole levels from the root down as come to `limit`, with their levels. */
function topOf({ pager, state }: BTree, limit: number): [page: number, level: number][] {
  const top: [number, number][] = [];
  let pages = [state.root];
  for (let level = requireHeight(state) - 1; level >= 0 && top.length + pages.length <= limit; level--) {
    for (const page of pages) top.push([page, level]);
    pages = pages.flatMap((page) => linksOf(pager, page, level).children);
  }
  return top;
}

/** Moves the top of each tree, up to `limit` pages of it, to new pages. With no free pages, those are one run. */
export function gatherTops(trees: BTree[], limit: number): void {
  const [{ pager }] = trees;
  const tops = trees.flatMap((tree) => topOf(tree, limit));
  const places = new Map(tops.map(([page]) => [page, pager.allocate()]));
  for (const [page, level] of tops) {
    const kind = kindOfLevel(level);
    const cells = readCells(pager, pager.read(page, kind));
    const relinked = linksOf(pager, page, level).children.map((child, index) =>
      innerCell(keyOfCell(cells[index]), places.get(child) ?? child),
    );
    writeCells(pager, pager.overwrite(places.get(page) as number, kind), level === 0 ? cells : relinked);
    pager.freeMoved(page, kind);
  }
  for (const { state } of trees) state.root = places.get(state.root) ?? state.root;
}

/** A packed copy in another store. */
export function copyBTree(tree: BTree, target: Pager): TreeRoot {
  const copy = new BTree(target, emptyTree());
  const cursor = tree.cursor();
  for (let found = cursor.first(); found; found = cursor.next()) {
    const key = cursor.copyOfKey();
    const { bytes, at, end } = cursor.value();
    copy.put(key, bytes.subarray(at, end));
  }
  return copy.state;
}

/** Claims the tree's pages, checks the order of its keys, and returns how many records it holds. */
export function checkBTree({ pager, state }: BTree, checker: Checker): number {
  let records = 0;
  const descend = (page: number, level: number, low: Uint8Array, high: Uint8Array | undefined): void => {
    if (!checker.claim(page)) return;
    const node = pager.read(page, kindOfLevel(level));
    if (usedBytes(pager, node) === 0) checker.report(`B+-tree page ${page} is empty`);
    const keys = readCells(pager, node).map(keyOfCell);
    if (level > 0) keys[0] = low;
    const ordered = keys.every(
      (key, index) =>
        (index === 0 ? Buffer.compare(low, key) <= 0 : Buffer.compare(keys[index - 1], key) < 0) &&
        (high === undefined || Buffer.compare(key, high) < 0),
    );
    if (!ordered) checker.report(`the keys of B+-tree page ${page} are out of order`);
    if (level === 0) records += keys.length;
    const { children, overflows } = linksOf(pager, page, level);
    for (const { first, length } of overflows) checkOverflow(pager, first, length, checker);
    for (const [index, child] of children.entries()) descend(child, level - 1, keys[index], keys[index + 1] ?? high);
  };
  if (requireHeight(state) > 0) descend(state.root, state.height - 1, new Uint8Array(0), undefined);
  return records;
}
