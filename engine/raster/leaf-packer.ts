import { Block, MAX_LEVEL, type Shape } from './block.js';
import { CLASS_SLOTS } from './class-sets.js';
import { encodeLeaf, LONGEST_UNSKIPPED, leafCapacity, type Skip, skipBytes } from './leaf-format.js';
import type { PageSummary } from './page-index.js';
import { MAX_SET_BYTES, SetWriter } from './set-coding.js';
import { Totals } from './totals.js';

/** A leaf page that has no number yet. */
export interface LeafDraft extends PageSummary {
  image: Buffer;
  totals: number[];
}

const SET_STRIDE = CLASS_SLOTS + 1;

/** Cuts nodes, given in preorder, into pages. A page ends at whichever node fills it. */
export class LeafPacker {
  /** The block of the next node. */
  private block: Block;
  private first: Block;
  private nodes = 0;
  private skips: Skip[] = [];
  /** The level of the page's latest root. */
  private rootLevel = -1;
  private bitBudget = 0;
  private readonly writer: SetWriter;
  private readonly totals = new Totals();
  /** By level, for the latest node there: its set, and where its descendants begin. */
  private readonly latest = new Uint16Array((MAX_LEVEL + 1) * SET_STRIDE);
  private readonly descendantsAt = new Int32Array(MAX_LEVEL + 1);

  constructor(
    private readonly shape: Shape,
    private readonly pageSize: number,
    private readonly emit: (draft: LeafDraft) => void,
  ) {
    this.writer = new SetWriter(new Uint8Array(pageSize + MAX_SET_BYTES));
    this.block = this.first = Block.root(shape);
  }

  /** Starts a stretch of pages at this node. A page takes at most `bytes`, though always one node. */
  begin(first: Block, bytes = Infinity): this {
    this.first = first.clone();
    this.block = first.clone();
    this.bitBudget = 8 * Math.min(bytes, leafCapacity(this.pageSize));
    return this;
  }

  /** Adds the next node, whose set is at this offset of a pool. */
  add(data: Uint16Array, set: number): void {
    const { block, writer, latest } = this;
    const { level } = block;
    const before = writer.position;
    const own = level * SET_STRIDE;
    const parent = own + SET_STRIDE;
    if (level >= this.rootLevel) writer.writeWhole(data, set);
    else writer.writeChild(data, set, latest, parent, block.isRight ? own : parent, level);
    // The node may end a subtree, so there must be room for one more skip.
    if (writer.position + 8 * skipBytes(this.pageSize) * (this.skips.length + 1) > this.bitBudget && this.nodes > 0) {
      writer.truncate(before);
      this.finish();
      writer.writeWhole(data, set);
    }
    if (level > this.rootLevel) this.rootLevel = level;
    this.nodes++;
    for (let index = data[set]; index >= 0; index--) latest[own + index] = data[set + index];
    this.descendantsAt[level] = writer.position;
    if (data[set] > 1) {
      block.down();
      return;
    }
    this.totals.cells[data[set + 1]] += block.cellsIn(this.shape);
    const from = this.descendantsAt[Math.min(block.next().level, this.rootLevel)];
    if (writer.position - from > LONGEST_UNSKIPPED) this.skips.push([from, writer.position]);
  }

  /** Ends the page in hand, if it has a node. */
  finish(): void {
    const { first, block, writer } = this;
    if (this.nodes === 0) return;
    const image = encodeLeaf(this.pageSize, first, this.nodes, this.skips, writer.bytes, writer.position);
    const draft = {
      image,
      start: first.start,
      level: first.level,
      nextStart: block.start,
      nextLevel: block.level,
      bytes: image.length,
      totals: this.totals.list(),
    };
    this.first = block.clone();
    this.nodes = 0;
    this.skips = [];
    this.rootLevel = -1;
    this.totals.cells.fill(0);
    writer.truncate(0);
    this.emit(draft);
  }
}
