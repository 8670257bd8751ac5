import { expect, onTestFinished, test } from 'vitest';
import { intersectingByDescents } from '../../bench/baselines/block-descents.js';
import { SqliteRtree } from '../../bench/baselines/sqlite-rtree.js';
import { ZkdTree } from '../../bench/baselines/zkd-tree.js';
import { boundsOfRows, dense, meets, overlapping, singleCells, sparse, windows } from '../../bench/io/scenes.js';
import { onWorkbench } from '../../bench/io/workbench.js';
import { CRAMPED, temporaryFolder } from '../support/fixture.js';

const SCENES = [dense(8), sparse(9), overlapping(6), singleCells(9)];

test.each(SCENES)('every rival answers as q0db and brute force do, on the scene $name', ({ resolution, objects }) => {
  const queries = [1, 2, 7, 40].flatMap((side) => windows(resolution, side, 25));
  queries.push(...windows(resolution, 2 ** resolution, 1), ...objects.slice(0, 20).map(([, rows]) => rows[0]));
  const expected = queries.map((window) => objects.filter(([, rows]) => meets(rows, window)).map(([id]) => id));
  expect(expected.flat().length).toBeGreaterThan(objects.length);
  const bounds = objects.map(([id, rows]) => [id, boundsOfRows(rows)]);
  const rtree = new SqliteRtree(512, bounds);
  onTestFinished(() => rtree.close());
  const run = (bench) => {
    const { layer, engine } = bench.regions('scene', resolution);
    layer.load(objects);
    const zkd = bench.write((pager) => ZkdTree.load(pager, engine().grid, objects));
    const methods = [
      (window) => layer.intersecting(window),
      (window) => zkd.intersecting(window),
      (window) => intersectingByDescents(engine(), window).ids,
      (window) => rtree.search(window).candidates.filter((id) => meets(objects[id][1], window)),
    ];
    for (const method of methods) expect(JSON.stringify(queries.map(method))).toBe(JSON.stringify(expected));
  };
  onWorkbench(temporaryFolder(), run, { ...CRAMPED, cacheBytes: 8192 });
});

test('the zkd B-tree has a record for each maximal block, and finds blocks that hold a window', () => {
  onWorkbench(temporaryFolder(), (bench) => {
    const { grid } = bench.regions('scene', 2).engine();
    const objects = [
      [1, [{ min: [0, 0], max: [3, 3] }]],
      [2, [{ min: [0, 0], max: [2, 1] }]],
    ];
    const zkd = bench.write((pager) => ZkdTree.load(pager, grid, objects));
    expect(zkd.state).toMatchObject({ records: 4, pages: 1, nests: true });
    expect(zkd.intersecting({ min: [1, 1], max: [1, 1] })).toEqual([1, 2]);
    expect(zkd.intersecting({ min: [3, 1], max: [3, 3] })).toEqual([1]);
  });
});

test("a window over everything visits each node of SQLite's R*Tree once", () => {
  const bounds = singleCells(10).objects.map(([id, rows]) => [id, rows[0]]);
  const rtree = new SqliteRtree(1024, bounds);
  onTestFinished(() => rtree.close());
  expect(rtree.height).toBe(3);
  expect(rtree.search({ min: [0, 0], max: [1023, 1023] }).pages).toBe(rtree.pages);
  expect(rtree.search({ min: [2000, 0], max: [2000, 0] })).toEqual({ candidates: [], pages: 1 });
});

test('the dense scene gives every cell to exactly one object', () => {
  const owners = new Uint8Array(256 * 256);
  for (const { min, max } of dense(8).objects.flatMap(([, rows]) => rows)) {
    for (let x = min[0]; x <= max[0]; x++) owners[256 * min[1] + x]++;
  }
  expect(new Set(owners)).toEqual(new Set([1]));
});
