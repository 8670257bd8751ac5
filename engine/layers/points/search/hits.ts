import type { Id } from '../../../types.js';
import type { PageView } from '../index/page-format.js';
import { sortSmallIds } from './id-sort.js';

const FIRST_CAPACITY = 1024;
/** Lists longer than this are let go after a query. */
const KEPT_CAPACITY = 1 << 16;

/**
 * The ids that a window query finds, which it must return in ascending order. Sorting would take longer than finding
 * them, so ids from 0 to 2^31 - 1 are kept apart, for a quicker sort.
 */
export class Hits {
  small = new Int32Array(FIRST_CAPACITY);
  smallCount = 0;
  /** No small id lies outside these. */
  private lowest = 0;
  private highest = 0;
  private numbers: number[] = [];
  private strings: string[] = [];

  clear(): void {
    this.smallCount = 0;
    if (this.numbers.length > 0) this.numbers = [];
    if (this.strings.length > 0) this.strings = [];
    if (this.small.length > KEPT_CAPACITY) this.small = new Int32Array(FIRST_CAPACITY);
  }

  /** Makes room in `small` for the ids of a leaf. */
  reserve(leaf: PageView): void {
    if (!leaf.hasSmallIds) return;
    const { count } = leaf;
    const isFirst = this.smallCount === 0;
    if (isFirst || leaf.lowestId < this.lowest) this.lowest = leaf.lowestId | 0;
    if (isFirst || leaf.highestId > this.highest) this.highest = leaf.highestId | 0;
    if (this.smallCount + count <= this.small.length) return;
    const larger = new Int32Array(2 * (this.smallCount + count));
    larger.set(this.small);
    this.small = larger;
  }

  add(id: Id): void {
    if (typeof id === 'string') this.strings.push(id);
    else this.numbers.push(id);
  }

  /** Adds a stretch of a leaf's points, for which there must be room. */
  addAll(leaf: PageView, start: number, end: number): void {
    if (!leaf.hasSmallIds) {
      for (let index = start; index < end; index++) this.add(leaf.id(index));
      return;
    }
    const { view, labelBytes, idMask } = leaf;
    const { small } = this;
    const lowest = leaf.lowestId | 0;
    let count = this.smallCount;
    for (let at = leaf.labels + labelBytes * start, left = end - start; left > 0; left--, at += labelBytes) {
      small[count++] = lowest + (view.getInt32(at, true) & idMask);
    }
    this.smallCount = count;
  }

  /** Numbers in ascending order, then strings. It leaves the list empty. */
  take(): Id[] {
    const { numbers, strings, small, smallCount } = this;
    this.clear();
    if (numbers.length === 0 && strings.length === 0) return sortSmallIds(small, smallCount, this.lowest, this.highest);
    const sorted = new Float64Array(numbers.length + smallCount);
    sorted.set(numbers);
    sorted.set(small.subarray(0, smallCount), numbers.length);
    const ids: Id[] = [];
    for (const id of sorted.sort()) ids.push(id);
    return ids.concat(strings.sort());
  }
}
