import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { compareAccessMethods } from '../../bench/io/access-methods.js';
import { mean } from '../../bench/io/findings.js';
import { expansionOf, measureGrowth } from '../../bench/io/growth.js';
import { cloudImage, wrappingWindows } from '../../bench/io/images.js';
import { comparePlanner, decompose, planHugeWindow } from '../../bench/io/planner.js';
import { sceneCurves } from '../../bench/io/pool.js';
import { compareRasters } from '../../bench/io/rasters.js';
import { limitResolution } from '../../bench/io/resolution.js';
import { dense, overlapping, sparse, windows } from '../../bench/io/scenes.js';
import { measureMerges } from '../../bench/io/set-operations.js';
import { freshPath, PAPER_PAGE_SIZE, requireAgreement, Workbench } from '../../bench/io/workbench.js';
import { open } from '../../engine/index.js';
import { temporaryFolder } from '../support/fixture.js';

test('the pages that a trace counts are those that a newly opened store reads', () => {
  const path = freshPath(temporaryFolder());
  const bench = new Workbench(path);
  const layers = { regions: bench.regions('regions', 8).layer, raster: bench.raster('raster', 256) };
  layers.regions.load(dense(8).objects);
  layers.raster.load(cloudImage(8, 64).cells);
  const queries = [...windows(8, 1, 3), ...wrappingWindows(8, 60, 4).flat()].flatMap((box) => [
    ({ regions }) => regions.intersecting(box),
    ({ raster }) => raster.report(box),
    ({ raster }) => [...raster.select(box, [20, 30])],
  ]);
  const traced = queries.map((query) => bench.trace(() => query(layers)).pages.size);
  const { pageCount } = bench.pager.meta;
  bench.close();
  const read = queries.map((query) => {
    const store = open(path, { readOnly: true, refreshInterval: Infinity });
    const cold = { regions: store.regions('regions'), raster: store.raster('raster') };
    store.resetStats();
    query(cold);
    const { pageReads } = store.stats();
    store.close();
    return pageReads;
  });
  expect(traced).toEqual(read);
  expect(statSync(path).size).toBe(pageCount * PAPER_PAGE_SIZE);
});

test('a rival that answers differently stops the experiment', () => {
  expect(() => requireAgreement('A rival', [1], [1, 2])).toThrow('A rival answers [1] where q0db answers [1,2].');
});

test.each([dense(8), sparse(8), overlapping(7)])('on the scene $name, a query reads no page in vain', (scene) => {
  const { q0, bySide } = compareAccessMethods(temporaryFolder(), scene, [1, 24], 40);
  expect(q0.height).toBeGreaterThan(1);
  expect(new Set(bySide[0].queries.map(({ q0Requests }) => q0Requests))).toEqual(new Set([q0.height]));
  expect(bySide[1].queries.filter(({ strayBlocks }) => strayBlocks > 0)).toEqual([]);
});

test('overlap costs the Q0-tree space, the zkd B-tree reads, and the R*Tree false drops', () => {
  const run = () => compareAccessMethods(temporaryFolder(), overlapping(7), [1], 40);
  const result = run();
  const { queries } = result.bySide[0];
  expect(result.q0.pages).toBeGreaterThan(3 * result.zkd.pages);
  expect(mean(queries, ({ zkdPages }) => zkdPages)).toBeGreaterThan(result.q0.height);
  expect(mean(queries, ({ rtreeFalseDrops }) => rtreeFalseDrops)).toBeGreaterThan(1);
  expect(run()).toEqual(result);
});

test('however a tree is built, its blocks are about ln 2 full and its size is about 1.47 · len · n', () => {
  const { loaded, grown, churned } = measureGrowth(temporaryFolder(), dense(9));
  for (const census of [loaded, grown, churned]) {
    expect(census.entries).toBe(loaded.entries);
    expect(Math.abs(census.fill - Math.LN2)).toBeLessThan(0.07);
    expect(Math.abs(expansionOf(census) - 1.47)).toBeLessThan(0.2);
  }
});

test('a coarser grid trades false drops for pages', () => {
  const [exact, coarse] = limitResolution(temporaryFolder(), sparse(9), [0, 3], 40);
  expect(exact.falseDrops).toBe(0);
  expect(coarse.falseDrops).toBeGreaterThan(0);
  expect(coarse.pages).toBeLessThan(exact.pages / 4);
  expect(coarse.reads).toBeLessThan(exact.reads);
});

test('a set operation requests each leaf block of its inputs once', () => {
  const merges = measureMerges(temporaryFolder(), 8);
  expect(merges.map(({ inputRequests }) => inputRequests)).toEqual(merges.map(({ inputBlocks }) => inputBlocks));
});

test('the planner makes a tenth of the requests of one descent for each block, and reads no more pages', () => {
  const [row] = comparePlanner(temporaryFolder(), dense(8), [100], 10);
  expect(row.plannerRequests).toBeLessThan(row.descentRequests / 10);
  expect(row.plannerPages).toBeLessThanOrEqual(row.descentPages);
  expect(planHugeWindow(temporaryFolder(), sparse(8)).blocks).toBeLessThan(1000);
});

test('no square window has more maximal blocks than the one at (1, 1)', () => {
  const counts = [4, 8, 16].map(decompose).flatMap(({ atOneOne, most }) => [atOneOne, most]);
  expect(counts).toEqual([13, 13, 34, 34, 79, 79]);
});

test('the S*-tree is smaller than the HL-quadtree and selects with fewer reads, and q0db betters both', () => {
  const { pages, reads } = compareRasters(temporaryFolder(), 'Clouds', cloudImage(8, 8), 8);
  const [q0db, plain, sPlus, hl] = pages;
  expect(q0db).toBeLessThan(plain);
  expect(plain).toBeLessThanOrEqual(sPlus);
  expect(plain).toBeLessThan(0.4 * hl);
  const [ours, printed, , theirs] = reads.findLast(({ query }) => query === 'select').pages;
  expect(ours).toBeLessThanOrEqual(printed);
  expect(printed).toBeLessThan(theirs);
});

test('reads fall as the pool grows, and stop once it holds the tree', () => {
  for (const { reads } of sceneCurves(temporaryFolder(), dense(9), 1000)) {
    expect(reads).toEqual(reads.toSorted((a, b) => b - a));
    expect(reads[0]).toBeGreaterThan(0.5);
    expect(reads.at(-1)).toBe(0);
  }
});
