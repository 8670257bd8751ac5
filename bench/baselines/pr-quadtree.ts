import type { BBox } from '../../engine/index.js';

interface Leaf {
  x: number;
  y: number;
  ids: number[];
}

/** The non-empty quadrants: south-west, south-east, north-west, north-east. */
type Node = Leaf | (Node | undefined)[];

/**
 * The PR quadtree: a square is quartered until it holds one position. Empty quadrants are not nodes, and equal points
 * share a leaf, so it is as small as such a tree can be.
 */
export class PrQuadtree {
  nodes = 0;
  /** The edges on the longest path down from the root. */
  depth = 0;
  private root: Node | undefined;

  /** The root cell runs from 0 up to `side` on both axes. With a power of two, every halving is exact. */
  constructor(private readonly side: number) {}

  insert(id: number, x: number, y: number): void {
    const place = (node: Node | undefined, leaf: Leaf, west: number, south: number, depth: number): Node => {
      if (node === undefined) {
        this.depth = Math.max(this.depth, depth);
        return leaf;
      }
      if (!Array.isArray(node)) {
        if (node.x !== x || node.y !== y) {
          this.nodes++;
          return place(place([], node, west, south, depth), leaf, west, south, depth);
        }
        node.ids.push(id);
        this.nodes--;
        return node;
      }
      const half = this.side / 2 ** (depth + 1);
      const [east, north] = [+(leaf.x - west >= half), +(leaf.y - south >= half)];
      node[east + 2 * north] = place(node[east + 2 * north], leaf, west + east * half, south + north * half, depth + 1);
      return node;
    };
    this.nodes++;
    this.root = place(this.root, { x, y, ids: [id] }, 0, 0, 0);
  }

  /** The ids in a closed box, in ascending order. */
  intersecting([left, bottom, right, top]: BBox): number[] {
    const found: number[] = [];
    const search = (node: Node | undefined, west: number, south: number, side: number): void => {
      if (node === undefined || west > right || south > top || west + side < left || south + side < bottom) return;
      if (!Array.isArray(node)) {
        if (node.x >= left && node.x <= right && node.y >= bottom && node.y <= top) found.push(...node.ids);
        return;
      }
      for (let quadrant = 0; quadrant < 4; quadrant++) {
        search(node[quadrant], west + ((quadrant & 1) * side) / 2, south + ((quadrant >> 1) * side) / 2, side / 2);
      }
    };
    search(this.root, 0, 0, this.side);
    return found.sort((a, b) => a - b);
  }
}
