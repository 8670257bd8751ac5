/** The paper's window queries. Each takes flags by class, and passes any subtree that has no flagged class. */
import type { Block } from '../index/block.js';
import type { BoxWindow } from '../index/window.js';
import type { TreeWalk } from './walk.js';

/** Goes to the next block that lies in the window and has a flagged class: a maximal block, or part of one. */
function findInside(walk: TreeWalk, flags: Uint8Array): boolean {
  while (!walk.done) {
    if (!walk.mayHold(flags)) walk.skip();
    else if (walk.isInside) return true;
    else walk.down();
  }
  return false;
}

export function hasFlagged(walk: TreeWalk, flags: Uint8Array): boolean {
  return flags.includes(1) && findInside(walk, flags);
}

/** The flagged classes that the window has. Each loses its flag when found, so ever less of the tree matters. */
export function findClasses(walk: TreeWalk, flags: Uint8Array, flagged: number): number[] {
  const found: number[] = [];
  while (found.length < flagged && findInside(walk, flags)) {
    const { sets } = walk.nodes;
    const set = walk.nodes.setOf(walk.node);
    for (let index = 1; index <= sets[set]; index++) {
      if (flags[sets[set + index]] === 1) found.push(sets[set + index]);
      flags[sets[set + index]] = 0;
    }
    walk.skip();
  }
  return found;
}

/** A rectangle of one class. `east` and `south` are just outside it. */
export class Patch {
  west = 0;
  north = 0;
  east = 0;
  south = 0;
  only = 0;

  set(block: Block, bounds: BoxWindow, only: number): void {
    this.west = Math.max(block.x, bounds.west);
    this.north = Math.max(block.y, bounds.north);
    this.east = Math.min(block.x + block.width, bounds.east);
    this.south = Math.min(block.y + block.height, bounds.south);
    this.only = only;
  }
}

/** The window's cells of the flagged classes, as patches in Morton order. */
export class Selection {
  readonly patch = new Patch();

  constructor(
    private readonly walk: TreeWalk,
    private readonly flags: Uint8Array,
  ) {
    if (!flags.includes(1)) walk.done = true;
  }

  next(): boolean {
    const { walk, flags } = this;
    while (!walk.done) {
      if (!walk.mayHold(flags)) {
        walk.skip();
        continue;
      }
      const only = walk.onlyClass();
      if (only >= 0 && walk.isBounded) {
        this.patch.set(walk.block, walk.bounds, only);
        walk.skip();
        return true;
      }
      walk.down();
    }
    return false;
  }
}
