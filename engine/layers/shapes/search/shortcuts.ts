import { Allowance } from '../../../../storage/allowance.js';
import type { BufferPool } from '../../../../storage/buffer-pool.js';
import { heapBytesOf } from '../../../features/id.js';
import type { Id } from '../../../types.js';

/** The first table takes this many bits of the column and of the row, and each node below it two more of each. */
const TABLE_BITS = 6;
const TABLE_SLOTS = 1 << (2 * TABLE_BITS);
const NODE_SLOTS = 16;
/** The shift that leaves a column's or row's bits for the first table. */
const TABLE_SHIFT = 31 - TABLE_BITS;
/** The code length of the smallest cell that has a slot. */
const MAX_SHORTCUT_LENGTH = 60;
/** Refining a list's slots costs about as much as this many readings of it, so that is how many it waits for. */
const PATIENCE = 8;
const COUNTER_BITS = 13;

/** The values of a slot. Negative ones are minus the position of a list in the file. */
export const UNKNOWN = 0;
export const NO_IDS = 1;
/** From here up a slot leads to a node. Between `NO_IDS` and here it is an index into `answers`. */
const FIRST_NODE = 1 << 24;
/** Lists further into the file are found by descent. */
const MAX_POSITION = 2 ** 31 - 1;

/** What an id among the answers is charged to the pool: its place in the array and in the map, besides itself. */
const ANSWER_BYTES = 64;
/** The same for a page that is watched, and for each of its cells. */
const PAGE_BYTES = 256;
const CELL_BYTES = 32;

/**
 * What lookups have learnt about the tree, as a trie over the top bits of the cell, one cache line to a node.
 * A slot leads straight to its entry's list or, where no edge meets the slot's cell, to the answer itself.
 *
 * All that is known of a cell comes from the one leaf page that has its list. It outlives that page's frame, and is
 * forgotten when the page changes, in the writer or in a reader. Its memory comes out of the pool's budget.
 */
export class Shortcuts {
  /** One id, or several in order. */
  answers: (Id | Id[])[] = ['', ''];
  private readonly answerOf = new Map<Id, number>();
  private slots = new Int32Array(0);
  private used = 0;
  /** By the hash of a list and a node: the rest of the hash, and in the low four bits how often it has been read. */
  private counters = new Int32Array(0);
  /** After `countReading`: its counter, the node that has the slot, and the shift that leaves a column's bits there. */
  private counter = 0;
  private node = 0;
  private shift = 0;
  /** Nodes that are no longer in the trie, each linked to the next by its first slot. */
  private spareNode = 0;
  /** By leaf page: the column, row and code length of each cell that has been claimed for it. */
  private readonly cellsOf = new Map<number, number[]>();
  private readonly allowance: Allowance;

  constructor(private readonly pool: BufferPool) {
    this.allowance = new Allowance(pool, () => this.clear());
  }

  /** The slot for a cell of the grid. */
  find(column: number, row: number): number {
    if (this.used === 0) return UNKNOWN;
    const { slots } = this;
    let slot = slots[((row >> TABLE_SHIFT) << TABLE_BITS) | (column >> TABLE_SHIFT)];
    for (let shift = TABLE_SHIFT - 2; slot >= FIRST_NODE; shift -= 2) {
      slot = slots[slot - FIRST_NODE + ((((row >> shift) & 3) << 2) | ((column >> shift) & 3))];
    }
    return slot;
  }

  /** The code length of the cell of the slot that `find` has given. A tracker's step within it meets no edge. */
  lengthAt(column: number, row: number): number {
    this.locate(column, row);
    return 2 * (31 - this.shift);
  }

  /** Counts a reading of the list that `find` gave. Returns true once it has had enough there to be worth refining. */
  countReading(column: number, row: number, list: number): boolean {
    const at = this.locate(column, row);
    const { counters, node, shift } = this;
    const hash = Math.imul(Math.imul(list, 0x85ebca6b) ^ (node || at), 0x9e3779b1);
    const counter = hash >>> (32 - COUNTER_BITS);
    const count = (counters[counter] ^ hash) >> 4 === 0 ? (counters[counter] & 15) + 1 : 1;
    counters[counter] = (hash & ~15) | Math.min(count, 15);
    this.counter = counter;
    return count === PATIENCE && 2 * (31 - shift) + 8 <= MAX_SHORTCUT_LENGTH;
  }

