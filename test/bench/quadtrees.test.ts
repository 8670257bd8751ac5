import { expect, test } from 'vitest';
import { PointQuadtree } from '../../bench/baselines/point-quadtree.js';
import { PrQuadtree } from '../../bench/baselines/pr-quadtree.js';
import { clusters, compareQuadtrees } from '../../bench/io/quadtrees.js';
import { expectSame, openStore, temporaryFolder } from '../support/fixture.js';
import { point } from '../support/points-model.js';
import { seeded } from '../support/random.js';

test.each([0, 20, 50])('the rival quadtrees answer as a points layer does, at tightness %i', (tightness) => {
  const random = seeded(tightness);
  const points = clusters(600, 30, tightness, 7);
  points.push({ ...points[0], id: 600 });
  const layer = openStore().points('p', { create: true, extent: [0, 0, 1, 1] });
  layer.load(points.map(({ id, x, y }) => point(id, [x, y])));
  const pr = new PrQuadtree(1);
  for (const { id, x, y } of points) pr.insert(id, x, y);
  const rivals = [pr, PointQuadtree.inOrder(points), PointQuadtree.balanced(points)];
  for (let query = 0; query < 60; query++) {
    const [a, b] = [points[query], random.chance(0.5) ? random.pick(points) : points[query + 20]];
    const box = [Math.min(a.x, b.x), Math.min(a.y, b.y), Math.max(a.x, b.x), Math.max(a.y, b.y)];
    const ids = layer.intersecting(box);
    expect(ids).toContain(a.id);
    for (const rival of rivals) expectSame(rival.intersecting(box), ids);
  }
  expect(rivals[1].nodes).toBe(layer.quadtree().leaves);
  expect(rivals[2].nodes).toBe(layer.quadtree().leaves);
});

test('a PR quadtree has a chain of nodes down to two close points', () => {
  const tree = new PrQuadtree(1);
  for (const [id, x] of [0.75, 0, 2 ** -10, 0].entries()) tree.insert(id, x, 0);
  expect([tree.nodes, tree.depth]).toEqual([13, 10]);
});

test('tighter clusters grow the PR quadtree, but neither the compressed one nor its pages', () => {
  const options = { points: 1000, clusterSizes: [2], tightnesses: [16, 40] };
  const rows = compareQuadtrees(temporaryFolder(), options);
  const [loose, tight] = rows;
  expect(tight.prNodes).toBeGreaterThan(2 * loose.prNodes);
  expect(tight.compressedNodes).toBeLessThanOrEqual(tight.nodeBound);
  expect(Math.abs(tight.compressedNodes - loose.compressedNodes)).toBeLessThan(10);
  expect(Math.abs(tight.leafPages - loose.leafPages)).toBeLessThanOrEqual(1);
  expect(compareQuadtrees(temporaryFolder(), options)).toEqual(rows);
});
