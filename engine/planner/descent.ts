import { Q0Error } from '../../storage/errors.js';
import { Code } from '../grid/code.js';
import type { BlockStream } from './block-stream.js';

/** A node is wholly outside the set, wholly inside it, or has to be split. */
export const WHITE = 0;
export const BLACK = 1;
export const GREY = 2;
export type Colour = typeof WHITE | typeof BLACK | typeof GREY;

/** A second or more of drawing. A box on a fine grid can have more blocks than could be drawn in a lifetime. */
export const MAX_DRAWN_NODES = 2 ** 26;

/**
 * Draws a set by walking down its bintree, which is never built. A seek climbs only to the ancestor that it shares
 * with its target. The blocks are maximal if no black node is ever called grey.
 */
export abstract class Descent implements BlockStream {
  readonly code = new Code();
  private started = false;
  private ended = false;
  private splits = 0;

  /** A set that is not bounded by stored data should limit the nodes that one reading may split. */
  constructor(private readonly maxSplits = Infinity) {}

  /**
   * The colour of the node that `code` has just moved to: the root if `length` is 0, or else child `bit` of the grey
   * node last seen at `length - 1`. So a subclass keeps its state by length. A cell must not be grey.
   */
  protected abstract enter(length: number, bit: number): Colour;

  next(): boolean {
    if (this.ended) return false;
    if (this.started) return this.settle(WHITE);
    this.started = true;
    return this.settle(this.enter(0, 0));
  }

  seek(from: Code): boolean {
    if (this.ended) return false;
    const { code } = this;
    const { ones } = from;
    let matched = 0;
    let colour: Colour;
    if (this.started) {
      matched = code.sharedOnes(from);
      const fork = ones[matched];
      if (fork > code.ones[matched] || fork > code.length) return true;
      matched++;
      colour = this.enter(code.advance(fork).length, 1);
    } else {
      this.started = true;
      colour = this.enter(0, 0);
    }
    while (colour === GREY) {
      const bit = ones[matched] === code.length + 1 ? 1 : 0;
      matched += bit;
      colour = this.enter(code.push(bit).length, bit);
    }
    return this.settle(colour);
  }

  protected countSplit(): void {
    if (++this.splits > this.maxSplits) throw tooDetailed(this.maxSplits);
  }

  /** Goes on from a node of this colour to the first black one. */
  private settle(first: Colour): boolean {
    const { code } = this;
    for (let colour = first; colour !== BLACK; ) {
      if (colour === GREY) {
        this.countSplit();
        colour = this.enter(++code.length, 0);
        continue;
      }
      const depth = code.lastZero();
      if (depth === 0) {
        this.ended = true;
        return false;
      }
      colour = this.enter(code.advance(depth).length, 1);
    }
    return true;
  }
}

export function tooDetailed(limit: number): Q0Error {
  return new Q0Error(
    'LIMIT',
    `The region's outline takes more than ${limit.toLocaleString('en')} blocks. ` +
      'Use a coarser grid, or align its edges with larger powers of two.',
  );
}
