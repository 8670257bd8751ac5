import type { Pager } from '../../../../storage/pager.js';
import { ArrayRecycler } from './array-recycler.js';
import { Block, CELLS, MAX_LEVEL, type Shape } from './block.js';
import { ClassSets, isSingle, setOfClass } from './class-sets.js';
import { LeafHeader, NEXT_AT } from './leaf-format.js';
import { CLASS_BITS, CLASS_MASK, MIXED, RunningTotals } from './running-totals.js';
import { damagedNodes, SetReader } from './set-coding.js';
import type { BoxWindow } from './window.js';

/** The end of a subtree that goes on in later pages. */
const OPEN = -1;
/** Allows for the objects of a decoded page, and the headers of its four arrays. */
const OBJECT_BYTES = 1280;

/** The nodes of one page, decoded for window queries. A node is known by its index in preorder. */
export class LeafNodes {
  readonly byteLength: number;
  private readonly totals: RunningTotals;
  /** The pool, and each reader. One that never lets go only leaves the arrays to the collector. */
  private holders = 0;

  constructor(
    readonly first: Block,
    readonly nextPage: number,
    /** The pool that the nodes' sets lie in. */
    readonly sets: Uint16Array,
    private readonly words: Int32Array,
    /** For each node, the first node after its subtree. */
    private readonly ends: Int32Array,
    private readonly recycler: ArrayRecycler,
  ) {
    this.totals = new RunningTotals(words, recycler);
    this.byteLength = [sets, words, ends].reduce(
      (sum, { buffer }) => sum + buffer.byteLength,
      OBJECT_BYTES + this.totals.byteLength,
    );
  }

  hold(): this {
    this.holders++;
    return this;
  }

  /** Ends one `hold`. The pool calls it on what it detaches. */
  release(): void {
    if (--this.holders > 0) return;
    for (const { buffer } of [this.sets, this.words, this.ends, this.totals.marks])
      this.recycler.give(buffer as ArrayBuffer);
  }

  get length(): number {
    return this.words.length;
  }

  /** The class of a leaf, or -1. */
  classOf(node: number): number {
    const only = this.words[node] & CLASS_MASK;
    return only === MIXED ? -1 : only;
  }

  setOf(node: number): number {
    const word = this.words[node];
    return (word & CLASS_MASK) === MIXED ? word >>> CLASS_BITS : setOfClass(word & CLASS_MASK);
  }

  /** Whether the node's subtree goes on in later pages. */
  isOpen(node: number): boolean {
    return this.ends[node] === OPEN;
  }

  /** Of an internal node that is not open. */
  rightChild(node: number): number {
    return this.ends[node + 1];
  }

  /** Whether the node has a class whose flag has this value. */
  hasFlagged(node: number, flags: Uint8Array, value: 0 | 1): boolean {
    const { sets } = this;
    const set = this.setOf(node);
    for (let index = sets[set]; index > 0; index--) if (flags[sets[set + index]] === value) return true;
    return false;
  }

  /** Adds to `Totals.cells` the cells that a block shares with a box. Its node must not be open. */
  addCells(node: number, { x, y, level }: Block, box: BoxWindow, cells: Float64Array): void {
    this.addOverlap(node, x, y, level, box, cells);
  }

  /** Adds to `Totals.cells` every leaf of the page, less its padding. */
  addAllCells(shape: Shape, cells: Float64Array): void {
    for (let node = 0, block = this.first.clone(); node < this.length; node++) {
      const only = this.classOf(node);
      if (only < 0) block.down();
      else {
        cells[only] += block.cellsIn(shape);
        block.next();
      }
    }
  }

  /** The node of a block, or the leaf that holds the block. The index must lead to this page. */
  locate(target: Block): number {
    const { ends } = this;
    const block = this.first.clone();
    let node = 0;
    for (;;) {
      if (node < 0 || node >= ends.length || block.start > target.start) throw damagedNodes();
      if (block.end <= target.start) {
        node = ends[node];
        block.next();
      } else if (block.level > target.level && this.classOf(node) < 0) {
        node++;
        block.down();
      } else if (block.level < target.level) throw damagedNodes();
      else return node;
    }
  }

  /** The block must meet the box. Nearly all of a count's time goes here, along the box's edges. */
  private addOverlap(node: number, x: number, y: number, level: number, box: BoxWindow, cells: Float64Array): void {
    const east = x + (1 << ((level + 1) >> 1));
    const south = y + (1 << (level >> 1));
    const only = this.words[node] & CLASS_MASK;
    if (only !== MIXED) {
      const width = Math.min(east, box.east) - Math.max(x, box.west);
      cells[only] += width * (Math.min(south, box.south) - Math.max(y, box.north));
    } else if (x >= box.west && y >= box.north && east <= box.east && south <= box.south) {
      this.totals.add(node + 1, this.ends[node], cells);
    } else if (level & 1) {
      const middle = (x + east) >> 1;
      if (middle > box.west) this.addOverlap(node + 1, x, y, level - 1, box, cells);
      if (middle < box.east) this.addOverlap(this.ends[node + 1], middle, y, level - 1, box, cells);
    } else {
      const middle = (y + south) >> 1;
      if (middle > box.north) this.addOverlap(node + 1, x, y, level - 1, box, cells);
      if (middle < box.south) this.addOverlap(this.ends[node + 1], x, middle, level - 1, box, cells);
    }
  }
}

export class LeafDecoder {
  private readonly header: LeafHeader;
  private readonly reader: SetReader;
  private readonly recycler = new ArrayRecycler();
  /** By level: the latest node there, and its set. */
  private readonly nodeAt = new Int32Array(MAX_LEVEL + 2);
  private readonly setAt = new Int32Array(MAX_LEVEL + 2);

  constructor(private readonly pager: Pager) {
    this.header = new LeafHeader(pager);
    this.reader = new SetReader(pager.view, new ClassSets());
  }

  decode(address: number, treeLevel: number): LeafNodes {
    const { header, reader, nodeAt, setAt, recycler } = this;
    const first = new Block();
    header.read(address, first);
    reader.open(header.bodyAddress, header.bits);
    if (first.end > CELLS[treeLevel]) throw damagedNodes();
    const words = recycler.take(Int32Array, header.nodes);
    const ends = recycler.take(Int32Array, header.nodes).fill(OPEN);
    const block = first.clone();
    for (let node = 0, rootLevel = -1, isLeft = false; node < words.length; node++) {
      const { level } = block;
      let set: number;
      if (isLeft) set = reader.readLeft(setAt[level + 1], level);
      else if (level < rootLevel) set = reader.readRight(setAt[level + 1], setAt[level], level);
      else {
        if (block.start >= CELLS[treeLevel]) throw damagedNodes();
        set = reader.readWhole();
        rootLevel = level;
      }
      nodeAt[level] = node;
      setAt[level] = set;
      isLeft = !isSingle(set);
      if (isLeft) {
        if (level === 0) throw damagedNodes();
        words[node] = MIXED | (set << CLASS_BITS);
        block.down();
      } else {
        words[node] = (set >> 1) | (level << CLASS_BITS);
        const highestEnded = Math.min(block.next().level, rootLevel);
        for (let ended = level; ended <= highestEnded; ended++) ends[nodeAt[ended]] = node + 1;
      }
    }
    if (reader.position !== header.bits) throw damagedNodes();
    const { data, length } = reader.sets;
    const sets = recycler.take(Uint16Array, length);
    sets.set(data.subarray(0, length));
    return new LeafNodes(first, this.pager.view.getUint32(address + NEXT_AT, true), sets, words, ends, recycler);
  }
}
