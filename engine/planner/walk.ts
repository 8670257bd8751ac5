import { corrupt } from '../../storage/errors.js';
import { Code } from '../grid/code.js';
import { type BlockStream, following } from './block-stream.js';
import { Plan } from './explain.js';

/** The leaves of a complete bintree, in Morton order. */
export interface LeafCursor {
  /** The leaf in hand. */
  readonly code: Code;
  /** Goes to the leaf that holds the first cell of `target`. A walk never seeks backwards. */
  seek(target: Code): unknown;
  /** False at the last leaf. */
  next(): boolean;
}

/**
 * The planner: visits the leaves of a tree that overlap a set, each once and no others. A block of the set that spans
 * several leaves is a prefix-match scan. A leaf that holds several blocks answers them all, and the stream jumps past
 * it. So the cost follows the leaves met, however many blocks the set has.
 */
export class Walk {
  /** Whether the leaf in hand lies wholly in the set. If not, the block in hand lies in the leaf. */
  isCovered = false;
  private started = false;
  private readonly after = new Code();

  constructor(
    private readonly blocks: BlockStream,
    private readonly leaves: LeafCursor,
    private readonly plan = new Plan(),
  ) {}

  /** Moves the cursor to the next leaf that overlaps the set. Do not call again after false. */
  nextLeaf(): boolean {
    const { blocks, leaves, after } = this;
    if (!this.started) return blocks.next() && this.scan();
    if (!this.isCovered) return following(after, leaves.code) && blocks.seek(after) && this.scan();
    // The depth of a leaf's entry says whether the next leaf is under the same block.
    if (leaves.code.lastZero() <= blocks.code.length) return blocks.next() && this.scan();
    if (!leaves.next()) throw corrupt('the leaves of a tree end too soon');
    this.plan.entries++;
    return true;
  }

  private scan(): true {
    const { blocks, leaves, plan } = this;
    leaves.seek(blocks.code);
    this.started = true;
    this.isCovered = leaves.code.length >= blocks.code.length;
    plan.blocks++;
    plan.scans++;
    plan.entries++;
    return true;
  }
}
