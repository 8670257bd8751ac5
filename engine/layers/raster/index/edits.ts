import { BLACK, type Colour, GREY, WHITE } from '../../../planner/descent.js';
import { Block } from './block.js';
import { ClassSets, isSingle, setOfClass } from './class-sets.js';
import type { SStarTree } from './tree.js';
import type { Window } from './window.js';

/**
 * A node's new set. A leaf replaces the old node's whole subtree. An internal node replaces only the old node, unless
 * that was a leaf, and then all its descendants are edits too.
 */
export interface Edit {
  start: number;
  level: number;
  set: number;
}

/** A fill is applied in batches of about this many edits, which bounds its memory. */
const BATCH_EDITS = 1 << 15;
const UNCHANGED = -1;

/** Works out which nodes a fill changes. It reads the tree and does not write it. */
export class EditPlanner {
  /** The pool of the edits' sets. */
  readonly sets = new ClassSets();
  /** In preorder. A node takes its place before its set is known, and leaves a gap if it turns out unchanged. */
  private edits: (Edit | undefined)[] = [];
  /** The batch in hand fills the window's cells from one place up to another. */
  private from = 0;
  private to = 0;
  private readonly filling: number;

  constructor(
    private readonly tree: SStarTree,
    private readonly window: Window,
    only: number,
  ) {
    this.filling = setOfClass(only);
  }

  /** The next edits, or undefined after the last. The tree must have taken those of the batch before. */
  nextBatch(): Edit[] | undefined {
    if (this.to === Infinity) return undefined;
    this.from = this.to;
    this.to = Infinity;
    this.edits = [];
    this.sets.clear();
    this.plan(Block.root(this.tree.shape), UNCHANGED);
    return this.edits.filter((edit) => edit !== undefined);
  }

  /** Returns the block's new set, or `UNCHANGED`. `oldLeaf` is the set of a leaf above it that is being split, if any. */
  private plan(block: Block, oldLeaf: number): number {
    const { edits, sets } = this;
    const { start, level } = block;
    const colour = this.colourOf(block);
    const isNew = oldLeaf !== UNCHANGED;
    const old = isNew || colour === WHITE ? oldLeaf : this.storedSet(block);
    const own = edits.length;
    let set = old;
    if (colour === BLACK) set = this.filling;
    else if (colour === GREY && old !== this.filling) {
      edits.push(undefined);
      set = this.planChildren(block, old);
    }
    const isSame = set === old || sets.equal(set, old);
    if (isSingle(set)) edits.length = own;
    if (isNew || !isSame) edits[own] = { start, level, set };
    else if (edits.length === own + 1) edits.pop();
    return isSame ? UNCHANGED : set;
  }

  /** Returns their parent's new set. */
  private planChildren(block: Block, old: number): number {
    const { sets } = this;
    const oldLeaf = isSingle(old) ? old : UNCHANGED;
    const left = block.clone().down();
    const right = left.clone().next();
    const newLeft = this.plan(left, oldLeaf);
    const isPadding = right.isPadding(this.tree.shape);
    const newRight = isPadding ? UNCHANGED : this.plan(right, oldLeaf);
    if (newLeft === UNCHANGED && newRight === UNCHANGED) return old;
    if (isPadding) {
      const set = sets.paddingUnder(newLeft);
      if (isSingle(old) || set !== sets.paddingUnder(old))
        this.edits.push({ start: right.start, level: right.level, set });
      return newLeft;
    }
    const current = (child: Block, set: number): number => {
      if (set !== UNCHANGED) return set;
      return isSingle(old) ? old : this.storedSet(child);
    };
    return sets.union(current(left, newLeft), current(right, newRight));
  }

  private colourOf(block: Block): Colour {
    if (this.edits.length >= BATCH_EDITS && block.start > this.from) this.to = Math.min(this.to, block.start);
    if (block.end <= this.from || block.start >= this.to) return WHITE;
    return block.start < this.from ? GREY : this.window.colourOf(block);
  }

  private storedSet({ start, level }: Block): number {
    const set = this.tree.setOf(start, level);
    return this.sets.copy(this.tree.probe.sets.data, set);
  }
}
