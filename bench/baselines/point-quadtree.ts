import type { BBox } from '../../engine/index.js';

export interface PlainPoint {
  id: number;
  x: number;
  y: number;
}

interface Node {
  x: number;
  y: number;
  ids: number[];
  /** South-west, south-east, north-west, north-east. A quadrant has its west and south borders. */
  children: (Node | undefined)[];
}

function quadrantOf(point: PlainPoint, centre: { x: number; y: number }): number {
  return +(point.x >= centre.x) + 2 * +(point.y >= centre.y);
}

/** Finkel and Bentley's point quadtree: each position is a node, and quarters the region that it fell in. */
export class PointQuadtree {
  nodes = 0;
  /** The edges on the longest path down from the root. */
  depth = 0;
  private readonly top: (Node | undefined)[] = [];

  /** The best case, when all points are known beforehand: each node is the median of its region by x, then y. */
  static balanced(points: readonly PlainPoint[]): PointQuadtree {
    const tree = new PointQuadtree();
    const add = (sorted: PlainPoint[]): void => {
      if (sorted.length === 0) return;
      const median = sorted[sorted.length >> 1];
      const quadrants: PlainPoint[][] = [[], [], [], []];
      for (const point of sorted) {
        if (point.x === median.x && point.y === median.y) tree.insert(point);
        else quadrants[quadrantOf(point, median)].push(point);
      }
      for (const quadrant of quadrants) add(quadrant);
    };
    add(points.toSorted((a, b) => a.x - b.x || a.y - b.y));
    return tree;
  }

  static inOrder(points: readonly PlainPoint[]): PointQuadtree {
    const tree = new PointQuadtree();
    for (const point of points) tree.insert(point);
    return tree;
  }

  insert(point: PlainPoint): void {
    let siblings = this.top;
    let quadrant = 0;
    let depth = 0;
    for (let node = siblings[0]; node; node = siblings[quadrant], depth++) {
      if (node.x === point.x && node.y === point.y) {
        node.ids.push(point.id);
        return;
      }
      siblings = node.children;
      quadrant = quadrantOf(point, node);
    }
    siblings[quadrant] = { x: point.x, y: point.y, ids: [point.id], children: [] };
    this.nodes++;
    this.depth = Math.max(this.depth, depth);
  }

  /** The ids in a closed box, in ascending order. */
  intersecting([west, south, east, north]: BBox): number[] {
    const found: number[] = [];
    for (const pending = [...this.top]; pending.length > 0; ) {
      const node = pending.pop();
      if (!node) continue;
      const { x, y, ids, children } = node;
      if (x >= west && x <= east && y >= south && y <= north) found.push(...ids);
      if (west < x && south < y) pending.push(children[0]);
      if (east >= x && south < y) pending.push(children[1]);
      if (west < x && north >= y) pending.push(children[2]);
      if (east >= x && north >= y) pending.push(children[3]);
    }
    return found.sort((a, b) => a - b);
  }
}
