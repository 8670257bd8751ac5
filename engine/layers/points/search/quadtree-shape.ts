import { MAX_DIMENSIONS, NO_SPLIT, splitBetween } from '../../../sort/cell-order.js';
import type { Nodes } from '../index/nodes.js';
import { leavesOf } from '../index/walk.js';

/** The compressed quadtree that a layer's points stand for, with a leaf for each position. */
export interface QuadtreeShape {
  /** Distinct positions. */
  leaves: number;
  /** Leaves and inner nodes: at most twice the leaves, less one. */
  nodes: number;
  /** The edges on the longest path down from the root. */
  depth: number;
}

/**
 * Builds the tree from the bottom up in one pass, keeping only its rightmost path. Two neighbours meet at the node
 * whose small cell has the level of the split between them.
 */
export function measureQuadtree(nodes: Nodes): QuadtreeShape {
  const shape = { leaves: 0, nodes: 0, depth: 0 };
  /** From the root down: each inner node's level, and the greatest depth of its finished children. */
  const path: { level: number; below: number }[] = [];
  /** Finishes the nodes under this level, and returns the depth of the subtree that they make. */
  const finishUnder = (level: number): number => {
    let depth = 0;
    for (let last = path.at(-1); last && last.level < level; last = path.at(-1)) {
      depth = 1 + Math.max(depth, last.below);
      path.pop();
    }
    return depth;
  };
  const previous = nodes.newRows(0);
  for (const points of leavesOf(nodes)) {
    for (let row = 0; row < points.count; row++) {
      if (previous.count > 0) {
        const split = splitBetween(previous, 0, points, row, nodes.dimensions);
        if (split === NO_SPLIT) continue;
        const level = Math.floor(split / MAX_DIMENSIONS);
        const below = finishUnder(level);
        const parent = path.at(-1);
        if (parent?.level === level) {
          parent.below = Math.max(parent.below, below);
        } else {
          path.push({ level, below });
          shape.nodes++;
        }
      }
      previous.clear().addRow(points, row);
      shape.leaves++;
      shape.nodes++;
    }
  }
  shape.depth = finishUnder(Infinity);
  return shape;
}
