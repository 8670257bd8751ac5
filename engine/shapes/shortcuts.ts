import type { BufferPool } from '../../storage/buffer-pool.js';

/** The first table takes this many bits of the column and of the row, and each node below it two more of each. */
const TABLE_BITS = 6;
const TABLE_SLOTS = 1 << (2 * TABLE_BITS);
const NODE_SLOTS = 16;
/** The shift that leaves a column's or row's bits for the first table. */
const TABLE_SHIFT = 31 - TABLE_BITS;
/** A slot holds a position as a negative 32-bit integer. Lists further into the file are found by descent. */
const MAX_POSITION = 2 ** 31 - 1;

/**
 * Remembers where in the file recent lookups found their lists, as a trie over the top bits of the cell. A node is
 * one cache line. It spares a warm lookup the descent, and it holds file positions, so eviction does not disturb it.
 * Its memory comes out of the pool's budget.
 */
export class Shortcuts {
  /** Zero: unknown. Positive: the node below. Negative: minus the list's position. */
  private slots = new Int32Array(0);
  private used = 0;
  private refused = false;

  constructor(private readonly pool: BufferPool) {}

  /** The position of the list for a cell of the grid, or 0. */
  find(column: number, row: number): number {
    if (this.used === 0) return 0;
    const { slots } = this;
    let slot = slots[((row >> TABLE_SHIFT) << TABLE_BITS) | (column >> TABLE_SHIFT)];
    for (let shift = TABLE_SHIFT - 2; slot > 0; shift -= 2) {
      slot = slots[slot + ((((row >> shift) & 3) << 2) | ((column >> shift) & 3))];
    }
    return -slot | 0;
  }

  /** Records the entry, with a code of this length, that holds the cell. */
  add(column: number, row: number, length: number, position: number): void {
    if (position > MAX_POSITION || length > 60) return;
    if (this.used === 0 && this.allocate(TABLE_SLOTS) < 0) return;
    let node = 0;
    let bits = TABLE_BITS;
    let shift = TABLE_SHIFT;
    while (length > 2 * (31 - shift)) {
      const mask = (1 << bits) - 1;
      const at = node + ((((row >> shift) & mask) << bits) | ((column >> shift) & mask));
      node = this.slots[at] > 0 ? this.slots[at] : this.allocate(NODE_SLOTS);
      if (node < 0) return;
      this.slots[at] = node;
      bits = 2;
      shift -= 2;
    }
    // The entry spans a rectangle of this node's slots.
    const rows = 1 << (31 - shift - ((length + 1) >> 1));
    const columns = 1 << (31 - shift - (length >> 1));
    const mask = (1 << bits) - 1;
    const first = node + ((((row >> shift) & mask & -rows) << bits) | ((column >> shift) & mask & -columns));
    for (let line = 0; line < rows; line++) {
      for (let at = first + (line << bits), end = at + columns; at < end; at++) this.slots[at] = -position;
    }
  }

  /** Called when the tree changes. */
  clear(): void {
    this.used = 0;
  }

  dispose(): void {
    this.pool.release(this.slots.byteLength);
    this.slots = new Int32Array(0);
    this.used = 0;
  }

  /** Returns -1 once the pool will spare no more. What is already known stays. */
  private allocate(count: number): number {
    const at = this.used;
    if (at + count > this.slots.length) {
      const length = Math.max(2 * TABLE_SLOTS, 2 * this.slots.length);
      this.refused ||= !this.pool.reserve(4 * (length - this.slots.length));
      if (this.refused) return -1;
      const larger = new Int32Array(length);
      larger.set(this.slots);
      this.slots = larger;
    }
    this.slots.fill(0, at, at + count);
    this.used += count;
    return at;
  }
}
