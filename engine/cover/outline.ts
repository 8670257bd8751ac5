/** Traces the outline of a two-dimensional set as valid polygons, in memory that follows the outline's corners. */
import type { MultiPolygon } from 'geojson';
import { Frame } from '../grid/frame.js';
import type { Grid } from '../grid/grid.js';
import type { BlockStream } from '../planner/block-stream.js';
import { weighCorners } from './corner-weights.js';

/**
 * The corners in order of row and column. Each ends one horizontal and one vertical edge, so where cells touch
 * diagonally there are two, one for each cell. Corners 2n and 2n + 1 share a horizontal edge.
 */
class Corners {
  readonly xs: number[] = [];
  readonly ys: number[] = [];
  /** The other end of the vertical edge. */
  readonly partners: number[] = [];
  /** Whether the set lies below the horizontal edge. */
  readonly isTop: boolean[] = [];
  /** A union-find forest whose trees are the corners of one polygon. */
  private readonly parents: number[] = [];
  /** The corners that start the vertical edges crossing the sweep line, from west to east. */
  private readonly open: number[] = [];

  constructor(weights: Iterable<[x: number, y: number, weight: number]>) {
    // The weights of each row add up to 0.
    let rise = 0;
    for (const [x, y, weight] of weights) {
      const first = this.add(x, y, rise + weight, rise);
      if (Math.abs(weight) === 2) {
        const second = this.add(x, y, rise + weight, rise);
        // The edge from above must close before the one below opens.
        this.connect(weight > 0 ? first : second);
        this.connect(weight > 0 ? second : first);
      } else this.connect(first);
      rise += weight;
    }
  }

  polygonOf(corner: number): number {
    const { parents } = this;
    let root = corner;
    while (parents[root] !== root) root = parents[root] = parents[parents[root]];
    return root;
  }

  private add(x: number, y: number, riseAfter: number, riseBefore: number): number {
    const corner = this.xs.push(x) - 1;
    this.ys.push(y);
    this.partners.push(-1);
    this.isTop.push((corner & 1 ? riseBefore : riseAfter) > 0);
    this.parents.push(corner & ~1);
    return corner;
  }

  /** Closes the vertical edge that comes down to a corner, or else opens one. */
  private connect(corner: number): void {
    const { open, xs, partners } = this;
    let low = 0;
    for (let high = open.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (xs[open[middle]] < xs[corner]) low = middle + 1;
      else high = middle;
    }
    if (low < open.length && xs[open[low]] === xs[corner]) {
      const [partner] = open.splice(low, 1);
      partners[corner] = partner;
      partners[partner] = corner;
      this.unite(corner, partner);
      return;
    }
    open.splice(low, 0, corner);
    // The set fills the row between this edge and the one before, which ties a hole to its polygon.
    if (low % 2 === 1) this.unite(corner, open[low - 1]);
  }

  private unite(a: number, b: number): void {
    const root = this.polygonOf(a);
    this.parents[root] = this.polygonOf(b);
  }
}

/** The loops of the outline, with the set on the right as rows run down. A loop that touches itself is cut there. */
function* loopsOf({ xs, ys, partners, isTop }: Corners): Generator<number[]> {
  const seen = new Uint8Array(xs.length);
  const places = new Int32Array(xs.length).fill(-1);
  const twinOf = (corner: number): number => {
    const twin = corner & 1 ? corner + 1 : corner - 1;
    return twin >= 0 && twin < xs.length && xs[twin] === xs[corner] && ys[twin] === ys[corner] ? twin : corner;
  };
  for (let edge = 0; edge < xs.length; edge += 2) {
    const path: number[] = [];
    const cut = (from: number): number[] => {
      const loop = path.splice(from);
      for (const corner of loop) places[corner] = -1;
      return loop;
    };
    let corner = isTop[edge] ? edge : edge + 1;
    while (seen[corner] === 0) {
      const earlier = places[twinOf(corner)];
      if (earlier >= 0) yield cut(earlier);
      seen[corner] = 1;
      places[corner] = path.push(corner) - 1;
      corner = seen[corner ^ 1] === 0 ? corner ^ 1 : partners[corner];
    }
    if (path.length > 0) yield cut(0);
  }
}

/** Cells that share only a corner are in different polygons. Shells run anticlockwise and holes clockwise. */
export function traceOutline(grid: Grid, blocks: BlockStream): MultiPolygon {
  const corners = new Corners(weighCorners(grid, blocks));
  const { xs, ys } = corners;
  const frame = new Frame(grid);
  const polygons = new Map<number, number[][][]>();
  for (const loop of loopsOf(corners)) {
    const first = loop.reduce((least, corner, index) => (corner < loop[least] ? index : least), 0);
    const ordered = [...loop.slice(first), ...loop.slice(0, first + 1)];
    const isShell = ys[ordered[1]] === ys[ordered[0]];
    const ring = ordered.map((corner) => [frame.x(xs[corner]), frame.y(ys[corner])]);
    if (frame.ySign < 0) ring.reverse();
    const polygon = corners.polygonOf(loop[0]);
    const rings = polygons.get(polygon) ?? [[]];
    polygons.set(polygon, rings);
    if (isShell) rings[0] = ring;
    else rings.push(ring);
  }
  return { type: 'MultiPolygon', coordinates: [...polygons.values()] };
}
