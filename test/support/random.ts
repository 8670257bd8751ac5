import { seeded as numbersFrom } from '../../bench/support/data.js';

/** A seeded generator, so that every failure can be run again. */
export function seeded(seed) {
  const next = numbersFrom(seed);
  const random = {
    next,
    between: (low, high) => low + next() * (high - low),
    /** From `low` to `high`, both included. */
    integer: (low, high) => low + Math.floor(next() * (high - low + 1)),
    chance: (probability) => next() < probability,
    pick: (items) => items[Math.floor(next() * items.length)],
    shuffle(items) {
      for (let index = items.length - 1; index > 0; index--) {
        const other = random.integer(0, index);
        [items[index], items[other]] = [items[other], items[index]];
      }
      return items;
    },
  };
  return random;
}
