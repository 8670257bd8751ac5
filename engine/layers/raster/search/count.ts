import type { Block } from '../index/block.js';
import { ALL_CLASSES } from '../index/class-sets.js';
import { sumOfTotals, Totals } from '../index/totals.js';
import type { PageVisit, TreeWalk } from './walk.js';

/**
 * Blocks inside the window whose page has not been needed so far. If they turn out to be all of the page, its totals
 * in the index answer for them, and it is never read.
 */
class Postponed {
  private page: PageVisit | undefined;
  private blocks: Block[] = [];
  private cells = 0;

  constructor(
    private readonly walk: TreeWalk,
    private readonly totals: Totals,
  ) {}

  add(): void {
    const { walk } = this;
    if (walk.page() !== this.page) this.settle();
    this.page ??= walk.page().hold();
    this.blocks.push(walk.block.clone());
    this.cells += walk.block.cellsIn(walk.tree.shape);
  }

  settle(): void {
    const { page, totals } = this;
    if (page === undefined) return;
    if (page.entry.totals && sumOfTotals(page.entry.totals) === this.cells) totals.add(page.entry.totals);
    else {
      const nodes = page.read();
      for (const block of this.blocks) nodes.addCells(nodes.locate(block), block, this.walk.bounds, totals.cells);
    }
    page.release();
    this.page = undefined;
    this.blocks = [];
    this.cells = 0;
  }
}

/** Those of the last count that ended, cleared. A new array for each small count would be most of its garbage. */
let spareTotals: Totals | undefined;

/** The window's cells by class, as `Totals.list` gives them. */
export function countCells(walk: TreeWalk): number[] {
  const { block, bounds } = walk;
  const totals = spareTotals ?? new Totals();
  spareTotals = undefined;
  const postponed = new Postponed(walk, totals);
  while (!walk.done) {
    if (walk.spansPages()) walk.down();
    else if (walk.isInside && !walk.isRead) {
      postponed.add();
      walk.skip();
    } else {
      // Below an unread node the walk would have to search the index for each block.
      const nodes = walk.read();
      if (walk.isBounded) {
        nodes.addCells(walk.node, block, bounds, totals.cells);
        walk.skip();
      } else walk.down();
    }
  }
  postponed.settle();
  const list = totals.list();
  totals.cells.fill(0);
  spareTotals = totals;
  return list;
}

/** Cells by pair of classes, keyed `first * ALL_CLASSES + second`, from two walks over one window of one grid. */
export function countPairs(first: TreeWalk, second: TreeWalk): Map<number, number> {
  const { block, bounds } = first;
  const pairs = new Map<number, number>();
  while (!first.done) {
    const from = first.onlyClass();
    const to = second.onlyClass();
    if (from < 0 || to < 0 || !first.isBounded) {
      first.down();
      second.down();
      continue;
    }
    const cells = bounds.overlap(block);
    pairs.set(from * ALL_CLASSES + to, (pairs.get(from * ALL_CLASSES + to) ?? 0) + cells);
    first.skip();
    second.skip();
  }
  return pairs;
}
