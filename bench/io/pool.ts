/** Pages read from the file, as the buffer pool grows. Unlike the other experiments, it counts real reads. */
import { Grid } from '../../engine/grid/grid.js';
import { open, type Position, type Store } from '../../engine/index.js';
import { ZkdTree } from '../baselines/zkd-tree.js';
import { type Findings, fixed } from './findings.js';
import { type Scene, windows } from './scenes.js';
import { freshPath, Workbench } from './workbench.js';

export interface PoolCurve {
  name: string;
  pages: number;
  /** For one lookup, at each of `POOL_KIB`. */
  reads: number[];
}

export const POOL_KIB = [16, 64, 256, 1024, 4096, 16384];
const PAGE_SIZE = 4096;

/** The first half of the positions warms the pool, and the second half is counted. */
function readsPerLookup(positions: Position[], lookUp: (position: Position) => unknown, reads: () => number): number {
  const half = positions.length >> 1;
  for (const position of positions.slice(0, half)) lookUp(position);
  const before = reads();
  for (const position of positions.slice(half)) lookUp(position);
  return (reads() - before) / (positions.length - half);
}

function readerOptions(kibibytes: number) {
  return { readOnly: true, cacheBytes: 1024 * kibibytes, refreshInterval: Infinity };
}

/** Any layer, through the public API. */
export function layerCurve(
  folder: string,
  name: string,
  build: (store: Store) => unknown,
  lookUpIn: (store: Store) => (position: Position) => unknown,
  positions: Position[],
): PoolCurve {
  const path = freshPath(folder);
  const writer = open(path, { pageSize: PAGE_SIZE, durability: 'normal' });
  build(writer);
  const { pages } = writer.info();
  writer.close();
  const reads = POOL_KIB.map((kibibytes) => {
    const store = open(path, readerOptions(kibibytes));
    const perLookup = readsPerLookup(positions, lookUpIn(store), () => store.stats().pageReads);
    store.close();
    return perLookup;
  });
  return { name, pages, reads };
}

/** The Q0-tree and the zkd B-tree of one scene. */
export function sceneCurves(folder: string, { name, resolution, objects }: Scene, lookups: number): PoolCurve[] {
  const cells = windows(resolution, 1, lookups).map(({ min }) => min);
  const ours = layerCurve(
    folder,
    `${name}, Q0-tree`,
    (store) => store.regions('scene', { create: true, dimensions: 2, resolution }).load(objects),
    (store) => {
      const layer = store.regions('scene');
      return (cell) => layer.at(cell);
    },
    cells,
  );
  const path = freshPath(folder);
  const grid = new Grid({ dimensions: 2, resolution });
  const writer = new Workbench(path, { pageSize: PAGE_SIZE });
  const { state } = writer.write((pager) => ZkdTree.load(pager, grid, objects));
  const pages = writer.pager.meta.pageCount;
  writer.close();
  const reads = POOL_KIB.map((kibibytes) => {
    const bench = new Workbench(path, readerOptions(kibibytes));
    const tree = new ZkdTree(bench.pager, grid, state);
    const lookUp = (cell: Position): unknown => tree.intersecting({ min: [...cell], max: [...cell] });
    const perLookup = readsPerLookup(cells, lookUp, () => bench.pager.counters.pageReads);
    bench.close();
    return perLookup;
  });
  return [ours, { name: `${name}, zkd B-tree`, pages, reads }];
}

export function poolFindings(scenes: PoolCurve[], real: PoolCurve[]): Findings {
  const sizeName = (kibibytes: number): string => (kibibytes < 1024 ? `${kibibytes} KiB` : `${kibibytes / 1024} MiB`);
  const rows = [...scenes, ...real].map(({ name, pages, reads }) => ({
    Lookup: name,
    'File, KiB': (pages * PAGE_SIZE) / 1024,
    ...Object.fromEntries(POOL_KIB.map((kibibytes, index) => [sizeName(kibibytes), fixed(reads[index])])),
  }));
  const chart = (name: string, title: string, curves: PoolCurve[]) => ({
    name,
    title,
    x: { label: 'Buffer pool, KiB', isLog: true },
    y: { label: 'Pages read for a lookup' },
    series: curves.map((curve) => curve.name),
    panels: [{ title: '', xs: POOL_KIB, ys: curves.map(({ reads }) => reads) }],
  });
  return {
    tables: [{ name: 'pool', title: 'Pages read for a lookup, by the size of the pool', rows }],
    charts: [
      chart('pool-regions', 'Page reads against pool size: point queries on regions', scenes),
      chart('pool-real', 'Page reads against pool size: real data', real),
    ],
    claims: [],
  };
}
