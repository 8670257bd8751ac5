/** The planner against one descent for each maximal block, and how many blocks a window can have. */
import { maximalBlocks } from '../../engine/index.js';
import { intersectingByDescents } from '../baselines/block-descents.js';
import { type Findings, fixed, mean, verdict } from './findings.js';
import { type Scene, windows } from './scenes.js';
import { onWorkbench, requireAgreement } from './workbench.js';

/** Means for one window. */
export interface PlannerRow {
  side: number;
  blocks: number;
  blocksDrawn: number;
  plannerRequests: number;
  plannerPages: number;
  descentRequests: number;
  descentPages: number;
}

export function comparePlanner(folder: string, scene: Scene, sides: number[], count: number): PlannerRow[] {
  return onWorkbench(folder, (bench) => {
    const { layer, engine } = bench.regions('scene', scene.resolution);
    layer.load(scene.objects);
    return sides.map((side) => {
      const runs = windows(scene.resolution, side, count).map((window) => {
        const ours = bench.trace(() => layer.explain('intersecting', window));
        const theirs = bench.trace(() => intersectingByDescents(engine(), window));
        requireAgreement('One descent for each block', theirs.answer.ids, ours.answer.answer);
        return { ours, theirs };
      });
      return {
        side,
        blocks: mean(runs, ({ theirs }) => theirs.answer.blocks),
        blocksDrawn: mean(runs, ({ ours }) => ours.answer.blocks),
        plannerRequests: mean(runs, ({ ours }) => ours.requests.length),
        plannerPages: mean(runs, ({ ours }) => ours.pages.size),
        descentRequests: mean(runs, ({ theirs }) => theirs.requests.length),
        descentPages: mean(runs, ({ theirs }) => theirs.pages.size),
      };
    });
  });
}

/** Aref and Samet's bound for an n × n window. */
export function worstCase(side: number): number {
  return 3 * (2 * side - Math.log2(side)) - 5;
}

function countBlocks(x: number, y: number, side: number): number {
  let count = 0;
  for (const _ of maximalBlocks({ x, y, width: side, height: side })) count++;
  return count;
}

/** The blocks of a square at (1, 1), and the most and the mean over every place, since the pattern repeats at `side`. */
export function decompose(side: number): { side: number; atOneOne: number; most: number; average: number } {
  const counts = Array.from({ length: side * side }, (_, at) => countBlocks(at % side, Math.floor(at / side), side));
  return { side, atOneOne: countBlocks(1, 1, side), most: Math.max(...counts), average: mean(counts, Number) };
}

/** The worst window of 2^30 cells a side, over a scene that is scaled up to fill a grid of 2^31. */
export function planHugeWindow(folder: string, { resolution, objects }: Scene): { blocks: number; pages: number } {
  const scale = 2 ** (31 - resolution);
  return onWorkbench(folder, (bench) => {
    const { layer } = bench.regions('scene', 31);
    layer.load(
      objects.map(([id, rows]) => [
        id,
        rows.map(({ min, max }) => ({ min: min.map((at) => at * scale), max: max.map((at) => (at + 1) * scale - 1) })),
      ]),
    );
    const { blocks, pageRequests } = layer.explain('intersecting', { min: [1, 1], max: [2 ** 30, 2 ** 30] });
    return { blocks, pages: pageRequests };
  });
}

export function plannerFindings(
  scenes: { name: string; rows: PlannerRow[] }[],
  squares: ReturnType<typeof decompose>[],
  huge: ReturnType<typeof planHugeWindow>,
): Findings {
  const requests = scenes.flatMap(({ name, rows }) =>
    rows.map((row) => ({
      Scene: name,
      Side: row.side,
      'Maximal blocks': fixed(row.blocks, 0),
      'Blocks drawn': fixed(row.blocksDrawn, 0),
      'Planner requests': fixed(row.plannerRequests, 1),
      'Descent requests': fixed(row.descentRequests, 1),
      'Planner pages': fixed(row.plannerPages, 1),
      'Descent pages': fixed(row.descentPages, 1),
    })),
  );
  const blocks = squares.map(({ side, atOneOne, most, average }) => ({
    n: side,
    '3(2n − log₂ n) − 5': worstCase(side),
    'At (1, 1)': atOneOne,
    'Most at any place': most,
    Mean: fixed(average, 1),
  }));
  const title = 'Page requests for a window: the planner against one descent for each maximal block';
  return {
    tables: [
      { name: 'planner', title, rows: requests },
      { name: 'decomposition', title: 'Maximal blocks of an n × n window', rows: blocks },
    ],
    charts: [
      {
        name: 'planner',
        title,
        x: { label: 'Side of the window in cells', isLog: true },
        y: { label: 'Page requests', isLog: true },
        series: ['Planner', 'One descent for each block'],
        panels: scenes.map(({ name, rows }) => ({
          title: name,
          xs: rows.map(({ side }) => side),
          ys: [rows.map((row) => row.plannerRequests), rows.map((row) => row.descentRequests)],
        })),
      },
    ],
    claims: [
      {
        claim: 'Most maximal blocks of an n × n window',
        paper: '3(2n − log₂ n) − 5',
        measured: `${squares.map(({ most }) => most).join(', ')} for n = ${squares.map(({ side }) => side).join(', ')}`,
        verdict: verdict(squares.every(({ side, most }) => most === worstCase(side))),
      },
      {
        claim: 'Blocks that a query draws, at n = 2^30',
        paper: `Up to ${fixed(worstCase(2 ** 30), 0)}`,
        measured: `${fixed(huge.blocks, 0)}, for ${fixed(huge.pages, 0)} page requests`,
        verdict: verdict(huge.blocks <= worstCase(2 ** 30)),
      },
    ],
  };
}
