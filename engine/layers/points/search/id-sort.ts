/**
 * Sorts distinct 32-bit ids by setting a bit for each and reading the bits back in order. Two levels of summary, each
 * a bit for a word below, skip the empty stretches. It takes a third as long as a radix sort or the native one.
 */
import { corrupt } from '../../../../storage/errors.js';

/** The widest spread of ids that is sorted this way. Its bits take 2 MiB, which every layer shares. */
const SPAN = 2 ** 24;
/** Up to this many ids, inserting each is quicker than reading the summary. */
const FEW = 8;

const MIDDLE_AT = SPAN >> 5;
const TOP_AT = MIDDLE_AT + (SPAN >> 10);
/** All zero between sorts. */
let bitmap: Int32Array | undefined;

function lowestBit(word: number): number {
  return 31 - Math.clz32(word & -word);
}

/** The first `count` ids, which lie from `lowest` to `highest`, as a new array in ascending order. */
export function sortSmallIds(ids: Int32Array, count: number, lowest: number, highest: number): number[] {
  const sorted = new Array<number>(count);
  if (count <= FEW) {
    for (let index = 0; index < count; index++) {
      let place = index;
      for (; place > 0 && sorted[place - 1] > ids[index]; place--) sorted[place] = sorted[place - 1];
      sorted[place] = ids[index];
    }
    return sorted;
  }
  if (highest - lowest >= SPAN) {
    ids.subarray(0, count).sort();
    for (let index = 0; index < count; index++) sorted[index] = ids[index];
    return sorted;
  }
  bitmap ??= new Int32Array(TOP_AT + (SPAN >> 15));
  const bits = bitmap;
  for (let index = 0; index < count; index++) {
    // A shift uses only the low five bits of its count.
    const offset = (ids[index] - lowest) & (SPAN - 1);
    bits[offset >> 5] |= 1 << offset;
    bits[MIDDLE_AT + (offset >> 10)] |= 1 << (offset >> 5);
    bits[TOP_AT + (offset >> 15)] |= 1 << (offset >> 10);
  }
  let length = 0;
  for (let top = 0; top <= (highest - lowest) >> 15; top++) {
    for (let middles = bits[TOP_AT + top]; middles !== 0; middles &= (middles - 1) | 0) {
      const middle = (top << 5) | lowestBit(middles);
      for (let words = bits[MIDDLE_AT + middle]; words !== 0; words &= (words - 1) | 0) {
        const word = (middle << 5) | lowestBit(words);
        for (let left = bits[word]; left !== 0; left &= (left - 1) | 0) {
          sorted[length++] = lowest + ((word << 5) | lowestBit(left));
        }
        bits[word] = 0;
      }
      bits[MIDDLE_AT + middle] = 0;
    }
    bits[TOP_AT + top] = 0;
  }
  if (length === count) return sorted;
  bits.fill(0);
  throw corrupt('the ids of some points repeat, or lie outside the range of their leaf');
}
