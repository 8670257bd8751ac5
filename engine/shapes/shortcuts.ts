import type { BufferPool } from '../../storage/buffer-pool.js';
import { heapBytesOf } from '../features/id.js';
import type { Id } from '../types.js';

/** The first table takes this many bits of the column and of the row, and each node below it two more of each. */
const TABLE_BITS = 6;
const TABLE_SLOTS = 1 << (2 * TABLE_BITS);
const NODE_SLOTS = 16;
/** The shift that leaves a column's or row's bits for the first table. */
const TABLE_SHIFT = 31 - TABLE_BITS;
/** The code length of the smallest cell that has a slot. */
export const MAX_SHORTCUT_LENGTH = 60;

/** The values of a slot. Negative ones are minus the position of a list in the file. */
export const UNKNOWN = 0;
export const NO_IDS = 1;
/** From here up a slot leads to a node. Between `NO_IDS` and here it is an index into `answers`. */
const FIRST_NODE = 1 << 24;
/** Lists further into the file are found by descent. */
const MAX_POSITION = 2 ** 31 - 1;

/** What an id among the answers is charged to the pool: its place in the array and in the map, besides itself. */
const ANSWER_BYTES = 64;
const RESERVATION_BYTES = 24 << 10;

/**
 * What lookups have learnt about the tree, as a trie over the top bits of the cell, one cache line to a node.
 * A slot leads straight to its entry's list or, where no edge meets the slot's cell, to the answer itself. It holds
 * file positions, so eviction does not disturb it. Its memory comes out of the pool's budget.
 */
export class Shortcuts {
  /** One id, or several in order. */
  readonly answers: (Id | Id[])[] = ['', ''];
  private readonly answerOf = new Map<Id, number>();
  private slots = new Int32Array(0);
  private used = 0;
  /** What the answers take, and what the pool has set aside for them. */
  private answerBytes = 0;
  private reservedBytes = 0;
  /** Set once the pool will spare no more. What is already known stays. */
  isFull = false;

  constructor(private readonly pool: BufferPool) {}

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

  /** The code length of the cell of the slot that `find` gives. */
  lengthAt(column: number, row: number): number {
    let slot = this.slots[indexIn(0, column, row, TABLE_SHIFT)];
    let shift = TABLE_SHIFT;
    while (slot >= FIRST_NODE) {
      shift -= 2;
      slot = this.slots[indexIn(slot - FIRST_NODE, column, row, shift)];
    }
    return 2 * (31 - shift);
  }

  addList(column: number, row: number, length: number, position: number): void {
    if (position <= MAX_POSITION) this.set(column, row, length, -position);
  }

  /** `ids` are in order, and hold for every point of the cell. */
  addAnswer(column: number, row: number, length: number, ids: Id[]): void {
    let slot = ids.length === 0 ? NO_IDS : ids.length === 1 ? this.answerOf.get(ids[0]) : undefined;
    if (slot === undefined) {
      if (!this.reserveFor(ids)) return;
      slot = this.answers.push(ids.length === 1 ? ids[0] : ids) - 1;
      if (ids.length === 1) this.answerOf.set(ids[0], slot);
    }
    this.set(column, row, length, slot);
  }

  /** Called when the tree changes. */
  clear(): void {
    if (this.used === 0) return;
    this.used = 0;
    this.isFull = false;
    this.answers.length = NO_IDS + 1;
    this.answerOf.clear();
    this.answerBytes = 0;
  }

  dispose(): void {
    this.clear();
    this.pool.release(this.slots.byteLength + this.reservedBytes);
    this.slots = new Int32Array(0);
    this.reservedBytes = 0;
  }

  /** Gives the value to every slot in the cell of this code length that holds the column and row. */
  private set(column: number, row: number, length: number, value: number): void {
    if (length > MAX_SHORTCUT_LENGTH || (this.used === 0 && this.allocate(TABLE_SLOTS, UNKNOWN) < 0)) return;
    let node = 0;
    let shift = TABLE_SHIFT;
    for (; length > 2 * (31 - shift); shift -= 2) {
      const at = indexIn(node, column, row, shift);
      const slot = this.slots[at];
      node = slot >= FIRST_NODE ? slot - FIRST_NODE : this.allocate(NODE_SLOTS, slot);
      if (node < 0) return;
      this.slots[at] = node + FIRST_NODE;
    }
    const rows = 1 << (31 - shift - ((length + 1) >> 1));
    const columns = 1 << (31 - shift - (length >> 1));
    const first = indexIn(node, column & (-columns << shift), row & (-rows << shift), shift);
    const stride = node === 0 ? 1 << TABLE_BITS : 4;
    for (let line = first; line < first + rows * stride; line += stride) {
      for (let at = line; at < line + columns; at++) this.slots[at] = value;
    }
  }

  private allocate(count: number, value: number): number {
    const at = this.used;
    if (at + count > this.slots.length) {
      const length = Math.max(2 * TABLE_SLOTS, 2 * this.slots.length);
      this.isFull ||= !this.pool.reserve(4 * (length - this.slots.length));
      if (this.isFull) return -1;
      const larger = new Int32Array(length);
      larger.set(this.slots);
      this.slots = larger;
    }
    for (let index = at; index < at + count; index++) this.slots[index] = value;
    this.used += count;
    return at;
  }

  private reserveFor(ids: Id[]): boolean {
    let bytes = this.answerBytes;
    for (const id of ids) bytes += ANSWER_BYTES + heapBytesOf(id);
    while (bytes > this.reservedBytes) {
      this.isFull ||= !this.pool.reserve(RESERVATION_BYTES);
      if (this.isFull) return false;
      this.reservedBytes += RESERVATION_BYTES;
    }
    this.answerBytes = bytes;
    return true;
  }
}

function indexIn(node: number, column: number, row: number, shift: number): number {
  const bits = node === 0 ? TABLE_BITS : 2;
  const mask = (1 << bits) - 1;
  return node + ((((row >> shift) & mask) << bits) | ((column >> shift) & mask));
}
