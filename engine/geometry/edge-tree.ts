import type { Figure } from './figure.js';
import type { Metric } from './metric.js';
import { orientation } from './orientation.js';
import { crossesEastRay, isOnSegment, meetsRectangle, overlaps, type Rectangle, segmentsMeet } from './segment.js';

/** The edges under one leaf, which are consecutive in one path. */
const LEAF_EDGES = 8;

interface Node extends Rectangle {
  lower: Node | undefined;
  upper: Node | undefined;
  /** In a leaf: its part, its first edge and the end of its edges. An edge is the index in `xy` of its first vertex. */
  part: number;
  first: number;
  end: number;
}

/** Returns true to stop the search. */
type EdgeVisitor = (edge: number, part: number) => boolean;

function leavesOf({ xy, pathStarts, partStarts, partCount }: Figure): Node[] {
  const leaves: Node[] = [];
  for (let part = 0; part < partCount; part++) {
    for (let path = partStarts[part]; path < partStarts[part + 1]; path++) {
      const last = 2 * pathStarts[path + 1] - 2;
      for (let first = 2 * pathStarts[path]; first < last; first += 2 * LEAF_EDGES) {
        const end = Math.min(last, first + 2 * LEAF_EDGES);
        let [west, south, east, north] = [xy[end], xy[end + 1], xy[end], xy[end + 1]];
        for (let at = first; at < end; at += 2) {
          west = Math.min(west, xy[at]);
          east = Math.max(east, xy[at]);
          south = Math.min(south, xy[at + 1]);
          north = Math.max(north, xy[at + 1]);
        }
        leaves.push({ west, south, east, north, lower: undefined, upper: undefined, part, first, end });
      }
    }
  }
  return leaves;
}

/** Halves the leaves' bounds along the longer side, or the list itself where that would be lopsided. */
function build(leaves: Node[]): Node {
  if (leaves.length === 1) return leaves[0];
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const leaf of leaves) {
    west = Math.min(west, leaf.west);
    east = Math.max(east, leaf.east);
    south = Math.min(south, leaf.south);
    north = Math.max(north, leaf.north);
  }
  const isWide = east - west > north - south;
  const centre = (leaf: Node): number => (isWide ? leaf.west + leaf.east : leaf.south + leaf.north);
  const middle = isWide ? west + east : south + north;
  let halves: Node[][] = [[], []];
  for (const leaf of leaves) halves[centre(leaf) < middle ? 0 : 1].push(leaf);
  if (8 * Math.min(halves[0].length, halves[1].length) < leaves.length) {
    leaves.sort((a, b) => centre(a) - centre(b));
    halves = [leaves.slice(0, leaves.length >> 1), leaves.slice(leaves.length >> 1)];
  }
  return { west, south, east, north, lower: build(halves[0]), upper: build(halves[1]), part: 0, first: 0, end: 0 };
}

function search(node: Node | undefined, enters: (bounds: Rectangle) => boolean, visit: EdgeVisitor): boolean {
  if (node === undefined || !enters(node)) return false;
  for (let edge = node.first; edge < node.end; edge += 2) if (visit(edge, node.part)) return true;
  return search(node.lower, enters, visit) || search(node.upper, enters, visit);
}

/** A figure with its edges in a tree of bounding boxes, for exact tests. The figure must not change afterwards. */
export class EdgeTree {
  private readonly root: Node | undefined;

  constructor(readonly figure: Figure) {
    this.root = figure.partCount > 0 ? build(leavesOf(figure)) : undefined;
  }

  /** Whether the point is in the figure, boundary included. */
  holds(x: number, y: number): boolean {
    const { xy, isArea } = this.figure;
    let oddParts: Set<number> | undefined;
    const isOnEdge = search(
      this.root,
      (bounds) => bounds.south <= y && y <= bounds.north && x <= bounds.east,
      (edge, part) => {
        if (isArea[part] && crossesEastRay(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], x, y) === 1) {
          oddParts ??= new Set();
          if (!oddParts.delete(part)) oddParts.add(part);
        }
        return isOnSegment(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], x, y);
      },
    );
    return isOnEdge || (oddParts !== undefined && oddParts.size > 0);
  }

  hasEdgeIn(box: Rectangle): boolean {
    const { xy } = this.figure;
    return search(
      this.root,
      (bounds) => overlaps(bounds, box),
      (edge) => meetsRectangle(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], box),
    );
  }

  /** In ascending order, the edges that meet the box and perhaps some near it. */
  edgesNear(box: Rectangle): Int32Array {
    const edges: number[] = [];
    const collect = (edge: number): boolean => {
      edges.push(edge);
      return false;
    };
    search(this.root, (bounds) => overlaps(bounds, box), collect);
    return Int32Array.from(edges).sort();
  }

  hasEdgeMeeting(ax: number, ay: number, bx: number, by: number): boolean {
    const { xy } = this.figure;
    return this.someEdgeMeeting(ax, ay, bx, by, (edge) =>
      segmentsMeet(ax, ay, bx, by, xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3]),
    );
  }

  /** Whether `visit` stops at one of the edges that may meet the segment. */
  someEdgeMeeting(ax: number, ay: number, bx: number, by: number, visit: EdgeVisitor): boolean {
    return search(this.root, (bounds) => meetsRectangle(ax, ay, bx, by, bounds), visit);
  }

  /** The same for the edges in the boxes that `enters` chooses. */
  someEdge(enters: (bounds: Rectangle) => boolean, visit: EdgeVisitor): boolean {
    return search(this.root, enters, visit);
  }

  /** The rank of the nearest edge. */
  nearestRank(metric: Metric): number {
    const { xy } = this.figure;
    let least = Infinity;
    const descend = ({ lower, upper, first, end }: Node): void => {
      for (let at = first; at < end; at += 2) {
        least = Math.min(least, metric.toSegment(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], least));
      }
      if (!lower || !upper) return;
      const [toLower, toUpper] = [metric.boundRectangle(lower), metric.boundRectangle(upper)];
      if (Math.min(toLower, toUpper) < least) descend(toLower < toUpper ? lower : upper);
      if (Math.max(toLower, toUpper) < least) descend(toLower < toUpper ? upper : lower);
    };
    if (this.root) descend(this.root);
    return least;
  }

  /**
   * Visits at least the edges that meet the ray from b back through a, except those that lie along it wholly beyond
   * a: a straight side may have any number of them. The two points must differ.
   */
  visitAlongRay(ax: number, ay: number, bx: number, by: number, visit: EdgeVisitor): void {
    const rises = ax < bx === ay < by;
    const enters = (bounds: Rectangle): boolean => {
      const { west, south, east, north } = bounds;
      if ((ax <= bx && west > bx) || (ax >= bx && east < bx) || (ay <= by && south > by) || (ay >= by && north < by)) {
        return false;
      }
      const first = orientation(ax, ay, bx, by, west, rises ? north : south);
      const second = orientation(ax, ay, bx, by, east, rises ? south : north);
      if (first === 0 && second === 0) return meetsRectangle(ax, ay, bx, by, bounds);
      return Math.sign(first) * Math.sign(second) <= 0;
    };
    search(this.root, enters, visit);
  }
}
