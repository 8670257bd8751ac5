/**
 * Tells early that a reading will be too long, so that a region past a limit is refused at once. Reading a figure up
 * to its limit instead takes some 25 times as long.
 */
import { Code } from '../grid/code.js';
import type { BlockStream } from '../planner/block-stream.js';
import { BLACK, type Colour, GREY, tooDetailed, WHITE } from '../planner/descent.js';

/** A reading is not forecast until it has had this share of its limit. */
const FREE_SHARE = 1 / 1024;
/** Two huge outlines that run together for less than this share of their limit still get their answer. */
const STALLED_SHARE = 1 / 64;
/** Grey nodes kept from each round, and the levels that a round goes down. The estimate is good to about a tenth. */
const SAMPLE = 256;
const STRIDE = 3;
const SEEDS = [1, 2];
/** A quota is counted under nodes that would have about this many items each, if it were just met. */
const ITEMS_PER_NODE = 128;

/** The grey nodes of a subtree, given the colours of its leaves. */
function greysAbove(colours: Colour[]): number {
  if (colours.length === 1 || colours.every((colour) => colour !== GREY && colour === colours[0])) return 0;
  const half = colours.length / 2;
  return 1 + greysAbove(colours.slice(0, half)) + greysAbove(colours.slice(half));
}

function colourOf(node: Code, blocks: BlockStream): Colour {
  if (!blocks.seek(node)) return WHITE;
  if (blocks.code.contains(node)) return BLACK;
  return node.contains(blocks.code) ? GREY : WHITE;
}

/** Grey nodes at one level of a set's bintree, each of which stands for a stretch of those that were left out. */
class Sample {
  nodes = [new Code()];
  weight = 1;
  /** An estimate of the grey nodes above that level. */
  greys = 0;

  constructor(
    private readonly open: () => BlockStream,
    private readonly bits: number,
    private random: number,
  ) {}

  /** Asks a fresh stream for the colours under the nodes. Returns false if no grey node is left. */
  descend(): boolean {
    const stride = Math.min(STRIDE, this.bits - this.nodes[0].length);
    const blocks = this.open();
    const greys: Code[] = [];
    for (const parent of this.nodes) {
      const colours = Array.from({ length: 1 << stride }, (_, child) => {
        const node = parent.clone();
        for (let bit = stride - 1; bit >= 0; bit--) node.push((child >> bit) & 1);
        const colour = colourOf(node, blocks);
        if (colour === GREY) greys.push(node);
        return colour;
      });
      this.greys += this.weight * greysAbove(colours);
    }
    const stretch = Math.max(1, greys.length / SAMPLE);
    const picks = Array.from({ length: Math.min(SAMPLE, greys.length) }, (_, index) => {
      this.random = (Math.imul(this.random, 1664525) + 1013904223) >>> 0;
      return greys[Math.floor((index + this.random / 2 ** 32) * stretch)];
    });
    // A stream cannot go back, as it would have to for a node that two stretches share.
    this.nodes = picks.filter((node, index) => node !== picks[index - 1]);
    this.weight *= greys.length / (this.nodes.length || 1);
    return greys.length > 0;
  }
}

/** The blocks of a stream that lie under a grey node. */
function under(node: Code, blocks: BlockStream): Blocks {
  let started = false;
  const next = (): boolean => {
    const hasBlock = started ? blocks.next() : blocks.seek(node);
    started = true;
    return hasBlock && node.contains(blocks.code);
  };
  return { code: blocks.code, next };
}

export type Blocks = Pick<BlockStream, 'code' | 'next'>;

/** A limit on something that a reader makes of the blocks, such as keys or corners. */
export interface Quota {
  most: number;
  /** How many are under a node, given the blocks there. It may stop once it has `enough`. */
  count(blocks: Blocks, node: Code, enough: number): number;
  refusal(): Error;
}

/** Whether two samples agree that a set, whose codes have up to this many bits, takes more than `limit` entries. */
export function isLikelyOver(limit: number, open: () => BlockStream, bits: number): boolean {
  const seemsOver = (seed: number): boolean => {
    const sample = new Sample(open, bits, seed);
    while (sample.greys <= limit && sample.descend());
    return sample.greys > limit;
  };
  return 2 ** bits > limit && SEEDS.every(seemsOver);
}

/** Counts exactly under a sample of small nodes, and so errs on the low side, by what lies above and between them. */
export function isLikelyOverQuota({ most, count }: Quota, open: () => BlockStream, bits: number): boolean {
  const seemsOver = (seed: number): boolean => {
    const sample = new Sample(open, bits, seed);
    while (sample.weight * sample.nodes.length < most / ITEMS_PER_NODE) if (!sample.descend()) return false;
    const blocks = open();
    let left = most / sample.weight;
    return sample.nodes.some((node) => {
      left -= count(under(node, blocks), node, left);
      return left < 0;
    });
  };
  return SEEDS.every(seemsOver);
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

/** A stream that, once it has proved long, calls `forecast`, which may throw `LIMIT`. */
export function withForecast(blocks: BlockStream, maxSplits: number, forecast: () => void): BlockStream {
  let moves = 0;
  return new Metered(blocks, () => {
    if (++moves === FREE_SHARE * maxSplits) forecast();
  });
}

/**
 * Outlines that cancel give no blocks to forecast from, however long they are. So a combination also asks whether it
 * is hopeless when one of its moves has taken very many of its inputs'.
 */
export function withoutStalling(
  inputs: BlockStream[],
  combine: (inputs: BlockStream[]) => BlockStream,
  maxSplits: number,
  isHopeless: () => boolean,
): BlockStream {
  const stalled = STALLED_SHARE * maxSplits;
  let moves = 0;
  const count = (): void => {
    if (++moves === stalled && isHopeless()) throw tooDetailed(stalled);
  };
  return new Metered(combine(inputs.map((input) => new Metered(input, count))), () => {
    moves = 0;
  });
}

/** A quota on blocks, in which one whose code has this length counts for `itemsIn(length)`. */
export function blockQuota(most: number, itemsIn: (length: number) => number = () => 1): Quota {
  const count = (blocks: Blocks, _: Code, enough: number): number => {
    let items = 0;
    while (items <= enough && blocks.next()) items += itemsIn(blocks.code.length);
    return items;
  };
  return { most, count, refusal: () => tooDetailed(most) };
}
