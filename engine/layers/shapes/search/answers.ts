import type { Allowance } from '../../../../storage/allowance.js';
import type { Hit } from '../../../features/hit.js';
import { NO_PLACE } from '../../../features/place.js';
import { heapBytesOf, orderIds } from '../../../id.js';
import type { Id } from '../../../types.js';

/** The number of the empty answer. Others count up from it, and stay below `MAX_ANSWERS`. */
export const NO_IDS = 1;
export const MAX_ANSWERS = 1 << 24;
/** Where more features than this hold a point, cells with no edges are few, and their answers are long. */
export const MAX_LEARNT_IDS = 8;
/** What an answer is charged to the pool besides its ids: its places in the arrays and in a map. */
const ANSWER_BYTES = 72;

/** The sets of features that lookups have found to hold whole cells. Each is kept once, under a number. */
export class Answers {
  /** One id, or several in order. */
  readonly ids: (Id | Id[])[] = ['', []];
  /** For an answer of one id. A feature that moves leaves all its lists, so its place is learnt again before it is used. */
  readonly places: number[] = [0.5, 0.5];
  private readonly ofId = new Map<Id, number>();
  private readonly ofPair = new Map<number, number>();

  constructor(private readonly allowance: Allowance) {}

  /** The answer that has a feature besides those of another. -1 if there is no room, or the other is -1. */
  with(other: number, { id, place }: Hit): number {
    if (other < 0) return -1;
    const own = this.ofId.get(id) ?? this.add(this.ofId, id, id, heapBytesOf(id));
    if (own < 0) return -1;
    this.places[own] = place;
    if (other === NO_IDS || other === own) return own;
    const pair = other * MAX_ANSWERS + own;
    const known = this.ofPair.get(pair);
    if (known !== undefined) return known;
    const ids = orderIds([id].concat(this.ids[other]));
    return this.add(this.ofPair, pair, ids, 64 + 8 * ids.length);
  }

  notePlace({ id, place }: Hit): void {
    const own = this.ofId.get(id);
    if (own !== undefined) this.places[own] = place;
  }

  /** -1 if there is no room. */
  of(features: Hit[]): number {
    let answer = NO_IDS;
    for (const feature of features) answer = this.with(answer, feature);
    return answer;
  }

  private add<Key>(numbers: Map<Key, number>, key: Key, ids: Id | Id[], bytes: number): number {
    if (!this.allowance.take(ANSWER_BYTES + bytes)) return -1;
    numbers.set(key, this.ids.length);
    this.places.push(NO_PLACE);
    return this.ids.push(ids) - 1;
  }
}
