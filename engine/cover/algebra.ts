/** Set operations on streams. Each holds a few codes, and seeks past the blocks that cannot matter. */
import { Code } from '../grid/code.js';
import { type BlockStream, endsBefore, following, startingAt, stopShortOf } from '../planner/block-stream.js';
import { Compaction } from './compaction.js';

function emptyStream(): BlockStream {
  return { code: new Code(), next: () => false, seek: () => false };
}

/** The blocks of two streams in order, a block before its descendants. Only compaction should read it. */
class Merge implements BlockStream {
  readonly code = new Code();
  private hasFirst = true;
  private hasSecond = true;
  private taken: BlockStream | undefined;

  constructor(
    private readonly first: BlockStream,
    private readonly second: BlockStream,
  ) {}

  next(): boolean {
    const { first, second, taken } = this;
    if (taken !== second) this.hasFirst = first.next();
    if (taken !== first) this.hasSecond = second.next();
    return this.choose();
  }

  /** An input that is past `from` is left alone, or a seek in a union of n streams would visit all n. */
  seek(from: Code): boolean {
    const { first, second } = this;
    const isFresh = this.taken === undefined;
    if (this.hasFirst && (isFresh || endsBefore(first.code, from))) this.hasFirst = first.seek(from);
    if (this.hasSecond && (isFresh || endsBefore(second.code, from))) this.hasSecond = second.seek(from);
    return this.choose();
  }

  private choose(): boolean {
    const { first, second, hasFirst, hasSecond } = this;
    if (!hasFirst && !hasSecond) return false;
    const isFirst =
      !hasSecond || (hasFirst && (first.code.compare(second.code) || first.code.length - second.code.length) < 0);
    this.taken = isFirst ? first : second;
    this.code.set(this.taken.code);
    return true;
  }
}

/** Blocks are nested or apart, so the intersection is the smaller of each nested pair, and those are maximal. */
class Intersection implements BlockStream {
  readonly code = new Code();
  private started = false;
  private ended = false;

  constructor(
    private readonly first: BlockStream,
    private readonly second: BlockStream,
  ) {}

  next(): boolean {
    const { first, second } = this;
    if (this.ended) return false;
    if (!this.started) return this.settle(first.next() && second.seek(first.code));
    return this.settle(first.code.length > second.code.length ? first.next() : second.next());
  }

  seek(from: Code): boolean {
    const { first, second } = this;
    if (this.ended) return false;
    return this.settle(first.seek(from) && second.seek(first.code.compare(from) > 0 ? first.code : from));
  }

  private settle(haveBlocks: boolean): boolean {
    const { first, second } = this;
    this.started = true;
    for (let goesOn = haveBlocks; goesOn; ) {
      if (endsBefore(first.code, second.code)) goesOn = first.seek(second.code);
      else if (endsBefore(second.code, first.code)) goesOn = second.seek(first.code);
      else {
        this.code.set(first.code.length > second.code.length ? first.code : second.code);
        return true;
      }
    }
    this.ended = true;
    return false;
  }
}

/** The white nodes between the blocks of a stream. */
class Complement implements BlockStream {
  readonly code = new Code();
  private started = false;
  private ended = false;

  constructor(private readonly source: BlockStream) {}

  next(): boolean {
    if (this.ended) return false;
    return this.settle(!this.started || following(this.code, this.code));
  }

  seek(from: Code): boolean {
    if (this.ended) return false;
    if (this.started && !endsBefore(this.code, from)) return true;
    startingAt(this.code, from);
    return this.settle(true);
  }

  /** Goes on from the first cell of `code` to the first that the source does not hold. */
  private settle(isOnGrid: boolean): boolean {
    const { code, source } = this;
    this.started = true;
    for (let goesOn = isOnGrid; goesOn; goesOn = following(code, source.code)) {
      if (!source.seek(code)) return true;
      if (source.code.holdsStartOf(code)) continue;
      stopShortOf(code, source.code);
      return true;
    }
    this.ended = true;
    return false;
  }
}

function merged(streams: BlockStream[], from: number, to: number): BlockStream {
  const middle = (from + to) >> 1;
  return middle === from ? streams[from] : new Merge(merged(streams, from, middle), merged(streams, middle, to));
}

export function unionOf(streams: BlockStream[]): BlockStream {
  if (streams.length < 2) return streams[0] ?? emptyStream();
  return new Compaction(merged(streams, 0, streams.length));
}

export function intersectionOf(first: BlockStream, second: BlockStream): BlockStream {
  return new Intersection(first, second);
}

/** The cells of `first` that are not in `second`. */
export function differenceOf(first: BlockStream, second: BlockStream): BlockStream {
  return new Intersection(first, new Complement(second));
}
