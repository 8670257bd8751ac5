import type { Checker } from '../../../storage/checker.js';
import { corrupt } from '../../../storage/errors.js';
import { PageKind } from '../../../storage/page.js';
import { checkBTree } from '../../btree/walk.js';
import { Block, type Shape } from './index/block.js';
import { ALL_CLASSES, isSingle } from './index/class-sets.js';
import { NEXT_AT } from './index/leaf-format.js';
import type { LeafNodes } from './index/leaf-nodes.js';
import { type LeafDraft, LeafPacker } from './index/leaf-packer.js';
import type { IndexEntry } from './index/page-index.js';
import { Totals } from './index/totals.js';
import type { SStarTree } from './index/tree.js';
import type { Legend } from './legend.js';

/** Follows the nodes across pages, where the coding of sets does not already tie a child to its parent. */
class NodeRules {
  readonly block: Block;
  /** By level: the classes of the latest node there. */
  private readonly latest: Uint16Array[] = [];
  private readonly offsets: number[] = [];
  private readonly marks = new Uint8Array(ALL_CLASSES);

  constructor(private readonly shape: Shape) {
    this.block = Block.root(shape);
  }

  follow(nodes: LeafNodes, page: number): void {
    const { block, latest, offsets, shape } = this;
    for (let node = 0, rootLevel = -1; node < nodes.length; node++) {
      const { level } = block;
      const set = nodes.setOf(node);
      if (block.isPadding(shape)) {
        if (nodes.classOf(node) !== latest[level + 1][offsets[level + 1] + 1]) this.fail(page, 'is wrong padding');
        if (!this.isUnion(latest[level], offsets[level])) this.fail(page, 'is padding that adds a class');
      } else if (level >= rootLevel && block.isRight && !this.isUnion(nodes.sets, set)) {
        this.fail(page, "and its sibling do not have their parent's classes");
      }
      rootLevel = Math.max(rootLevel, level);
      latest[level] = nodes.sets;
      offsets[level] = set;
      if (isSingle(set)) block.next();
      else block.down();
    }
  }

  /** Whether this set and that of the block's left sibling make up their parent's. */
  private isUnion(sets: Uint16Array, set: number): boolean {
    const { marks, latest, offsets } = this;
    const { level } = this.block;
    const members = (data: Uint16Array, at: number) => data.subarray(at + 1, at + 1 + data[at]);
    const parent = members(latest[level + 1], offsets[level + 1]);
    marks.fill(0);
    for (const each of members(sets, set)) marks[each] = 1;
    for (const each of members(latest[level], offsets[level])) marks[each] = 1;
    const coversParent = parent.every((each) => marks[each] === 1);
    for (const each of parent) marks[each] = 0;
    return coversParent && !marks.includes(1);
  }

  private fail(page: number, problem: string): never {
    const { x, y, level } = this.block;
    throw corrupt(`in raster page ${page}, the node of level ${level} at column ${x}, row ${y} ${problem}`);
  }
}

function matchesIndex(draft: LeafDraft, entry: IndexEntry): boolean {
  const sameTotals = entry.totals === undefined || entry.totals.join() === draft.totals.join();
  const sameEnd = draft.nextStart === entry.nextStart && draft.nextLevel === entry.nextLevel;
  return sameTotals && sameEnd && draft.bytes === entry.bytes;
}

export function checkRaster(tree: SStarTree, legend: Legend, checker: Checker): void {
  const { pager, shape, state } = tree;
  const records = checkBTree(tree.index.records, checker);
  const rules = new NodeRules(shape);
  const totals = new Totals();
  const drafts: LeafDraft[] = [];
  const packer = new LeafPacker(shape, pager.pageSize, (draft) => drafts.push(draft));
  let pages = 0;
  let bytes = 0;
  let link: number | undefined;
  for (const entry of tree.entries()) {
    const { page } = entry;
    if (!checker.claim(page)) return;
    if (link !== undefined && link !== page) checker.report(`the chain of raster pages passes page ${page}`);
    const nodes = tree.nodesOf(entry);
    if (entry.start !== rules.block.start || entry.level !== rules.block.level) {
      throw corrupt(`raster page ${page} does not begin where the one before ends`);
    }
    rules.follow(nodes, page);
    // Nodes have one encoding, so packing them again checks the skips and everything that the index says.
    packer.begin(nodes.first);
    for (let node = 0; node < nodes.length; node++) packer.add(nodes.sets, nodes.setOf(node));
    packer.finish();
    const [draft] = drafts.splice(0);
    const image = pager.pool.imageAt(pager.read(page, PageKind.rasterLeaf));
    if (draft.image.compare(image, NEXT_AT + 4, draft.bytes, NEXT_AT + 4) !== 0) {
      checker.report(`raster page ${page} is not the encoding of its nodes`);
    }
    if (!matchesIndex(draft, entry)) checker.report(`the index is wrong about raster page ${page}`);
    totals.add(draft.totals);
    pages++;
    bytes += draft.bytes;
    link = nodes.nextPage;
  }
  if (link !== 0 || rules.block.start !== tree.end) checker.report('its last page does not end the bintree');
  if (records !== pages) checker.report(`its index has ${records} records for ${pages} pages`);
  if (state.leafPages !== pages || state.leafBytes !== bytes) checker.report('it miscounts its leaf pages');
  if (totals.list().join() !== state.totals.join()) checker.report('its class totals differ from its cells');
  if (legend.tabulate(state.totals).size !== state.totals.length / 2) checker.report('two classes have one value');
}
