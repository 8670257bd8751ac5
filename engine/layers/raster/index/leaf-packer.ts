import { Block, MAX_LEVEL, type Shape } from './block.js';
import { ALL_CLASSES } from './class-sets.js';
import { encodeLeaf, type LeafContents, LONGEST_UNSKIPPED, leafCapacity, positionBytes } from './leaf-format.js';
import type { PageSummary } from './page-index.js';
import { MAX_SET_BYTES, SetWriter } from './set-coding.js';
import { Totals } from './totals.js';

/** A leaf page that has no number yet. */
export interface LeafDraft extends PageSummary {
  image: Buffer;
  totals: number[];
}

const SET_STRIDE = ALL_CLASSES + 1;

/** Cuts nodes, given in preorder, into pages. A page ends at whichever node fills it. */
export class LeafPacker {
  /** The block of the next node. */
  private block: Block;
  private page: LeafContents;
  /** The level of the page's latest root. */
  private rootLevel = -1;
  private budget = 0;
  /** What the budget leaves for sets, in bits. */
  private room = 0;
  private readonly positionBits: number;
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
    this.positionBits = 8 * positionBytes(pageSize);
    this.block = Block.root(shape);
    this.page = this.openPage();
  }

  /** Starts a stretch of pages at this node. A page takes at most `bytes`, though always one node. */
  begin(first: Block, bytes = Infinity): this {
    this.block = first.clone();
    this.budget = Math.min(bytes, leafCapacity(this.pageSize));
    this.page = this.openPage();
    return this;
  }

  /** Adds the next node, whose set is at this offset of a pool. */
  add(data: Uint16Array, set: number): void {
    const { block, writer, latest } = this;
    const { level } = block;
    let before = writer.position;
    const own = level * SET_STRIDE;
    const parent = own + SET_STRIDE;
    if (level >= this.rootLevel) writer.writeWhole(data, set);
    else writer.writeChild(data, set, latest, parent, block.isRight ? own : parent, level);
    if (writer.position > this.room && this.page.nodes > 0) {
      writer.truncate(before);
      this.finish();
      before = 0;
      writer.writeWhole(data, set);
    }
    if (level >= this.rootLevel) {
      this.rootLevel = level;
      this.page.roots.push(before);
      this.room -= this.positionBits;
    }
    this.page.nodes++;
    const size = data[set];
    latest[own] = size;
    latest[own + 1] = data[set + 1];
    for (let index = 2; index <= size; index++) latest[own + index] = data[set + index];
    this.descendantsAt[level] = writer.position;
    if (size > 1) block.down();
    else this.passLeaf(data[set + 1]);
  }

  /** Ends the page in hand, if it has a node. */
  finish(): void {
    const { page, block, writer } = this;
    if (page.nodes === 0) return;
    const image = encodeLeaf(this.pageSize, page, writer.bytes, writer.position);
    const draft = {
      image,
      start: page.first.start,
      level: page.first.level,
      nextStart: block.start,
      nextLevel: block.level,
      bytes: image.length,
      totals: this.totals.list(),
    };
    this.page = this.openPage();
    this.emit(draft);
  }

  private passLeaf(only: number): void {
    const { block, writer } = this;
    this.totals.cells[only] += block.cellsIn(this.shape);
    // The subtree that ends here is the left sibling of the next node.
    const { level } = block.next();
    if (level >= this.rootLevel || writer.position - this.descendantsAt[level] <= LONGEST_UNSKIPPED) return;
    this.page.skips.push([this.descendantsAt[level], writer.position]);
    this.room -= 2 * this.positionBits;
  }

  private openPage(): LeafContents {
    this.rootLevel = -1;
    // Whichever node comes last may add a root or a skip.
    this.room = 8 * this.budget - 2 * this.positionBits;
    this.totals.cells.fill(0);
    this.writer.truncate(0);
    return { first: this.block.clone(), nodes: 0, roots: [], skips: [] };
  }
}
