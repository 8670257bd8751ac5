import { ByteReader } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import type { Pager } from '../../storage/pager.js';
import { requireHeight, type TreeRoot } from '../btree/cursor.js';
import { frontGap, readOverflow, requireOverflowLength } from '../btree/overflow.js';
import type { Code } from '../grid/code.js';
import { Block, OVERFLOW_MARK } from './block.js';
import { leafLength } from './sequence.js';

/** Points `reader` at a leaf entry's list, which is fetched if it is on overflow pages. */
export function readList(pager: Pager, block: Block, index: number, reader: ByteReader): ByteReader {
  const start = block.start(index);
  const end = block.end(index);
  const overflow = start < end && block.bytes[start] === OVERFLOW_MARK && block.overflow(index);
  if (!overflow) return reader.over(block.bytes, block.view, start, end);
  requireOverflowLength(pager, overflow.length);
  const list = Buffer.allocUnsafe(overflow.length);
  readOverflow(pager, overflow.first, list, 0, list.length, frontGap(pager, list.length));
  return ByteReader.of(list);
}

/** The pixel search: one path from the root to an entry, with one page request for each level. */
export class Q0Path {
  /** By level. Level 0 is the leaf block. */
  readonly pages: number[] = [];
  readonly indexes: number[] = [];
  /** The leaf block, in the pool. */
  readonly block = new Block();
  /** The length of the entry's code. */
  length = 0;
  /** The depth of the entry before the leaf block's first, or 0. Rule (2.2) needs it, and only the path has it. */
  depthBefore = 0;
  /** The leaf block's last depth, which tells it from others in its page. */
  lastDepth = 0;
  private readonly reader = new ByteReader();

  constructor(
    private readonly pager: Pager,
    private readonly tree: TreeRoot,
  ) {}

  /** Goes to the entry that holds the first cell of `code`. */
  find(code: Code): this {
    const { block } = this;
    const matched = this.descend(code);
    block.read(this.pager, this.pages[0], 0).advanceTo(this.lastDepth);
    const index = block.search(code.ones, matched);
    this.indexes[0] = index;
    // The previous entry's depth is the last 1-bit matched, even when that entry lies in another block.
    this.length = leafLength(block.depth(index), block.matched === 0 ? 0 : code.ones[block.matched - 1]);
    return this;
  }

  /** The part of `find` above the leaves. Returns how many of the code's 1-bits it matched. */
  descend(code: Code): number {
    const { pager, block, pages, indexes } = this;
    const height = requireHeight(this.tree);
    if (height === 0) throw corrupt('a Q0-tree has no root');
    while (pages.length < height) {
      pages.push(0);
      indexes.push(0);
    }
    let page = this.tree.root;
    let matched = 0;
    this.depthBefore = this.lastDepth = 0;
    for (let level = height - 1; level > 0; level--) {
      const index = block.read(pager, page, level).search(code.ones, matched);
      pages[level] = page;
      indexes[level] = index;
      matched = block.matched;
      if (index > 0) this.depthBefore = block.depth(index - 1);
      this.lastDepth = block.depth(index);
      page = block.child(index);
    }
    pages[0] = page;
    return matched;
  }

  /** The entry's list. Ask for it right after `find`, and read it before the next page request. */
  list(): ByteReader {
    return readList(this.pager, this.block, this.indexes[0], this.reader);
  }
}
