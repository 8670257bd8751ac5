/** A raster layer against the structures of the S*-tree paper, by the protocol of its section 4. */
import type { Box } from '../../engine/index.js';
import type { ClassImage } from '../baselines/class-nodes.js';
import { COLOURED_S_PLUS_TREE, HL_QUADTREE, PLAIN_S_STAR_TREE } from '../baselines/class-pages.js';
import { ClassTree } from '../baselines/class-tree.js';
import { mean } from './findings.js';
import { classesByFrequency, wrappingWindows } from './images.js';
import { onWorkbench, requireAgreement } from './workbench.js';

export const STRUCTURES = ['q0db', 'Plain S*-tree', 'Coloured S+-tree', 'HL-quadtree'];
export const QUERIES = ['exist', 'report', 'select'] as const;
export const WINDOW_PERCENTS = [1, 5, 10, 25];
export const CLASS_COUNTS = [2, 5, 10];
const WINDOWS = 50;

interface Queries {
  exists(window: Box, classes: number[]): boolean;
  report(window: Box): number[];
  select(window: Box, classes: number[]): Iterable<Box & { value: number | null }>;
}

export interface RasterReads {
  query: (typeof QUERIES)[number];
  /** Classes asked for. It is 0 for a report. */
  asked: number;
  percent: number;
  /** The mean for each of `STRUCTURES`. */
  pages: number[];
}

export interface RasterComparison {
  name: string;
  side: number;
  classes: number;
  /** For each of `STRUCTURES`, with its index. */
  pages: number[];
  reads: RasterReads[];
}

/** The answer in a form that does not depend on how a structure cuts its blocks. */
function ask(structure: Queries, query: RasterReads['query'], boxes: Box[], classes: number[]): unknown {
  if (query === 'exist') return boxes.some((box) => structure.exists(box, classes));
  if (query === 'report') return boxes.map((box) => structure.report(box));
  const areas = classes.map(() => 0);
  for (const box of boxes) {
    for (const { min, max, value } of structure.select(box, classes)) {
      areas[classes.indexOf(value as number)] += (max[0] - min[0] + 1) * (max[1] - min[1] + 1);
    }
  }
  return areas;
}

/** As in the paper, pages are of 1 KiB for the smallest images and 2 KiB for the rest, and a root is never charged. */
export function compareRasters(folder: string, name: string, image: ClassImage, count = WINDOWS): RasterComparison {
  const side = 1 << image.resolution;
  return onWorkbench(
    folder,
    (bench) => {
      const layer = bench.raster('image', side);
      layer.load(image.cells);
      const rivals = [PLAIN_S_STAR_TREE, COLOURED_S_PLUS_TREE, HL_QUADTREE].map((format) =>
        bench.write((pager) => new ClassTree(pager, format, image)),
      );
      const roots = [bench.trace(() => layer.at([0, 0])).requests[0], ...rivals.map(({ root }) => root)];

      const measure = (query: RasterReads['query'], asked: number): RasterReads[] => {
        const classes = classesByFrequency(image, asked);
        return WINDOW_PERCENTS.map((percent) => {
          const windows = wrappingWindows(image.resolution, Math.round((side * percent) / 100), count);
          let ours: unknown;
          const pages = [layer, ...rivals].map((structure: Queries, index) => {
            const traces = windows.map((boxes) => bench.trace(() => ask(structure, query, boxes, classes)));
            const answers = traces.map(({ answer }) => answer);
            ours ??= answers;
            requireAgreement(STRUCTURES[index], answers, ours);
            return mean(traces, (trace) => trace.pages.size - Number(trace.pages.has(roots[index])));
          });
          return { query, asked, percent, pages };
        });
      };
      return {
        name,
        side,
        classes: image.classes,
        pages: [layer.info().pages, ...rivals.map(({ size }) => size.pages)],
        reads: QUERIES.flatMap((query) => (query === 'report' ? [0] : CLASS_COUNTS).flatMap((n) => measure(query, n))),
      };
    },
    { pageSize: side <= 256 ? 1024 : 2048 },
  );
}
