/** The Q0-tree against a zkd B-tree and SQLite's R*Tree: size, and the pages of point and window queries. */
import type { Box } from '../../engine/index.js';
import { PageKind } from '../../storage/page.js';
import { blocksOf, endOf } from '../baselines/blocks.js';
import { SqliteRtree } from '../baselines/sqlite-rtree.js';
import { type ZkdState, ZkdTree } from '../baselines/zkd-tree.js';
import { type Claim, type Findings, fixed, mean, range, sum, verdict } from './findings.js';
import { leafSpans, type Q0Census, takeCensus } from './q0-pages.js';
import { boundsOfRows, meets, type Scene, windows } from './scenes.js';
import { onWorkbench, PAPER_PAGE_SIZE, requireAgreement } from './workbench.js';

export interface QueryCounts {
  answers: number;
  q0Pages: number;
  q0Requests: number;
  /** Leaf blocks that were read though they share no cell with the window. */
  strayBlocks: number;
  zkdPages: number;
  rtreePages: number;
  rtreeFalseDrops: number;
}

export interface Comparison {
  name: string;
  objects: number;
  q0: Q0Census;
  /** Every page of the layer, with the table of objects. */
  layerPages: number;
  zkd: ZkdState;
  /** The size of a zkd B-tree that took the objects one at a time. Queries use the bulk-loaded one. */
  zkdGrownPages: number;
  rtree: { height: number; pages: number };
  /** A side of 1 is a point query. */
  bySide: { side: number; queries: QueryCounts[] }[];
}

export function compareAccessMethods(folder: string, scene: Scene, sides: number[], count: number): Comparison {
  const { name, resolution, objects } = scene;
  return onWorkbench(folder, (bench) => {
    const { layer, engine } = bench.regions('scene', resolution);
    layer.load(objects);
    const { grid } = engine();
    const spans = leafSpans(engine());
    const zkd = bench.write((pager) => ZkdTree.load(pager, grid, objects));
    const bounds = objects.map(([id, rows]) => [id, boundsOfRows(rows)] as const);
    const rtree = new SqliteRtree(PAPER_PAGE_SIZE, bounds);

    const measure = (window: Box, side: number): QueryCounts => {
      const ours = bench.trace(() => (side === 1 ? layer.at(window.min) : layer.intersecting(window)));
      const theirs = bench.trace(() => zkd.intersecting(window));
      const { candidates, pages } = rtree.search(window);
      const hits = candidates.filter((id) => meets(objects[id][1], window));
      requireAgreement('The zkd B-tree', theirs.answer, ours.answer);
      requireAgreement('The R*Tree', hits, ours.answer);
      const blocks = blocksOf(grid, [window]);
      const isStray = ([page, kind]: [number, PageKind]): boolean => {
        const { start, end } = spans.get(page) ?? { start: 0, end: 0 };
        return kind === PageKind.q0Leaf && !blocks.some((block) => block.start < end && endOf(grid, block) > start);
      };
      return {
        answers: hits.length,
        q0Pages: ours.pages.size,
        q0Requests: ours.requests.length,
        strayBlocks: [...ours.pages].filter(isStray).length,
        zkdPages: theirs.pages.size,
        rtreePages: pages,
        rtreeFalseDrops: candidates.length - hits.length,
      };
    };
    const bySide = sides.map((side) => ({
      side,
      queries: windows(resolution, side, count).map((window) => measure(window, side)),
    }));
    rtree.close();
    const zkdGrownPages = bench.write((pager) => ZkdTree.load(pager, grid, objects, false)).state.pages;
    const sizes = { q0: takeCensus(engine()), layerPages: layer.info().pages, zkd: zkd.state, zkdGrownPages };
    return { name, objects: objects.length, ...sizes, rtree: { height: rtree.height, pages: rtree.pages }, bySide };
  });
}

type Scenes = Record<'dense' | 'sparse' | 'overlapping' | 'singleCells', Comparison>;

const PAGE_COUNTS = ['q0Pages', 'zkdPages', 'rtreePages'] as const;

function meanOf(queries: QueryCounts[], key: keyof QueryCounts): number {
  return mean(queries, (query) => query[key]);
}

