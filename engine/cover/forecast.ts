/** Tells early that a reading will be far too long, so that a region with billions of blocks is refused at once. */
import { Code } from '../grid/code.js';
import type { BlockStream } from '../planner/block-stream.js';
import { tooDetailed } from '../planner/descent.js';

/** A reading this short is never forecast. */
const FREE_BLOCKS = 1 << 16;
/** A fraction of a second. Two huge outlines that run together for less than this still get their answer. */
const STALLED_MOVES = 1 << 20;
/** A forecast is a sample, so it must pass the limit by this factor, and on two draws. */
const MARGIN = 8;
/** Grey nodes kept from each round, and the levels that a round goes down. */
const SAMPLE = 48;
const STRIDE = 3;

/**
 * Estimates the grey nodes of a set's bintree from below. Each round asks a fresh stream for the colours under a sample
 * of the grey nodes of the round before, and each node of the sample stands for those that were left out.
 */
function isLikelyOver(limit: number, open: () => BlockStream, bits: number, seed: number): boolean {
  let sample = [new Code()];
  let weight = 1;
  let random = seed;
  for (let length = STRIDE; length < bits && sample.length > 0; length += STRIDE) {
    const blocks = open();
    const greys: Code[] = [];
    for (const parent of sample) {
      for (let child = 0; child < 1 << STRIDE; child++) {
        const node = parent.clone();
        for (let bit = STRIDE - 1; bit >= 0; bit--) node.push((child >> bit) & 1);
        if (blocks.seek(node) && blocks.code.length > length && node.contains(blocks.code)) greys.push(node);
      }
    }
    if (weight * greys.length > limit) return true;
    const share = Math.min(1, SAMPLE / greys.length);
    weight /= share;
    sample = greys.filter(() => {
      random = (Math.imul(random, 1664525) + 1013904223) >>> 0;
      return random < share * 2 ** 32;
    });
  }
  return false;
}

/** Whether a set, whose codes have up to this many bits, is all but sure to take many times `limit` entries. */
export function isFarOver(limit: number, open: () => BlockStream, bits: number): boolean {
  return 2 ** bits > MARGIN * limit && [1, 2].every((seed) => isLikelyOver(MARGIN * limit, open, bits, seed));
}

/** A stream that reports each move before it makes it. */
class Metered implements BlockStream {
  readonly code: Code;

  constructor(
    private readonly source: BlockStream,
    private readonly onMove: () => void,
  ) {
    this.code = source.code;
  }

  next(): boolean {
    this.onMove();
    return this.source.next();
  }

  seek(from: Code): boolean {
    this.onMove();
    return this.source.seek(from);
  }
}

/** A stream that, once it has proved long, asks whether it is hopeless, and then throws `LIMIT`. */
export function withForecast(blocks: BlockStream, limit: number, isHopeless: () => boolean): BlockStream {
  let moves = 0;
  return new Metered(blocks, () => {
    if (++moves === FREE_BLOCKS && isHopeless()) throw tooDetailed(limit);
  });
}

/**
 * Outlines that cancel give no blocks to forecast from, however long they are. So a combination also asks whether it
 * is hopeless when one of its moves has taken very many of its inputs'.
 */
export function withoutStalling(
  inputs: BlockStream[],
  combine: (inputs: BlockStream[]) => BlockStream,
  isHopeless: () => boolean,
): BlockStream {
  let moves = 0;
  const count = (): void => {
    if (++moves === STALLED_MOVES && isHopeless()) throw tooDetailed(STALLED_MOVES);
  };
  return new Metered(combine(inputs.map((input) => new Metered(input, count))), () => {
    moves = 0;
  });
}
