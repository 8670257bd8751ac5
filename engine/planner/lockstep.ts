import { corrupt } from '../../storage/errors.js';
import { Code } from '../grid/code.js';
import type { LeafCursor } from './walk.js';

/**
 * The merge of Figure 3-4: goes through the leaves of two bintrees side by side, stopping at each block in which
 * neither has a border. The deeper entry ends first, so depths alone decide which cursor moves.
 */
export class Lockstep {
  /** The Q0 depth of the block in hand. */
  depth = -1;
  /** Which cursors the last step moved. */
  movedFirst = true;
  movedSecond = true;
  private firstDepth = 0;
  private secondDepth = 0;

  constructor(
    private readonly first: LeafCursor,
    private readonly second: LeafCursor,
  ) {}

  /** The length of the block's code. */
  get length(): number {
    return Math.max(this.first.code.length, this.second.code.length);
  }

  next(): boolean {
    const { first, second, depth } = this;
    if (depth === 0) return false;
    if (depth < 0) {
      first.seek(new Code());
      second.seek(new Code());
    } else {
      this.movedFirst = this.firstDepth === depth;
      this.movedSecond = this.secondDepth === depth;
      if ((this.movedFirst && !first.next()) || (this.movedSecond && !second.next())) {
        throw corrupt('the leaves of a tree end too soon');
      }
    }
    if (this.movedFirst) this.firstDepth = first.code.lastZero();
    if (this.movedSecond) this.secondDepth = second.code.lastZero();
    this.depth = Math.max(this.firstDepth, this.secondDepth);
    return true;
  }
}
