import { Code } from '../grid/code.js';
import { type BlockStream, endsBefore, following, startingAt, stopShortOf } from '../planner/block-stream.js';

/**
 * Abel's extended compaction: makes maximal blocks of any blocks in order, among which a block may be followed by its
 * own descendants. Its buffer is a run of cells from `start` up to `end`, which are his LANC and the node after his
 * LNODE, so it takes constant space. The buffer is flushed a block at a time, also after the source has ended.
 */
export class Compaction implements BlockStream {
  readonly code = new Code();
  private hasBlock = false;
  private readonly start = new Code();
  private readonly end = new Code();
  private endsGrid = false;
  private isEmpty = true;
  /** Whether the source's block is in the run already, or is waiting, or there is none left. */
  private sourceState: 'taken' | 'waiting' | 'ended' = 'taken';

  constructor(private readonly source: BlockStream) {}

  next(): boolean {
    const { code, start, end, source } = this;
    if (this.isEmpty) {
      this.hasBlock = !this.endsGrid && this.peek();
      if (!this.hasBlock) return false;
      // A 1-node can be the start of nothing larger, so it passes without entering the buffer.
      const passes = source.code.lastOne() === source.code.length;
      if (passes) code.set(source.code);
      else startingAt(start, source.code);
      this.take();
      if (passes) return true;
    }
    while (!this.endsGrid && start.holdsStartOf(end) && this.peek() && source.code.holdsStartOf(end)) this.take();
    code.set(start);
    if (!this.endsGrid) stopShortOf(code, end);
    this.isEmpty = !following(start, code) || (!this.endsGrid && start.compare(end) === 0);
    return true;
  }

  seek(from: Code): boolean {
    if (this.hasBlock && !endsBefore(this.code, from)) return true;
    if (this.endsGrid || from.compare(this.end) < 0) {
      if (!this.isEmpty) startingAt(this.start, from);
    } else {
      this.isEmpty = true;
      if (this.sourceState !== 'ended') this.sourceState = this.source.seek(from) ? 'waiting' : 'ended';
    }
    return this.next();
  }

  /** Brings the source to its first block that reaches past the run. */
  private peek(): boolean {
    if (this.sourceState === 'taken') {
      const { source, end } = this;
      const found = source.next() && (!endsBefore(source.code, end) || source.seek(end));
      this.sourceState = found ? 'waiting' : 'ended';
    }
    return this.sourceState === 'waiting';
  }

  private take(): void {
    this.endsGrid = !following(this.end, this.source.code);
    this.sourceState = 'taken';
  }
}
