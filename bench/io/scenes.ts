/** Seeded objects on a square grid, in the situations that section 6.2 of the Q0-tree paper contrasts. */
import type { Box } from '../../engine/index.js';
import { seeded, shuffled } from '../support/data.js';

/** An object is a box for each of its rows. */
export type SceneObject = [id: number, rows: Box[]];

export interface Scene {
  name: string;
  resolution: number;
  /** In no spatial order. */
  objects: SceneObject[];
}

function sceneOf(name: string, resolution: number, shapes: Box[][]): Scene {
  const objects = shuffled(shapes.filter((rows) => rows.length > 0)).map((rows, id): SceneObject => [id, rows]);
  return { name, resolution, objects };
}

function row(west: number, east: number, y: number): Box {
  return { min: [west, y], max: [east, y] };
}

/** A map with no gaps or overlaps: the Voronoi cells of one site in each square of 64 cells. */
export function dense(resolution: number, seed = 1): Scene {
  const random = seeded(seed);
  const [side, across] = [1 << resolution, 1 << (resolution - 6)];
  const sites = Array.from({ length: across ** 2 }, (_, index) => ({
    x: 64 * ((index % across) + random()),
    y: 64 * (Math.floor(index / across) + random()),
    rows: [] as Box[],
  }));
  for (let y = 0; y < side; y++) {
    const near = sites.filter((site) => Math.abs(site.y - y) < 96).sort((a, b) => a.x - b.x);
    const distance = (index: number, x: number): number => (near[index].x - x) ** 2 + (near[index].y - y) ** 2;
    // Along a row, the nearest site only ever moves east.
    for (let x = 0, owner = 0; x < side; x++) {
      for (let other = owner + 1; other < near.length && near[other].x < x + 96; other++) {
        if (distance(other, x) < distance(owner, x)) owner = other;
      }
      const last = near[owner].rows.at(-1);
      if (last?.min[1] === y) last.max[0] = x;
      else near[owner].rows.push(row(x, x, y));
    }
  }
  const shapes = sites.map(({ rows }) => rows);
  return sceneOf('Dense', resolution, shapes);
}

/** Ellipses at any angle, with half-axes from a third of `reach` up to it, cut off at the grid's edge. */
function ellipses(resolution: number, count: number, reach: number, seed: number): Box[][] {
  const random = seeded(seed);
  const side = 1 << resolution;
  return Array.from({ length: count }, () => {
    const [x, y, angle] = [side * random(), side * random(), Math.PI * random()];
    const [a, b] = [random(), random()].map((share) => (reach * (1 + 2 * share)) / 3);
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const halfHeight = Math.hypot(a * sin, b * cos);
    const slant = ((a * a - b * b) * sin * cos) / halfHeight ** 2;
    const rows: Box[] = [];
    for (let line = Math.max(0, Math.ceil(y - halfHeight)); line < Math.min(side, y + halfHeight); line++) {
      const middle = x + slant * (line - y);
      const half = ((a * b) / halfHeight) * Math.sqrt(1 - ((line - y) / halfHeight) ** 2);
      const [west, east] = [Math.max(0, Math.ceil(middle - half)), Math.min(side - 1, Math.floor(middle + half))];
      if (west <= east) rows.push(row(west, east, line));
    }
    return rows;
  });
}

/** Small objects that cover about a tenth of the grid. */
export function sparse(resolution: number, seed = 2): Scene {
  return sceneOf('Sparse', resolution, ellipses(resolution, 4 ** resolution / 2048, 12, seed));
}

/** Large objects, about 20 deep. */
export function overlapping(resolution: number, seed = 3): Scene {
  return sceneOf('Overlapping', resolution, ellipses(resolution, 4 ** resolution / 256, 64, seed));
}

export function singleCells(resolution: number, seed = 4): Scene {
  const shapes = windows(resolution, 1, 4 ** resolution / 512, seed).map((cell) => [cell]);
  return sceneOf('Single cells', resolution, shapes);
}

/** Squares placed at random, wholly in the grid. */
export function windows(resolution: number, side: number, count: number, seed = 100 + side): Box[] {
  const random = seeded(seed);
  return Array.from({ length: count }, () => {
    const min = [random(), random()].map((share) => Math.floor(share * (2 ** resolution - side + 1)));
    return { min, max: min.map((first) => first + side - 1) };
  });
}

export function boundsOfRows(rows: Box[]): Box {
  return {
    min: [0, 1].map((axis) => Math.min(...rows.map(({ min }) => min[axis]))),
    max: [0, 1].map((axis) => Math.max(...rows.map(({ max }) => max[axis]))),
  };
}

/** The exact test, which an index of bounds or of coarser cells must run on each candidate. */
export function meets(rows: Box[], { min, max }: Box): boolean {
  return rows.some(
    (box) => box.min[1] <= max[1] && box.max[1] >= min[1] && box.min[0] <= max[0] && box.max[0] >= min[0],
  );
}
