import { ByteReader, viewOf } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import { PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager.js';
import type { TreeRoot } from '../btree/cursor.js';
import { Code, MAX_CODE_BITS } from '../grid/code.js';
import { Block } from './block.js';
import { Q0Path, readList } from './path.js';
import { leafLength } from './sequence.js';

/**
 * Walks the entries of a Q0-tree in 0-order. It keeps a copy of its leaf block, so a walk that only moves forward
 * requests each leaf block once, whatever else is read between its steps. After a change to the tree, `reset` it.
 */
export class Q0Cursor {
  /** The locational code of the entry. */
  readonly code = new Code();
  /** The copy of the leaf block, the entry's place in it, and the depth of the entry before the block. */
  readonly block = new Block();
  index = 0;
  depthBefore = 0;
  /** Where the leaf block is stored. */
  page = 0;
  private loaded = false;
  private readonly path: Q0Path;
  private readonly copy: Buffer;
  private readonly copyView: DataView;
  private readonly reader = new ByteReader();

  constructor(
    private readonly pager: Pager,
    tree: TreeRoot,
    private readonly maxLength = MAX_CODE_BITS,
  ) {
    this.path = new Q0Path(pager, tree);
    this.copy = Buffer.allocUnsafeSlow(pager.pageSize);
    this.copyView = viewOf(this.copy);
  }

  /** The entry's depth value. It is 0 only for the last entry. */
  get depth(): number {
    return this.block.depth(this.index);
  }

  reset(): this {
    this.loaded = false;
    return this;
  }

  /** Goes to the entry that holds the first cell of `target`, which must not be `this.code`. */
  seek(target: Code): this {
    const { block, code, path } = this;
    const { ones } = target;
    const shared = code.sharedOnes(target);
    // The fork is the first bit at which the target has a 1 and this entry a 0, or -1 if the target is behind.
    const fork = this.loaded && ones[shared] <= code.ones[shared] ? ones[shared] : -1;
    // The block ends with the node of length `lastDepth` that holds its entries.
    const lastDepth = this.loaded ? block.lastDepth : 0;
    if (fork > lastDepth) {
      // The target parts from this entry inside that node, and later: search on from here, with no page request.
      this.index = block.search(ones, shared, this.index);
      code.setOnes(target, block.matched, shared);
    } else if (fork === lastDepth && target.count === shared + 1) {
      // The target is the first cell after the node, so it starts the next block of the chain.
      code.advance(fork);
      this.followChain();
    } else {
      // It is further on, or behind, or no block is in hand. Only a descent can find it.
      this.loaded = false;
      this.index = path.find(target).indexes[0];
      code.setOnes(target, path.block.matched);
      this.depthBefore = path.depthBefore;
      this.page = path.pages[0];
      this.enter(path.block.at);
      block.advanceTo(path.lastDepth);
    }
    this.measure();
    return this;
  }

  /** Steps to the next entry, along the leaf chain if need be. False at the last entry. */
  next(): boolean {
    const { depth, code } = this;
    if (depth === 0) return false;
    code.resize(depth);
    if (code.lastOne() === depth) throw corrupt('the depths of a Q0-tree do not form a bintree');
    code.advance(depth);
    if (++this.index === this.block.count) this.followChain();
    this.measure();
    return true;
  }

  /** The entry's list. It is good until the cursor moves. */
  list(): ByteReader {
    return readList(this.pager, this.block, this.index, this.reader);
  }

  /** Whether a later cell lies in the leaf block in hand. */
  blockHolds(target: Code): boolean {
    return target.ones[this.code.sharedOnes(target)] > this.block.lastDepth;
  }

  private followChain(): void {
    this.loaded = false;
    this.depthBefore = this.block.lastDepth;
    this.index = 0;
    // In a shapes layer the next block may be in this same page.
    if (this.block.advance()) {
      this.loaded = true;
      return;
    }
    this.page = this.block.next;
    this.enter(this.pager.read(this.page, PageKind.q0Leaf));
  }

  private enter(address: number): void {
    this.copy.set(this.pager.pool.imageAt(address));
    this.block.over(this.copy, this.copyView, 0, this.copy.length);
    this.loaded = true;
  }

  private measure(): void {
    const { depth, code } = this;
    if (depth > this.maxLength) throw corrupt(`a Q0 entry has depth ${depth}`);
    code.length = leafLength(depth, code.lastOne());
  }
}
