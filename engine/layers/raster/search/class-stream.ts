import { Code } from '../../../grid/code.js';
import type { BlockStream } from '../../../planner/block-stream.js';
import { startOfCode } from '../index/block.js';
import type { SStarTree } from '../index/tree.js';
import { BoxWindow } from '../index/window.js';
import { TreeWalk } from './walk.js';

/**
 * The cells of the flagged classes. A node whose classes are all flagged is a maximal block as it stands, so the
 * stream needs no compaction and never visits the leaves below.
 */
export class ClassStream implements BlockStream {
  readonly code = new Code();
  private readonly walk: TreeWalk;
  private hasBlock = false;

  constructor(
    tree: SStarTree,
    private readonly flags: Uint8Array,
  ) {
    this.walk = new TreeWalk(tree, new BoxWindow(tree.shape));
  }

  next(): boolean {
    if (this.hasBlock) this.skip();
    return this.settle(0);
  }

  seek(from: Code): boolean {
    const start = startOfCode(from, this.walk.tree.shape.rootLevel);
    return (this.hasBlock && this.walk.block.end > start) || this.settle(start);
  }

  /** Goes to the first block that ends after this place. */
  private settle(from: number): boolean {
    const { walk, flags } = this;
    const { block } = walk;
    const { shape } = walk.tree;
    while (!walk.done) {
      if (block.end <= from) this.skip();
      // The node of a block that the seek cuts may lie in a page that the seek passes.
      else if (block.start < from && walk.spansPages()) this.down();
      else if (!walk.mayHold(flags)) this.skip();
      else if (walk.nodes.hasFlagged(walk.node, flags, 0) || block.hasPadding(shape)) this.down();
      else break;
    }
    this.hasBlock = !walk.done;
    return this.hasBlock;
  }

  /** Over the whole raster a walk always enters the left child, since only a right one can be padding. */
  private down(): void {
    this.walk.down();
    this.code.push(0);
  }

  private skip(): void {
    const { walk } = this;
    walk.skip();
    if (!walk.done) this.code.advance(walk.tree.shape.rootLevel - walk.block.level);
  }
}
