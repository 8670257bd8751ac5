import type { Pager } from '../../storage/pager.js';
import { Block, CELLS, MAX_LEVEL, type Shape } from './block.js';
import { CLASS_SLOTS, ClassSets, isSingle, setOfClass } from './class-sets.js';
import { LeafHeader, NEXT_AT } from './leaf-format.js';
import { damagedNodes, SetReader } from './set-coding.js';

/** A node is one word. Its low bits are its class or `MIXED`. The rest are a leaf's level, or another node's set. */
const CLASS_BITS = 11;
const CLASS_MASK = (1 << CLASS_BITS) - 1;
const MIXED = CLASS_SLOTS;
/** The end of a subtree that goes on in later pages. */
const OPEN = -1;

/** The nodes of one page, decoded for window queries. A node is known by its index in preorder. */
export class LeafNodes {
  readonly byteLength: number;

  constructor(
    readonly first: Block,
    readonly nextPage: number,
    /** The pool that the nodes' sets lie in. */
    readonly sets: Uint16Array,
    private readonly words: Int32Array,
    /** For each node, the first node after its subtree. */
    private readonly ends: Int32Array,
  ) {
    this.byteLength = sets.byteLength + words.byteLength + ends.byteLength;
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

  /** Adds a block's cells to `Totals.cells`. Its node must not be open. */
  addCells(node: number, block: Block, shape: Shape, cells: Float64Array): void {
    const { words } = this;
    const end = this.ends[node];
    if (end === node + 1) cells[words[node] & CLASS_MASK] += block.cellsIn(shape);
    else if (block.hasPadding(shape)) this.addClipped(node, end, block.clone(), shape, cells);
    else {
      for (let index = node + 1; index < end; index++) {
        const word = words[index];
        cells[word & CLASS_MASK] += CELLS[(word >> CLASS_BITS) & 63];
      }
    }
  }

  /** Adds the cells of the leaves in a range of nodes, less their padding. `block` starts as the first node's. */
  addClipped(from: number, to: number, block: Block, shape: Shape, cells: Float64Array): void {
    for (let node = from; node < to; node++) {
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
}

export class LeafDecoder {
  private readonly header: LeafHeader;
  private readonly reader: SetReader;
  /** By level: the latest node there, and its set. */
  private readonly nodeAt = new Int32Array(MAX_LEVEL + 2);
  private readonly setAt = new Int32Array(MAX_LEVEL + 2);

  constructor(
    private readonly pager: Pager,
    private readonly treeLevel: number,
  ) {
    this.header = new LeafHeader(pager);
    this.reader = new SetReader(pager.view, new ClassSets());
  }

  readonly decode = (address: number): LeafNodes => {
    const { header, reader, nodeAt, setAt, treeLevel } = this;
    const first = new Block();
    header.read(address, first);
    reader.open(header.bodyAddress, header.bits);
    if (first.end > CELLS[treeLevel]) throw damagedNodes();
    const words = new Int32Array(header.nodes);
    const ends = new Int32Array(header.nodes).fill(OPEN);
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
    return new LeafNodes(first, this.pager.view.getUint32(address + NEXT_AT, true), data.slice(0, length), words, ends);
  };
}
