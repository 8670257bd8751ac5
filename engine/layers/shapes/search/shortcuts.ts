import { Allowance } from '../../../../storage/allowance.js';
import type { BufferPool } from '../../../../storage/buffer-pool.js';
import type { Hit } from '../../../features/hit.js';
import { AXIS_BITS, type Cell } from '../../../grid/plane-grid.js';
import { Answers, MAX_ANSWERS, MAX_LEARNT_IDS } from './answers.js';
import { type Fingerprint, type RawSketch, Sketches } from './sketches.js';

/** The first table takes this many bits of the column and of the row, and each node below it two more of each. */
const TABLE_BITS = 6;
const TABLE_WORDS = 1 << (2 * TABLE_BITS);
const NODE_WORDS = 16;
/** The shift that leaves a column's or row's bits for the first table. */
const TABLE_SHIFT = 31 - TABLE_BITS;
/** The code length of the smallest cell that has a word. */
const MAX_SHORTCUT_LENGTH = 60;
/** Drawing a list costs about as much as this many readings of it. */
const READINGS_PER_SKETCH = 8;
const DESCENTS_PER_LIST = 3;

/** The values of a word. Negative ones are minus the position of a list in the file, and those from 1 are answers. */
export const UNKNOWN = 0;
/** From these up, a word leads to a sketch and to a node. */
const FIRST_SKETCH = MAX_ANSWERS;
const FIRST_NODE = 1 << 29;
/** Lists further into the file are found by descent. */
const MAX_POSITION = 2 ** 31 - 1;

/** What a page that is watched is charged to the pool, and each of its cells. */
const PAGE_BYTES = 256;
const CELL_BYTES = 32;
/** About what all the shortcuts of one entry take. */
const ENTRY_BYTES = 384;

/**
 * What lookups have learnt about the tree, as a trie over the top bits of the cell, one cache line to a node.
 * A word leads straight to its entry's list, to a sketch of that, or, where no edge meets the cell, to the answer.
 *
 * All that is known of a cell comes from the one leaf page that has its list. It outlives that page's frame, and is
 * forgotten when the page changes, in the writer or in a reader. Its memory comes out of the pool's budget.
 */
export class Shortcuts {
  answers: Answers;
  private sketches: Sketches;
  private words = new Int32Array(0);
  private used = 0;
  /** After `locate`: the shift that leaves a column's bits in the word's node. */
  private shift = 0;
  /** Nodes that are no longer in the trie, each linked to the next by its first word. */
  private spareNode = 0;
  /** By leaf page: the column, row and code length of each cell that has been claimed for it. */
  private readonly cellsOf = new Map<number, number[]>();
  private readonly allowance: Allowance;

  constructor(private readonly pool: BufferPool) {
    this.allowance = new Allowance(pool, () => this.clear());
    this.answers = new Answers(this.allowance);
    this.sketches = new Sketches(this.allowance);
  }

  /** The shortcut for a cell of the grid: a list, an answer, or `UNKNOWN`. */
  find(column: number, row: number): number {
    const word = this.locate(column, row);
    return word >= FIRST_SKETCH ? this.sketches.find(word - FIRST_SKETCH, column, row) : word;
  }

  /** The code length of a cell round this one that has the same shortcut. */
  lengthAt(column: number, row: number): number {
    const word = this.locate(column, row);
    return 2 * (AXIS_BITS - (word >= FIRST_SKETCH ? this.sketches.shiftOf(word - FIRST_SKETCH) : this.shift));
  }

  /** Counts a reading of the list that `find` gave, in a tree of so many entries, and says if it should be drawn now. */
  wantsSketch(column: number, row: number, entries: number): boolean {
    const word = this.locate(column, row);
    return word < UNKNOWN && this.allowance.admits(word, entries * ENTRY_BYTES, READINGS_PER_SKETCH);
  }

  /** Whether a list that a descent has reached should get a shortcut, in a pool that is too small for the tree. */
  wantsList(position: number): boolean {
    return this.allowance.admits(position, Infinity, DESCENTS_PER_LIST);
  }

  /** Gives a cell back its sketch, if its page changed but its list did not. It must have a shortcut to that list. */
  restoreSketch({ column, row, length }: Cell, print: Fingerprint): boolean {
    const address = this.sketches.unshelve(print, this.locate(column, row));
    return address >= 0 && this.set(column, row, length, FIRST_SKETCH + address);
  }

