import { Q0Error } from '../../../../storage/errors.js';
import { compareIds } from '../../../id.js';
import type { Id } from '../../../types.js';

/** An object of this layer, an object of the other, and the cells that they share. */
export interface Overlap {
  id: Id;
  other: Id;
  area: number;
}

const MAX_PAIRS = 2 ** 23;
const FIRST_PAIRS = 2 ** 8;
/** A pair is the numbers of its two objects, and the next pair in its bucket. Pairs count from 1. */
const FIELDS = 3;

function tooManyPairs(): Q0Error {
  return new Q0Error('LIMIT', `The join has more than ${MAX_PAIRS} pairs. Query the objects one at a time.`);
}

function numbersOf(ids: Id[], numbers: Map<Id, number>): number[] {
  return ids.map((id) => numbers.get(id) ?? numbers.set(id, numbers.size).size - 1);
}

/** The cells shared by each pair of objects. They are off the heap until the join is known to be within its limit. */
export class Overlaps {
  private readonly numbers = new Map<Id, number>();
  private readonly otherNumbers = new Map<Id, number>();
  private count = 0;
  private buckets = new Int32Array(FIRST_PAIRS);
  private pairs = new Int32Array(FIELDS * (FIRST_PAIRS + 1));
  private areas = new Float64Array(FIRST_PAIRS + 1);

  /** Each of `ids` shares this many more cells with each of `others`. */
  add(ids: Id[], others: Id[], cells: number): void {
    if (ids.length * others.length > MAX_PAIRS) throw tooManyPairs();
    if (ids.length * others.length === 0) return;
    const seconds = numbersOf(others, this.otherNumbers);
    for (const first of numbersOf(ids, this.numbers)) {
      for (const second of seconds) {
        const pair = this.pairOf(first, second);
        this.areas[pair] += cells;
      }
    }
  }

  /** In order of id. */
  list(): Overlap[] {
    const { pairs, areas } = this;
    const [ids, others] = [[...this.numbers.keys()], [...this.otherNumbers.keys()]];
    const overlaps = Array.from({ length: this.count }, (_, index): Overlap => {
      const at = FIELDS * (index + 1);
      return { id: ids[pairs[at]], other: others[pairs[at + 1]], area: areas[index + 1] };
    });
    return overlaps.sort((a, b) => compareIds(a.id, b.id) || compareIds(a.other, b.other));
  }

  /** One object's pairs are in neighbouring buckets, which spares the processor's cache. */
  private bucketOf(first: number, second: number): number {
    return ((Math.imul(first, 0x9e3779b1) >>> 8) + second) & (this.buckets.length - 1);
  }

  private pairOf(first: number, second: number): number {
    const { pairs } = this;
    for (let pair = this.buckets[this.bucketOf(first, second)]; pair !== 0; pair = pairs[FIELDS * pair + 2]) {
      if (pairs[FIELDS * pair] === first && pairs[FIELDS * pair + 1] === second) return pair;
    }
    if (this.count === this.buckets.length) this.grow();
    this.link(++this.count, first, second);
    return this.count;
  }

  private link(pair: number, first: number, second: number): void {
    const { buckets, pairs } = this;
    const bucket = this.bucketOf(first, second);
    pairs[FIELDS * pair] = first;
    pairs[FIELDS * pair + 1] = second;
    pairs[FIELDS * pair + 2] = buckets[bucket];
    buckets[bucket] = pair;
  }

  private grow(): void {
    const { pairs, areas, count } = this;
    if (count >= MAX_PAIRS) throw tooManyPairs();
    const room = Math.min(MAX_PAIRS, 8 * count);
    this.buckets = new Int32Array(room);
    this.pairs = new Int32Array(FIELDS * (room + 1));
    this.areas = new Float64Array(room + 1);
    this.areas.set(areas);
    for (let pair = 1; pair <= count; pair++) this.link(pair, pairs[FIELDS * pair], pairs[FIELDS * pair + 1]);
  }
}
