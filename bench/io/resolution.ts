/** Section 6.3 of the Q0-tree paper: a coarser grid makes a smaller tree, which is only a filter. */
import type { Box } from '../../engine/index.js';
import { type Findings, fixed, mean, verdict } from './findings.js';
import { takeCensus } from './q0-pages.js';
import { meets, type Scene, windows } from './scenes.js';
import { onWorkbench, requireAgreement } from './workbench.js';

export interface Coarsening {
  /** The side of a stored cell, in cells of the scene. */
  cellSide: number;
  pages: number;
  /** Means for one query. */
  reads: number;
  answers: number;
  falseDrops: number;
}

export const WINDOW_SIDE = 32;

/** Stores each object as the coarse cells that it touches. The first shift must be 0, which gives the true answers. */
export function limitResolution(folder: string, scene: Scene, shifts: number[], count: number): Coarsening[] {
  const queries = windows(scene.resolution, WINDOW_SIDE, count);
  let exact: unknown;
  return shifts.map((shift) =>
    onWorkbench(folder, (bench) => {
      const coarse = ({ min, max }: Box): Box => ({
        min: min.map((at) => at >> shift),
        max: max.map((at) => at >> shift),
      });
      const { layer, engine } = bench.regions('scene', scene.resolution - shift);
      layer.load(scene.objects.map(([id, rows]) => [id, rows.map(coarse)]));
      const traces = queries.map((window) => bench.trace(() => layer.intersecting(coarse(window))));
      const hits = traces.map(({ answer }, at) => answer.filter((id) => meets(scene.objects[+id][1], queries[at])));
      exact ??= hits;
      requireAgreement('A coarser tree', hits, exact);
      const answers = mean(hits, ({ length }) => length);
      return {
        cellSide: 1 << shift,
        pages: takeCensus(engine()).pages,
        reads: mean(traces, ({ pages }) => pages.size),
        answers,
        falseDrops: mean(traces, ({ answer }) => answer.length) - answers,
      };
    }),
  );
}

export function resolutionFindings(scenes: { name: string; steps: Coarsening[] }[]): Findings {
  const rows = scenes.flatMap(({ name, steps }) =>
    steps.map(({ cellSide, pages, reads, answers, falseDrops }) => ({
      Scene: name,
      'Cell side': cellSide,
      'Tree pages': pages,
      'Pages read': fixed(reads),
      Answers: fixed(answers),
      'False drops': fixed(falseDrops),
    })),
  );
  const title = `Size, reads and false drops as resolution is limited, for windows of ${WINDOW_SIDE} × ${WINDOW_SIDE}`;
  const panel = (heading: string, of: (step: Coarsening, first: Coarsening) => number) => ({
    title: heading,
    xs: scenes[0].steps.map(({ cellSide }) => cellSide),
    ys: scenes.map(({ steps }) => steps.map((step) => 100 * of(step, steps[0]))),
  });
  const exact = scenes.map(({ steps }) => steps[0].falseDrops);
  return {
    tables: [{ name: 'resolution', title, rows }],
    charts: [
      {
        name: 'resolution',
        title,
        x: { label: 'Side of a stored cell', isLog: true },
        y: { label: 'Per cent' },
        series: scenes.map(({ name }) => name),
        panels: [
          panel('Size, of that at full resolution', (step, first) => step.pages / first.pages),
          panel('Reads, of those at full resolution', (step, first) => step.reads / first.reads),
          panel('False drops, of the true answers', (step) => step.falseDrops / step.answers),
        ],
      },
    ],
    claims: [
      {
        claim: 'False drops at full resolution',
        paper: 'None',
        measured: `${Math.max(...exact)} a query`,
        verdict: verdict(Math.max(...exact) === 0),
      },
    ],
  };
}
