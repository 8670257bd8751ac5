/**
 * The hierarchical Q0-tree. It knows cells and depths; a list is bytes whose meaning belongs to the layer.
 *
 * Invariants:
 * 1. The leaf entries, along the chain, are the Q0-representation of a complete bintree.
 * 2. In every block the last depth is below all the others: rule (4.1c).
 * 3. An inner entry's depth is the last depth of its child: the consistency criterion.
 *
 * Every update is made of three steps. `replace` puts deeper entries in front of one whose depth stays. `rewrite` gives
 * a leaf block other entries for the same cells. `join` removes the entry of a 0-leaf, which can end a block only if it
 * is alone there. So none of them changes a block's last depth.
 */
import { ByteWriter } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import { PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager.js';
import { freeOverflow, frontGap, writeOverflow } from '../btree/overflow.js';
import { Code } from '../grid/code.js';
import { Block, blockBytes, blockCapacity, NEXT_AT, OVERFLOW_MARK } from './block.js';
import { BlockWriter, discount, type Q0State } from './block-writer.js';
import { Q0Cursor } from './cursor.js';
import { EntryList } from './entry-list.js';
import { Q0Path } from './path.js';

/** A block this empty looks for a neighbour to join, if the two leave this much of a page free. */
const MERGE_BELOW = 0.4;
const MERGE_UP_TO = 0.9;

/** Takes the leaves of a subtree in 0-order: the length of each one's code, and its list. */
export type LeafSink = (length: number, list: Uint8Array, listBytes: number) => void;

/** Takes the entries of a leaf block in order. */
export interface EntrySink {
  /** The list must not lie in the pool. */
  add(depth: number, list: Uint8Array, listBytes: number): void;
  /** Keeps entries as they are, with their overflow pages. */
  keep(block: Block, from: number, to: number): void;
}

export function emptyQ0State(sharesPages = false): Q0State {
  return { root: 0, height: 0, entries: 0, leafBlocks: 0, leafBytes: 0, ...(sharesPages && { leafPages: 1 }) };
}

export class Q0Tree {
  private readonly path: Q0Path;
  private readonly block = new Block();
  private readonly writers: BlockWriter[] = [];
  /** The entries that follow a replaced one in its block. */
  private rest: EntryList | undefined;
  private readonly leaf = new Code();
  private readonly changed = new Code();
  private readonly link = new ByteWriter(16);
  private readonly capacity: number;

  /** `state` is updated in place. A tree that `sharesPages` fills its leaf pages with several blocks each. */
  constructor(
    readonly pager: Pager,
    readonly state: Q0State,
    readonly sharesPages = false,
  ) {
    this.path = new Q0Path(pager, state);
    this.capacity = blockCapacity(pager.pageSize);
  }

  /** A tree of one entry, with an empty list. */
  static create(pager: Pager, sharesPages = false): Q0Tree {
    const state = { ...emptyQ0State(sharesPages), root: pager.allocate(), height: 1 };
    const tree = new Q0Tree(pager, state, sharesPages);
    const writer = tree.writerAt(0);
    writer.start(tree.state.root, 0, true).add(0, tree.link.bytes, 0);
    writer.finish();
    return tree;
  }

  /** The entry that holds the first cell of `code`. The tree reuses the path for its next call. */
  find(code: Code): Q0Path {
    return this.path.find(code);
  }

  /** An entry deeper than `maxLength` is `CORRUPT`. */
  cursor(maxLength?: number): Q0Cursor {
    return new Q0Cursor(this.pager, this.state, maxLength);
  }

  /** The mean share of a leaf page that is in use. */
  get fill(): number {
    const { leafBytes, leafBlocks, leafPages = leafBlocks } = this.state;
    return leafBytes / (leafPages * this.capacity);
  }

  /**
   * Replaces the leaf `cell` with the subtree that `produce` emits, which may be one leaf or millions. Replacing the
   * root of an empty tree is the bulk load. `produce` may use other trees but not this one, and may change `cell`.
   * The lists that it emits must not lie in the pool.
   */
  replace(cell: Code, produce: (emit: LeafSink) => void): void {
    const { path, leaf } = this;
    const { block } = this.findLeaf(cell);
    const index = path.indexes[0];
    const lastDepth = block.depth(index);
    const oldBytes = block.pageBytes;
    const overflow = block.overflow(index);
    const writer = this.writerAt(0);
    const entries = writer.replace(path.pages[0], block, this.state.entries === 1);
    this.rest ??= new EntryList();
    const rest = this.rest.clear();
    entries.addFromBlock(block, 0, index);
    rest.addFromBlock(block, index + 1, block.count);
    discount(this.state, block);
    if (overflow) freeOverflow(this.pager, overflow.first, overflow.length);

    leaf.set(cell);
    this.changed.set(cell);
    let depth = -1;
    produce((length, list, listBytes) => {
      if (depth >= 0) leaf.advance(depth);
      depth = leaf.resize(length).lastZero();
      if (depth < lastDepth) throw corrupt('new leaves of a Q0-tree run past the entry that they replace');
      this.addList(entries, depth, list, listBytes);
      writer.relieve();
    });
    if (depth !== lastDepth) throw corrupt('new leaves of a Q0-tree do not fill the entry that they replace');
    entries.addFromList(rest, 0, rest.count);
    const shrinks = writer.pageBytes < Math.min(oldBytes, MERGE_BELOW * this.capacity);
    if (this.finishLeaf() || shrinks) this.mergeAround(this.changed);
  }

  /**
   * Replaces all the entries of the leaf block that holds the first cell of `cell`. `produce` must free the overflow
   * pages of those that it does not keep, and may not use this tree. Later blocks are left as they are, so that a pass
   * can go on through them. Returns whether the caller should afterwards call `mergeAround` for this place.
   */
  rewrite(cell: Code, produce: (sink: EntrySink) => void): boolean {
    const { block, pages } = this.path.find(cell);
    const { lastDepth, usedBytes } = block;
    const writer = this.writerAt(0);
    const entries = writer.replace(pages[0], block, this.state.entries === 1);
    this.changed.set(cell);
    discount(this.state, block);
    produce({
      add: (depth, list, listBytes) => {
        this.addList(entries, depth, list, listBytes);
        writer.relieve();
      },
      keep: (copy, from, to) => entries.addFromBlock(copy, from, to),
    });
    if (entries.count === 0 || entries.depth(entries.count - 1) !== lastDepth) {
      throw corrupt('new entries of a Q0-tree do not fill the block that they replace');
    }
    const shrinks = entries.size() < Math.min(usedBytes, MERGE_BELOW * this.capacity);
    return this.finishLeaf() || shrinks;
  }

  /** Gives the leaf `cell` another list. Where its page has room, nothing is rebuilt. */
  setList(cell: Code, list: Uint8Array, listBytes: number): void {
    const { block, pages, indexes } = this.findLeaf(cell);
    const index = indexes[0];
    const growth = listBytes - (block.end(index) - block.start(index));
    const before = block.pageBytes;
    const mayMerge = growth < 0 && before + growth < MERGE_BELOW * this.capacity;
    if (before + growth > this.capacity || block.overflow(index) || (listBytes > 0 && list[0] === OVERFLOW_MARK)) {
      this.replace(cell, (emit) => emit(cell.length, list, listBytes));
      return;
    }
    this.pager.write(pages[0], PageKind.q0Leaf);
    block.replacePayload(index, list, listBytes);
    this.state.leafBytes += growth;
    if (mayMerge) this.mergeAround(cell);
  }

  /** Makes `cell`, whose two children must be leaves, one leaf with this list. They may lie in different blocks. */
  join(cell: Code, list: Uint8Array, listBytes: number): void {
    const { length } = cell;
    const overflow = this.findLeaf(cell.push(0)).block.overflow(this.path.indexes[0]);
    cell.resize(length);
    if (overflow) freeOverflow(this.pager, overflow.first, overflow.length);
    this.changed.set(cell);
    this.removeEntry(0);
    this.replace(cell, (emit) => emit(length, list, listBytes));
    this.mergeAround(cell);
  }

  private findLeaf(cell: Code): Q0Path {
    const path = this.path.find(cell);
    if (path.length !== cell.length) throw corrupt(`a Q0-tree has no leaf at ${cell}`);
    return path;
  }

  private writerAt(level: number): BlockWriter {
    this.writers[level] ??= new BlockWriter(this.pager, this.state, level, this.sharesPages && level === 0);
    return this.writers[level];
  }

  private addList(entries: EntryList, depth: number, list: Uint8Array, listBytes: number): void {
    if (listBytes === 0 || (blockBytes(1, listBytes) <= this.capacity && list[0] !== OVERFLOW_MARK)) {
      entries.add(depth, list, listBytes);
      return;
    }
    const link = this.link.reset();
    link.u8(OVERFLOW_MARK);
    link.u32(writeOverflow(this.pager, list, 0, listBytes, frontGap(this.pager, listBytes)));
    link.u32(listBytes);
    entries.add(depth, link.bytes, link.length);
  }

  /** Writes the leaf blocks, and returns whether the first was merged with the block before it. */
  private finishLeaf(): boolean {
    const { height } = this.state;
    // Rule (5.1) can leave very little in the first block of a split. The path still leads to it.
    return this.finish(0) === 1 && height > 1 && !this.sharesPages && this.merge(0, this.path.indexes[1] - 1);
  }

  /** Writes a level's blocks and, if there is more than one, enters them above. Returns how many levels split. */
  private finish(level: number): number {
    const { pager, path, state } = this;
    const writer = this.writerAt(level);
    writer.finish();
    const { links } = writer;
    if (level === 0) this.relink(writer);
    if (links.count === 1) return 0;
    const above = this.writerAt(level + 1);
    if (level + 1 === state.height) {
      state.root = pager.allocate();
      state.height++;
      above.start(state.root, 0, true).addFromList(links, 0, links.count);
    } else {
      const index = path.indexes[level + 1];
      const parent = this.block.read(pager, path.pages[level + 1], level + 1);
      const entries = above.start(path.pages[level + 1], 0, false);
      entries.addFromBlock(parent, 0, index);
      entries.addFromList(links, 0, links.count);
      entries.addFromBlock(parent, index + 1, parent.count);
    }
    return 1 + this.finish(level + 1);
  }

  /** Removes the entry on the path at this level, and its block if that leaves it empty. */
  private removeEntry(level: number): void {
    const { pager, path } = this;
    const block = this.block.read(pager, path.pages[level], level);
    const index = path.indexes[level];
    if (level === 0) discount(this.state, block.advanceTo(path.lastDepth));
    if (block.count > 1) {
      const entries = this.writerAt(level).replace(path.pages[level], block, false);
      entries.addFromBlock(block, 0, index);
      entries.addFromBlock(block, index + 1, block.count);
      this.finish(level);
      return;
    }
    if (level + 1 === this.state.height) throw corrupt('a Q0-tree ends on a 0-leaf');
    if (block.pageBytes > block.usedBytes) {
      const writer = this.writerAt(0);
      writer.replace(path.pages[0], block, false);
      writer.finish();
    } else {
      if (level === 0) this.unchain(block.next);
      this.freePage(path.pages[level], level);
    }
    this.removeEntry(level + 1);
  }

  private freePage(page: number, level: number): void {
    if (level > 0 || this.state.leafPages === undefined) {
      this.pager.free(page);
      return;
    }
    this.state.leafPages--;
    this.pager.freeMoved(page, PageKind.q0Leaf);
  }

  /**
   * Tells the level above of the leaf blocks that `writer` has moved to another page. They are the block that holds
   * `changed` and those that follow it, and the path's blocks above are as they were.
   */
  private relink({ placed }: BlockWriter): void {
    if (placed.length === 0 || this.state.height === 1) return;
    const { pager, block } = this;
    const path = new Q0Path(pager, this.state);
    const start = this.changed.clone();
    for (const { lastDepth, page } of placed) {
      path.descend(start);
      if (path.lastDepth !== lastDepth) throw corrupt('the blocks of a Q0 page do not follow each other');
      if (path.pages[0] !== page) {
        block.over(pager.bytes, pager.view, pager.write(path.pages[1], PageKind.q0Inner), pager.pageSize);
        pager.view.setUint32(block.start(path.indexes[1]), page, true);
      }
      if (lastDepth > 0) start.advance(lastDepth);
    }
  }

  /** Points the leaf page before the one on the path at `next`. */
  private unchain(next: number): void {
    const { pager, path, block } = this;
    let level = 1;
    while (level < this.state.height && path.indexes[level] === 0) level++;
    if (level === this.state.height) return;
    let page = block.read(pager, path.pages[level], level).child(path.indexes[level] - 1);
    while (--level > 0) page = block.read(pager, page, level).child(block.count - 1);
    pager.view.setUint32(pager.write(page, PageKind.q0Leaf) + NEXT_AT, next, true);
  }

  /** Merges underfilled blocks on the path to a cell, and drops roots that have one child. */
  mergeAround(cell: Code): void {
    const { pager, path, state, block } = this;
    path.find(this.changed.set(cell));
    for (let level = 0; level + 1 < state.height; level++) {
      if (block.read(pager, path.pages[level], level).pageBytes >= MERGE_BELOW * this.capacity) continue;
      const index = path.indexes[level + 1];
      if (!this.merge(level, index - 1) && !this.merge(level, index)) continue;
      // The merged block has new neighbours, and so may its children.
      path.find(cell);
      level = -1;
    }
    while (state.height > 1 && block.read(pager, state.root, state.height - 1).count === 1) {
      const child = block.child(0);
      pager.free(state.root);
      state.root = child;
      state.height--;
    }
  }

  /** Joins children `index` and `index + 1` of the block above, if the result fits and obeys rule (4.1c). */
  private merge(level: number, index: number): boolean {
    const { pager, block, state } = this;
    const parentPage = this.path.pages[level + 1];
    block.read(pager, parentPage, level + 1);
    if (index < 0 || index + 1 >= block.count || block.depth(index + 1) >= block.depth(index)) return false;
    const [left, right] = [block.child(index), block.child(index + 1)];
    const [leftDepth, rightDepth] = [block.depth(index), block.depth(index + 1)];
    const rightBytes = left === right ? 0 : block.read(pager, right, level).pageBytes;
    if (block.read(pager, left, level).pageBytes + rightBytes > MERGE_UP_TO * this.capacity) return false;

    // The blocks that share the two pages come along, which they can only if their last depths all differ.
    const writer = this.writerAt(level);
    const merged = writer.replace(left, block.advanceTo(leftDepth), false);
    merged.addFromBlock(block, 0, block.count);
    if (!writer.extendOver(block.read(pager, right, level).advanceTo(rightDepth))) return false;
    merged.addFromBlock(block, 0, block.count);
    if (level === 0) {
      discount(state, block);
      discount(state, block.read(pager, left, level).advanceTo(leftDepth));
      // The right block starts where the left one ends, and `changed` is in one of them.
      if (this.path.indexes[1] === index) this.changed.advance(leftDepth);
    }
    writer.finish();
    if (level === 0) this.relink(writer);
    if (right !== left) this.freePage(right, level);
    const links = this.writerAt(level + 1).start(parentPage, 0, false);
    links.addFromBlock(block.read(pager, parentPage, level + 1), 0, index);
    links.addChild(rightDepth, left);
    links.addFromBlock(block, index + 2, block.count);
    this.finish(level + 1);
    return true;
  }
}