  /**
   * After `countReading`, chooses the node to refine, of 16 by 16 squares, and returns its code length; or 0 if there
   * is no room. `squares` becomes those that are the list's. A list with few slots in its node gets a new one.
   */
  startRefining(column: number, row: number, list: number, squares: Int32Array): number {
    squares.fill(0);
    let count = 0;
    for (let slot = 0; this.node > 0 && slot < NODE_SLOTS; slot++) {
      if (this.slots[this.node + slot] !== list) continue;
      count++;
      for (let line = slot & ~3; line < (slot & ~3) + 4; line++) squares[line] |= 15 << (4 * (slot & 3));
    }
    if (count <= 2) {
      const node = this.allocate(NODE_SLOTS, list);
      if (node < 0) return 0;
      this.slots[indexIn(this.node, column, row, this.shift)] = node + FIRST_NODE;
      // The list's other slot, if it has one, is yet to have its turn.
      this.counters[this.counter] = 0;
      this.node = node;
      this.shift -= 2;
      squares.fill(0xffff);
    }
    return 2 * (29 - this.shift);
  }

  /** Gives an answer to some squares of the node that is being refined. After false, that node may be gone. */
  refine(squares: Int32Array, ids: Id[]): boolean {
    const answer = this.slotOf(ids);
    for (let slot = 0; answer >= 0 && slot < NODE_SLOTS; slot++) {
      let own = 0;
      for (let line = 0; line < 4; line++)
        own |= ((squares[(slot & ~3) + line] >> (4 * (slot & 3))) & 15) << (4 * line);
      if (own === 0xffff) this.slots[this.node + slot] = answer;
      if (own === 0xffff || own === 0) continue;
      const before = this.slots[this.node + slot];
      const child = before >= FIRST_NODE ? before - FIRST_NODE : this.allocate(NODE_SLOTS, before);
      if (child < 0) return false;
      this.slots[this.node + slot] = child + FIRST_NODE;
      for (let square = 0; square < NODE_SLOTS; square++) if ((own >> square) & 1) this.slots[child + square] = answer;
    }
    return answer >= 0;
  }

  /** Divides the slots that are still wholly the list's, so that each can be refined in its turn. */
  finishRefining(list: number): void {
    for (let at = this.node; at < this.node + NODE_SLOTS; at++) {
      if (this.slots[at] !== list) continue;
      const child = this.allocate(NODE_SLOTS, list);
      if (child < 0) return;
      this.slots[at] = child + FIRST_NODE;
    }
  }

  /**
   * Notes that what is about to be learnt in a cell comes from this page. Returns false if there is no room.
   * Like everything here that takes memory, it may evict any page.
   */
  claim(page: number, column: number, row: number, length: number): boolean {
    let cells = this.cellsOf.get(page);
    if (!this.allowance.take(CELL_BYTES + (cells ? 0 : PAGE_BYTES))) return false;
    if (cells === undefined) {
      cells = [];
      this.pool.watch(page, { forget: () => this.forget(page) });
      this.cellsOf.set(page, cells);
    }
    cells.push(column, row, length);
    return true;
  }

  /** The cell must lie in one that has been claimed. After false, that claim may have been forgotten. */
  addList(column: number, row: number, length: number, position: number): boolean {
    return position > MAX_POSITION || this.set(column, row, length, -position);
  }

  /** Like `addList`. `ids` are in order, and hold for every point of the cell. */
  addAnswer(column: number, row: number, length: number, ids: Id[]): boolean {
    const slot = this.slotOf(ids);
    return slot >= 0 && this.set(column, row, length, slot);
  }

  dispose(): void {
    this.allowance.close();
  }

  /** Returns the index of the slot that `find` gives, and sets `node` and `shift`. */
  private locate(column: number, row: number): number {
    const { slots } = this;
    let node = 0;
    let shift = TABLE_SHIFT;
    let at = indexIn(0, column, row, shift);
    while (slots[at] >= FIRST_NODE) {
      node = slots[at] - FIRST_NODE;
      shift -= 2;
      at = indexIn(node, column, row, shift);
    }
    this.node = node;
    this.shift = shift;
    return at;
  }

