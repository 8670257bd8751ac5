/** Whether the union, intersection and difference of two regions layers take pages in proportion to the inputs. */
import { SET_OPERATIONS, type SetOperation } from '../../engine/layers/regions/index/lists.js';
import { type Findings, fixed, range, verdict } from './findings.js';
import { leafSpans } from './q0-pages.js';
import { dense } from './scenes.js';
import { onWorkbench } from './workbench.js';

export interface MergeRow {
  operation: SetOperation;
  /** The paper's N1 + N2. */
  inputBlocks: number;
  inputRequests: number;
  resultBlocks: number;
  /** Requests of every kind, which include writing the result and its table of objects. */
  requests: number;
}

/** The second map is the first moved a little to the east, so that each object meets its namesake. */
export function measureMerges(folder: string, resolution: number): MergeRow[] {
  const { objects } = dense(resolution);
  const east = ([x, y]: number[]): number[] => [Math.min(x + 11, 2 ** resolution - 1), y];
  return onWorkbench(folder, (bench) => {
    const [first, second] = ['first', 'second'].map((name) => bench.regions(name, resolution));
    first.layer.load(objects);
    second.layer.load(
      objects.map(([id, rows]) => [id, rows.map(({ min, max }) => ({ min: east(min), max: east(max) }))]),
    );
    const inputs = new Set([first, second].flatMap(({ engine }) => [...leafSpans(engine()).keys()]));
    return SET_OPERATIONS.map((operation) => {
      const { layer } = bench.regions(operation, resolution);
      const before = bench.pager.counters.pageRequests;
      const { requests } = bench.trace(() => layer.merge(operation, first.layer, second.layer));
      return {
        operation,
        inputBlocks: inputs.size,
        inputRequests: requests.filter((page) => inputs.has(page)).length,
        requests: bench.pager.counters.pageRequests - before,
        resultBlocks: layer.info().leafBlocks,
      };
    });
  });
}

export function mergeFindings(merges: MergeRow[]): Findings {
  const byOperation = SET_OPERATIONS.map((name) => merges.filter(({ operation }) => operation === name));
  const perBlock = ({ requests, inputBlocks }: MergeRow): number => requests / inputBlocks;
  const rows = byOperation.flat().map((merge) => ({
    Operation: merge.operation,
    'N1 + N2': merge.inputBlocks,
    'Requests for them': merge.inputRequests,
    'Result blocks': merge.resultBlocks,
    'All requests': merge.requests,
    'All / (N1 + N2)': fixed(perBlock(merge)),
  }));
  const sizes = byOperation[0].map(({ inputBlocks }) => inputBlocks);
  const title = 'Page requests of a set operation on two layers';
  return {
    tables: [{ name: 'set-operations', title, rows }],
    charts: [
      {
        name: 'set-operations',
        title,
        x: { label: 'Leaf blocks of the two inputs, N1 + N2', isLog: true },
        y: { label: 'All requests / (N1 + N2)' },
        series: [...SET_OPERATIONS],
        panels: [{ title: '', xs: sizes, ys: byOperation.map((each) => each.map(perBlock)) }],
      },
    ],
    claims: [
      {
        claim: 'Pages for a set operation',
        paper: 'O(N1 + N2)',
        measured: `${range(merges.map(perBlock), (value) => fixed(value, 1))} requests a block, for ${range(sizes, (value) => fixed(value, 0))} blocks`,
        verdict: verdict(
          byOperation.every((each) => each.every((merge) => perBlock(merge) < 1.25 * perBlock(each[0]))),
        ),
      },
    ],
  };
}
