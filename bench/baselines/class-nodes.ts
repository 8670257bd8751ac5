/** The bintree or quadtree of an image, as a list of nodes in preorder. */
import { cellOf, type MortonBlock } from './blocks.js';

/** A square of 2^resolution cells a side, in rows. Its classes are numbered from 0. */
export interface ClassImage {
  resolution: number;
  classes: number;
  cells: Uint8Array;
}

export const INTERNAL = -1;

export interface ClassNode extends MortonBlock {
  /** The class of a leaf, or `INTERNAL`. */
  value: number;
  /** A bit for each class in the block. */
  set: bigint;
}

export const SET_OF_CLASS = Array.from({ length: 256 }, (_, value) => 1n << BigInt(value));

/** A node's children have codes `step` bits longer: 1 for a bintree, and 2 for a quadtree. */
export function nodesOf({ resolution, cells }: ClassImage, step: number): ClassNode[] {
  const bits = 2 * resolution;
  const nodes: ClassNode[] = [];
  const visit = (start: number, length: number): ClassNode => {
    const node = { start, length, value: INTERNAL, set: 0n };
    const count = nodes.push(node);
    if (length === bits) {
      const [column, row] = cellOf(start);
      node.value = cells[(row << resolution) + column];
    } else {
      for (let index = 0; index < 1 << step; index++) {
        const child = visit(start + (index << (bits - length - step)), length + step);
        node.value = index === 0 || node.value === child.value ? child.value : INTERNAL;
        node.set = node.value === INTERNAL ? node.set | child.set : child.set;
      }
    }
    if (node.value !== INTERNAL) {
      node.set = SET_OF_CLASS[node.value];
      nodes.length = count;
    }
    return node;
  };
  visit(0, 0);
  return nodes;
}
