/** The compressed quadtree against PR and point quadtrees: nodes and depth, as the points cluster more tightly. */
import { join } from 'node:path';
import { open } from '../../engine/index.js';
import { type PlainPoint, PointQuadtree } from '../baselines/point-quadtree.js';
import { PrQuadtree } from '../baselines/pr-quadtree.js';
import { seeded } from '../support/data.js';

/** Depths count edges from the root. Equal points share a node in every tree. */
export interface QuadtreeRow {
  /** A cluster's side is 2 to the minus this, where the whole square's is 1. So 0 is no clustering. */
  tightness: number;
  clusterSize: number;
  points: number;
  /** 2n - 1, for the n distinct positions. */
  nodeBound: number;
  compressedNodes: number;
  compressedDepth: number;
  prNodes: number;
  prDepth: number;
  /** A point quadtree has a node for each position however it is built, but its depth depends on the order. */
  pointNodes: number;
  pointDepthShuffled: number;
  pointDepthSorted: number;
  pointDepthBalanced: number;
  /** The points layer on disk: the pages on a path from its root, and its leaf pages. */
  height: number;
  leafPages: number;
}

export interface QuadtreeOptions {
  points?: number;
  clusterSizes?: number[];
  tightnesses?: number[];
  seed?: number;
}

/** Points in the unit square, in square clusters, in no order. */
export function clusters(count: number, clusterSize: number, tightness: number, seed: number): PlainPoint[] {
  const random = seeded(seed);
  // One draw has 32 bits, which would put every cluster on a corner of a cell.
  const fine = (): number => random() + Math.floor(random() * 2 ** 21) * 2 ** -53;
  const side = 2 ** -tightness;
  const corners = Array.from({ length: Math.ceil(count / clusterSize) }, () => [fine(), fine()]);
  return Array.from({ length: count }, (_, id) => {
    const [x, y] = corners[id % corners.length].map((corner) => corner * (1 - side) + side * random());
    return { id, x, y };
  });
}

/** One row for each cluster size and tightness. The store that it measures is made in `folder`. */
export function compareQuadtrees(folder: string, options: QuadtreeOptions = {}): QuadtreeRow[] {
  const { points: count = 20_000, clusterSizes = [2, 100], tightnesses = [0, 8, 16, 24, 32, 40], seed = 1 } = options;
  const store = open(join(folder, 'quadtrees.q0'), { durability: 'normal' });
  const measure = (clusterSize: number, tightness: number): QuadtreeRow => {
    const points = clusters(count, clusterSize, tightness, seed);
    const layer = store.points('points', { create: true, extent: [0, 0, 1, 1] });
    layer.load(points.map(({ id, x, y }) => ({ id, geometry: { type: 'Point', coordinates: [x, y] } })));
    const compressed = layer.quadtree();
    const { height, leafBlocks } = layer.info();
    store.drop('points');
    const pr = new PrQuadtree(1);
    for (const { id, x, y } of points) pr.insert(id, x, y);
    const shuffled = PointQuadtree.inOrder(points);
    return {
      tightness,
      clusterSize,
      points: count,
      nodeBound: 2 * compressed.leaves - 1,
      compressedNodes: compressed.nodes,
      compressedDepth: compressed.depth,
      prNodes: pr.nodes,
      prDepth: pr.depth,
      pointNodes: shuffled.nodes,
      pointDepthShuffled: shuffled.depth,
      pointDepthSorted: PointQuadtree.inOrder(points.toSorted((a, b) => a.x - b.x)).depth,
      pointDepthBalanced: PointQuadtree.balanced(points).depth,
      height,
      leafPages: leafBlocks,
    };
  };
  try {
    return clusterSizes.flatMap((size) => tightnesses.map((tightness) => measure(size, tightness)));
  } finally {
    store.close();
  }
}
