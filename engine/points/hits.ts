import type { Id } from '../types.js';
import type { PageView } from './page-format.js';

const FIRST_CAPACITY = 1024;
/** Lists longer than this are let go after a query. */
const KEPT_CAPACITY = 1 << 16;
/** Up to this many ids, insertion beats a radix sort. */
const FEW = 20;
const MAX_DIGIT_BITS = 11;

/**
 * The ids that a window query finds, which it must return in ascending order. Sorting would take longer than finding
 * them, so ids from 0 to 2^31 - 1 are kept apart and sorted by their digits.
 */
export class Hits {
  small = new Int32Array(FIRST_CAPACITY);
  smallCount = 0;
  private spare = new Int32Array(FIRST_CAPACITY);
  private readonly places = new Int32Array(1 << MAX_DIGIT_BITS);
  private numbers: number[] = [];
  private strings: string[] = [];

  clear(): void {
    this.smallCount = 0;
    if (this.numbers.length > 0) this.numbers = [];
    if (this.strings.length > 0) this.strings = [];
    if (this.small.length <= KEPT_CAPACITY) return;
    this.small = new Int32Array(FIRST_CAPACITY);
    this.spare = new Int32Array(FIRST_CAPACITY);
  }

  /** Makes room in `small` for this many more. */
  reserve(count: number): void {
    if (this.smallCount + count <= this.small.length) return;
    const larger = new Int32Array(2 * (this.smallCount + count));
    larger.set(this.small);
    this.small = larger;
    this.spare = new Int32Array(larger.length);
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
    const { numbers, strings, smallCount } = this;
    let sorted: Int32Array | Float64Array;
    let count = smallCount;
    if (numbers.length === 0) {
      sorted = this.sortSmall();
    } else {
      count += numbers.length;
      sorted = new Float64Array(count);
      sorted.set(numbers);
      sorted.set(this.small.subarray(0, smallCount), numbers.length);
      sorted.sort();
    }
    const ids = new Array<Id>(count);
    for (let index = 0; index < count; index++) ids[index] = sorted[index];
    this.clear();
    return strings.length > 0 ? ids.concat(strings.sort()) : ids;
  }

  private sortSmall(): Int32Array {
    const { smallCount: count, places } = this;
    let from = this.small;
    let to = this.spare;
    if (count <= FEW) {
      for (let index = 1; index < count; index++) {
        const id = from[index];
        let place = index;
        for (; place > 0 && from[place - 1] > id; place--) from[place] = from[place - 1];
        from[place] = id;
      }
      return from;
    }
    let differing = 0;
    for (let index = 1; index < count; index++) differing |= from[index] ^ from[0];
    const bits = 32 - Math.clz32(differing);
    // A pass visits every id twice and every digit twice, so a digit should have about as many values as there are ids.
    const passes = Math.ceil(bits / Math.min(MAX_DIGIT_BITS, 33 - Math.clz32(count)));
    const digitBits = Math.ceil(bits / passes) | 0;
    const mask = (1 << digitBits) - 1;
    for (let shift = 0; shift < bits; shift += digitBits) {
      places.fill(0, 0, mask + 1);
      for (let index = 0; index < count; index++) places[(from[index] >> shift) & mask]++;
      for (let digit = 0, place = 0; digit <= mask; digit++) {
        const size = places[digit];
        places[digit] = place;
        place = (place + size) | 0;
      }
      for (let index = 0; index < count; index++) to[places[(from[index] >> shift) & mask]++] = from[index];
      const sorted = to;
      to = from;
      from = sorted;
    }
    return from;
  }
}
