import { ByteReader, ByteWriter } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import { freeOverflow } from '../btree/overflow.js';
import { Code } from '../grid/code.js';
import { following, tile } from '../planner/block-stream.js';
import { Coalescer, isSameList } from './coalescer.js';
import type { Q0Cursor } from './cursor.js';
import { readList } from './path.js';
import type { EntrySink, Q0Tree } from './tree.js';

/** A change to the lists under some blocks, which come in order and do not overlap. It must not read the tree. */
export interface Patch {
  readonly code: Code;
  next(): boolean;
  /** Writes what a list under the block in hand becomes. */
  apply(list: ByteReader, result: ByteWriter): void;
}

/**
 * Insertion, deletion and bulk loading, for a tree whose sequence is kept canonical. A patch is merged with one leaf
 * block at a time, so each block is written once however many of its entries change. A leaf larger than a block of
 * the patch is split, whether the patch adds or removes.
 */
export class Q0Editor {
  private readonly cursor: Q0Cursor;
  private readonly coalescer = new Coalescer({ add: () => {} });
  /** The first cell of the patch that has not been applied. */
  private readonly place = new Code();
  private readonly leaf = new Code();
  private readonly stored = new ByteReader();
  private readonly reader = new ByteReader();
  private readonly result = new ByteWriter();

  constructor(
    private readonly tree: Q0Tree,
    maxLength: number,
  ) {
    this.cursor = tree.cursor(maxLength);
  }

  apply(patch: Patch): void {
    const { tree, cursor, coalescer, place } = this;
    const seams: Code[] = [];
    const underfilled: Code[] = [];
    let goesOn = patch.next();
    for (place.set(patch.code); goesOn; ) {
      const { block, depthBefore } = cursor.reset().seek(place);
      seams.push(place.clone());
      const mayMerge = tree.rewrite(place, (sink) => {
        coalescer.sink = sink;
        coalescer.previousDepth = depthBefore;
        let done = 0;
        do {
          this.pass(sink, done, cursor.seek(place).index);
          done = cursor.index + 1;
          goesOn = this.edit(patch);
        } while (goesOn && cursor.blockHolds(place));
        this.pass(sink, done, block.count);
        coalescer.flush();
      });
      if (mayMerge) underfilled.push(cursor.code.clone());
    }
    for (const seam of seams) this.coalesceAcross(seam);
    for (const cell of underfilled) tree.mergeAround(cell);
  }

  /** Applies the patch to the cursor's entry and moves `place` past it. Returns whether any of the patch is left. */
  private edit(patch: Patch): boolean {
    const { cursor, place } = this;
    const { code, depth } = cursor;
    if (code.lastZero() !== depth) throw corrupt('the depths of a Q0-tree do not form a bintree');
    const list = this.take(cursor.index);
    let goesOn: boolean;
    if (code.length < patch.code.length) {
      goesOn = tile(code, patch, this.leaf, (leafDepth, isPatched) => {
        this.coalescer.add(leafDepth, isPatched ? this.patched(patch, list) : list);
      });
    } else {
      this.coalescer.add(depth, this.patched(patch, list));
      if (depth > patch.code.length) return following(place, code);
      goesOn = patch.next();
    }
    place.set(patch.code);
    return goesOn;
  }

  private patched(patch: Patch, { bytes, view, at, end }: ByteReader): ByteReader {
    const { reader, result } = this;
    patch.apply(reader.over(bytes, view, at, end), result.reset());
    return reader.over(result.bytes, result.view, 0, result.length);
  }

  /** Passes on entries that the patch leaves alone. Only those at either end can coalesce with an edited one. */
  private pass(sink: EntrySink, from: number, to: number): void {
    const { coalescer } = this;
    const { block, depthBefore } = this.cursor;
    let first = from;
    for (; first < to && coalescer.isWaiting; first++) coalescer.add(block.depth(first), this.take(first));
    let last = to;
    while (last > first && block.depth(last - 1) > (last > 1 ? block.depth(last - 2) : depthBefore)) last--;
    if (last > first) {
      sink.keep(block, first, last);
      coalescer.previousDepth = block.depth(last - 1);
    }
    for (; last < to; last++) coalescer.add(block.depth(last), this.take(last));
  }

  /** Reads the list of an entry that will not be kept. */
  private take(index: number): ByteReader {
    const { pager } = this.tree;
    const { block } = this.cursor;
    const list = readList(pager, block, index, this.stored);
    const overflow = block.overflow(index);
    if (overflow) freeOverflow(pager, overflow.first, overflow.length);
    return list;
  }

  /**
   * By rule (4.1c), sibling leaves in different blocks each start their block. So if one of them has changed, it holds
   * the first cell that the patch reached there. Joining them may make more siblings equal.
   */
  private coalesceAcross(firstPatched: Code): void {
    const { tree, leaf, result } = this;
    for (leaf.set(firstPatched); ; ) {
      const path = tree.find(leaf);
      const { length } = path;
      if (length === 0) return;
      const { bytes, at, end } = path.list();
      result.reset().append(bytes, at, end);
      const siblingBit = leaf.resize(length).lastOne() === length ? 0 : 1;
      const sibling = tree.find(leaf.resize(length - 1).push(siblingBit));
      if (sibling.length !== length || !isSameList(sibling.list(), result)) return;
      tree.join(leaf.resize(length - 1), result.bytes, result.length);
    }
  }
}