  /** The cell must have a shortcut to its list. */
  addSketch({ column, row, length }: Cell, raw: RawSketch, print: Fingerprint): void {
    const { answers } = this;
    const shortcuts = [this.locate(column, row)];
    if (raw.covering.length <= MAX_LEARNT_IDS) {
      shortcuts.push(answers.of(raw.covering));
      for (const { over, feature } of raw.colours) {
        if (!shortcuts.includes(-1)) shortcuts.push(answers.with(shortcuts[over], feature));
      }
    }
    const address = shortcuts.includes(-1) ? -1 : this.sketches.add(raw, shortcuts, print);
    if (address >= 0) this.set(column, row, length, FIRST_SKETCH + address);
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

  /** Like `addList`. These features, and no others, hold every point of the cell. */
  addAnswer(column: number, row: number, length: number, features: Hit[]): boolean {
    const answer = this.answers.of(features);
    return answer >= 0 && this.set(column, row, length, answer);
  }

  dispose(): void {
    this.allowance.close();
  }

  private locate(column: number, row: number): number {
    if (this.used === 0) return UNKNOWN;
    const { words } = this;
    let shift = TABLE_SHIFT;
    let word = words[((row >> shift) << TABLE_BITS) | (column >> shift)];
    while (word >= FIRST_NODE) {
      shift -= 2;
      word = words[word - FIRST_NODE + ((((row >> shift) & 3) << 2) | ((column >> shift) & 3))];
    }
    this.shift = shift;
    return word;
  }

  private clear(): void {
    this.used = this.spareNode = 0;
    for (const page of this.cellsOf.keys()) this.pool.changed(page);
    this.words = new Int32Array(0);
    this.answers = new Answers(this.allowance);
    this.sketches = new Sketches(this.allowance);
    this.allowance.release();
  }

  private forget(page: number): void {
    const cells = this.cellsOf.get(page) ?? [];
    this.cellsOf.delete(page);
    this.allowance.giveBack(PAGE_BYTES + (CELL_BYTES * cells.length) / 3);
    for (let at = 0; at < cells.length && this.used > 0; at += 3) {
      const word = this.locate(cells[at], cells[at + 1]);
      if (word >= FIRST_SKETCH) this.sketches.shelve(word - FIRST_SKETCH);
      this.set(cells[at], cells[at + 1], cells[at + 2], UNKNOWN);
    }
  }

  /** Gives the value to every word in the cell of this code length that holds the column and row. */
  private set(column: number, row: number, length: number, value: number): boolean {
    if (length > MAX_SHORTCUT_LENGTH) return true;
    if (this.used === 0 && this.allocate(TABLE_WORDS, UNKNOWN) < 0) return false;
    let node = 0;
    let shift = TABLE_SHIFT;
    for (; length > 2 * (31 - shift); shift -= 2) {
      const at = indexIn(node, column, row, shift);
      const word = this.words[at];
      if (word === value) return true;
      node = word >= FIRST_NODE ? word - FIRST_NODE : this.allocate(NODE_WORDS, word);
      if (node < 0) return false;
      this.words[at] = node + FIRST_NODE;
    }
    const { words } = this;
    const rows = 1 << (31 - shift - ((length + 1) >> 1));
    const columns = 1 << (31 - shift - (length >> 1));
    const first = indexIn(node, column & (-columns << shift), row & (-rows << shift), shift);
    const stride = node === 0 ? 1 << TABLE_BITS : 4;
    for (let line = first; line < first + rows * stride; line += stride) {
      for (let at = line; at < line + columns; at++) {
        if (words[at] >= FIRST_NODE) this.recycle(words[at] - FIRST_NODE);
        words[at] = value;
      }
    }
    return true;
  }

  private recycle(node: number): void {
    const { words } = this;
    for (let at = node; at < node + NODE_WORDS; at++) if (words[at] >= FIRST_NODE) this.recycle(words[at] - FIRST_NODE);
    words[node] = this.spareNode;
    this.spareNode = node;
  }

  private allocate(count: number, value: number): number {
    let at = this.spareNode;
    if (at > 0) {
      this.spareNode = this.words[at];
    } else {
      at = this.used;
      if (at + count > this.words.length && !this.grow()) return -1;
      this.used += count;
    }
    for (let index = at; index < at + count; index++) this.words[index] = value;
    return at;
  }

  private grow(): boolean {
    const length = Math.max(TABLE_WORDS + 64 * NODE_WORDS, Math.ceil((1.5 * this.words.length) / 16) * 16);
    if (!this.allowance.take(4 * (length - this.words.length), 4 * NODE_WORDS)) return false;
    const larger = new Int32Array(length);
    larger.set(this.words);
    this.words = larger;
    return true;
  }
}

function indexIn(node: number, column: number, row: number, shift: number): number {
  const bits = node === 0 ? TABLE_BITS : 2;
  const mask = (1 << bits) - 1;
  return node + ((((row >> shift) & mask) << bits) | ((column >> shift) & mask));
}