  /** -1 if there is no room. */
  private slotOf(ids: Id[]): number {
    const known = ids.length === 0 ? NO_IDS : ids.length === 1 ? this.answerOf.get(ids[0]) : undefined;
    if (known !== undefined) return known;
    if (!this.allowance.take(ids.reduce((sum: number, id) => sum + ANSWER_BYTES + heapBytesOf(id), 0))) return -1;
    const slot = this.answers.push(ids.length === 1 ? ids[0] : ids) - 1;
    if (ids.length === 1) this.answerOf.set(ids[0], slot);
    return slot;
  }

  private clear(): void {
    this.used = this.spareNode = 0;
    for (const page of this.cellsOf.keys()) this.pool.changed(page);
    this.slots = this.counters = new Int32Array(0);
    this.answers = ['', ''];
    this.answerOf.clear();
    this.allowance.release();
  }

  private forget(page: number): void {
    const cells = this.cellsOf.get(page) ?? [];
    this.cellsOf.delete(page);
    this.allowance.giveBack(PAGE_BYTES + (CELL_BYTES * cells.length) / 3);
    for (let at = 0; at < cells.length && this.used > 0; at += 3) {
      this.set(cells[at], cells[at + 1], cells[at + 2], UNKNOWN);
    }
  }

  /** Gives the value to every slot in the cell of this code length that holds the column and row. */
  private set(column: number, row: number, length: number, value: number): boolean {
    if (length > MAX_SHORTCUT_LENGTH) return true;
    if (this.used === 0 && this.allocate(TABLE_SLOTS, UNKNOWN) < 0) return false;
    let node = 0;
    let shift = TABLE_SHIFT;
    for (; length > 2 * (31 - shift); shift -= 2) {
      const at = indexIn(node, column, row, shift);
      const slot = this.slots[at];
      if (slot === value) return true;
      node = slot >= FIRST_NODE ? slot - FIRST_NODE : this.allocate(NODE_SLOTS, slot);
      if (node < 0) return false;
      this.slots[at] = node + FIRST_NODE;
    }
    const { slots } = this;
    const rows = 1 << (31 - shift - ((length + 1) >> 1));
    const columns = 1 << (31 - shift - (length >> 1));
    const first = indexIn(node, column & (-columns << shift), row & (-rows << shift), shift);
    const stride = node === 0 ? 1 << TABLE_BITS : 4;
    for (let line = first; line < first + rows * stride; line += stride) {
      for (let at = line; at < line + columns; at++) {
        if (slots[at] >= FIRST_NODE) this.recycle(slots[at] - FIRST_NODE);
        slots[at] = value;
      }
    }
    return true;
  }

  private recycle(node: number): void {
    const { slots } = this;
    for (let at = node; at < node + NODE_SLOTS; at++) if (slots[at] >= FIRST_NODE) this.recycle(slots[at] - FIRST_NODE);
    slots[node] = this.spareNode;
    this.spareNode = node;
  }

  private allocate(count: number, value: number): number {
    let at = this.spareNode;
    if (at > 0) {
      this.spareNode = this.slots[at];
    } else {
      at = this.used;
      if (at + count > this.slots.length && !this.grow()) return -1;
      this.used += count;
    }
    for (let index = at; index < at + count; index++) this.slots[index] = value;
    return at;
  }

  private grow(): boolean {
    const length = Math.max(TABLE_SLOTS + 64 * NODE_SLOTS, Math.ceil((1.5 * this.slots.length) / 16) * 16);
    if (!this.allowance.take(4 * (length - this.slots.length), 4 * NODE_SLOTS)) return false;
    const larger = new Int32Array(length);
    larger.set(this.slots);
    if (this.counters.length === 0) this.counters = new Int32Array(1 << COUNTER_BITS);
    this.slots = larger;
    return true;
  }
}

function indexIn(node: number, column: number, row: number, shift: number): number {
  const bits = node === 0 ? TABLE_BITS : 2;
  const mask = (1 << bits) - 1;
  return node + ((((row >> shift) & mask) << bits) | ((column >> shift) & mask));
}
