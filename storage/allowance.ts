import type { BufferPool } from './buffer-pool.js';

/** Memory is reserved in the pool in steps of at least this. */
const STEP_BYTES = 16 << 10;
/**
 * A cache that is full keeps what it has, since on evenly spread queries replacing it would only cost time. But the
 * queries may move elsewhere, so it starts again once it has had to refuse this many times what it holds.
 */
const PATIENCE = 32;
/** The counters take 16 KiB, which is part of an engine's own overhead and not of the budget. */
const COUNTER_BITS = 12;

/** The share of the pool's budget that one cache holds. */
export class Allowance {
  private used = 0;
  private reserved = 0;
  private refused = 0;
  private isClosed = false;
  private isFull = false;
  /** By the hash of a key: the rest of the hash, and in the low four bits how often it has been wanted. */
  private counters: Int32Array | undefined = undefined;

  /** `clear` must empty the cache and call `release`. */
  constructor(
    private readonly pool: BufferPool,
    private readonly clear: () => void,
  ) {}

  /**
   * Counts a use of something that the cache lacks, and says whether to add it now. If all such things would fit, at
   * `allBytes`, it is added at once. If not, most would never be used again, so it must first have had so many `uses`
   * of late.
   */
  admits(key: number, allBytes: number, uses: number): boolean {
    if (!this.isFull && allBytes <= this.pool.reservable) return true;
    this.counters ??= new Int32Array(1 << COUNTER_BITS);
    const { counters } = this;
    const hash = Math.imul(key, 0x9e3779b1);
    const at = hash >>> (32 - COUNTER_BITS);
    const count = counters[at] >> 4 === (hash << 4) >> 4 ? (counters[at] & 15) + 1 : 1;
    counters[at] = (hash << 4) | (count % uses);
    return count === uses;
  }

  /**
   * Whether the cache may grow by so much, of which it needs `wanted` now. It may evict any page, and after false the
   * cache may be empty.
   */
  take(bytes: number, wanted = bytes): boolean {
    if (this.used + bytes > this.reserved) {
      if (this.isClosed) return false;
      const step = Math.max(STEP_BYTES, bytes);
      this.isFull = !this.pool.reserve(step);
      if (this.isFull) {
        this.refused += wanted;
        if (this.used > 0 && this.refused > PATIENCE * this.used) this.clear();
        return false;
      }
      this.reserved += step;
    }
    this.used += bytes;
    return true;
  }

  giveBack(bytes: number): void {
    this.used -= bytes;
  }

  /** Empties the cache for good. A lazy read may go on using it, and nobody would release what it took. */
  close(): void {
    this.isClosed = true;
    this.clear();
  }

  release(): void {
    this.pool.release(this.reserved);
    this.used = this.reserved = this.refused = 0;
  }
}