/** `holds` is given the Q0-tree's size and its reads at each side, as multiples of the zkd B-tree's. */
function contrast(scene: Comparison, paper: string, holds: (size: number, reads: number[]) => Claim['verdict']): Claim {
  const size = scene.q0.pages / scene.zkd.pages;
  const reads = scene.bySide.map(({ queries }) => meanOf(queries, 'q0Pages') / meanOf(queries, 'zkdPages'));
  return {
    claim: `${scene.name}: Q0-tree against zkd B-tree`,
    paper,
    measured: `${fixed(size)}× the size (${fixed(scene.q0.pages / scene.zkdGrownPages)}× a grown one), ${range(reads)}× the reads`,
    verdict: holds(size, reads),
  };
}

function claimsOf(scenes: Scenes): Claim[] {
  const all = Object.values(scenes);
  const points = all.flatMap(({ q0, bySide }) => bySide[0].queries.map(({ q0Requests }) => q0Requests === q0.height));
  const queries = all.flatMap(({ bySide }) => bySide.flatMap((each) => each.queries));
  const strays = sum(queries, ({ strayBlocks }) => strayBlocks);
  const both = (size: boolean, reads: boolean): Claim['verdict'] =>
    size === reads ? verdict(size) : `Holds only for ${size ? 'size' : 'reads'}`;
  const fewer = (reads: number[]): boolean => mean(reads, Number) < 1;
  return [
    {
      claim: 'Pages for a pixel query',
      paper: 'Exactly the height',
      measured: `The height, in ${fixed(sum(points, Number), 0)} of ${fixed(points.length, 0)} queries`,
      verdict: verdict(points.every(Boolean)),
    },
    {
      claim: 'Leaf blocks read that miss the query region',
      paper: 'None',
      measured: `${strays} in ${fixed(queries.length, 0)} queries`,
      verdict: verdict(strays === 0),
    },
    contrast(scenes.dense, 'Smaller, fewer reads', (size, reads) => both(size < 1, fewer(reads))),
    contrast(scenes.sparse, 'Similar size, fewer reads', (size, reads) =>
      both(Math.abs(size - 1) < 0.25, fewer(reads)),
    ),
    contrast(scenes.overlapping, 'Larger, but overlap does not slow it', (size, reads) =>
      size > 1 && reads[0] < 1 && Math.max(...reads) > 1
        ? 'Holds only for small queries'
        : both(size > 1, fewer(reads)),
    ),
    contrast(scenes.singleCells, 'Much worse', (size, reads) => both(size > 2, !fewer(reads))),
  ];
}

/** The first side of each comparison must be 1. */
export function accessMethodFindings(scenes: Scenes): Findings {
  const all = Object.values(scenes);
  const sizes = all.map(({ name, objects, q0, layerPages, zkd, zkdGrownPages, rtree }) => ({
    Scene: name,
    Objects: objects,
    'Q0 entries': q0.entries,
    'zkd records': zkd.records,
    'Q0 pages': q0.pages,
    'Object table': layerPages - q0.pages,
    'zkd pages': zkd.pages,
    'zkd, grown': zkdGrownPages,
    'R*Tree pages': rtree.pages,
    'Heights: Q0, zkd, R*Tree': `${q0.height}, ${zkd.tree.height}, ${rtree.height}`,
  }));
  const reads = all.flatMap(({ name, bySide }) =>
    bySide.map(({ side, queries }) => ({
      Scene: name,
      Window: side === 1 ? 'point' : `${side} × ${side}`,
      Answers: fixed(meanOf(queries, 'answers')),
      'Q0-tree': fixed(meanOf(queries, 'q0Pages')),
      'zkd B-tree': fixed(meanOf(queries, 'zkdPages')),
      'R*Tree': fixed(meanOf(queries, 'rtreePages')),
      'R*Tree false drops': fixed(meanOf(queries, 'rtreeFalseDrops')),
    })),
  );
  const chart = {
    name: 'access-methods',
    title: 'Pages for a point or window query',
    x: { label: 'Side of the window in cells, where 1 is a point', isLog: true },
    y: { label: 'Pages', isLog: true },
    series: ['Q0-tree', 'zkd B-tree', 'R*Tree (candidates only)'],
    panels: all.map(({ name, bySide }) => ({
      title: name,
      xs: bySide.map(({ side }) => side),
      ys: PAGE_COUNTS.map((key) => bySide.map(({ queries }) => meanOf(queries, key))),
    })),
  };
  return {
    tables: [
      { name: 'index-sizes', title: 'Size and height of each index', rows: sizes },
      { name: 'index-reads', title: chart.title, rows: reads },
    ],
    charts: [chart],
    claims: claimsOf(scenes),
  };
}
