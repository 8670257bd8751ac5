import type { LayerEngine } from '../catalog/layer-kind.js';
import type { Slot } from '../catalog/slot.js';

/** The work of one query, counted as it runs. */
export class Plan {
  /** Maximal blocks of the search region that were drawn. */
  blocks = 0;
  /** Prefix-match scans: searches for the first entry under a block. */
  scans = 0;
  /** Entries met. */
  entries = 0;
}

/** The same on shapes and points, where a query may go by a property instead. */
export class QueryPlan extends Plan {
  /** Where the candidates came from: the spatial index, one on a property, both, or a scan of the layer. */
  index: 'spatial' | 'property' | 'both' | 'none' = 'spatial';
  /** The indexed property that was used. */
  property: string | null = null;
  /** Entries read from its index. */
  indexEntries = 0;
  /** Features whose properties were read. */
  records = 0;
}

export type QueryExplanation<Answer> = Explanation<Answer> & QueryPlan;

/** What `explain` returns, on every kind of layer. */
export interface Explanation<Answer> extends Plan {
  query: string;
  /** What the query itself returns. */
  answer: Answer;
  /** Pages asked of the buffer pool, and those of them that it had to read from disk. */
  pageRequests: number;
  pageReads: number;
}

/** Runs a query on one commit, and reports it with its plan and its page counts. */
export function explain<Engine extends LayerEngine<unknown>, Answer>(
  slot: Slot<Engine>,
  query: string,
  run: (engine: Engine, plan: Plan) => Answer,
): Explanation<Answer> {
  return slot.read((engine) => {
    const { counters } = slot.database.pager;
    const { pageRequests, pageReads } = counters;
    const plan = new Plan();
    const answer = run(engine, plan);
    return {
      query,
      answer,
      ...plan,
      pageRequests: counters.pageRequests - pageRequests,
      pageReads: counters.pageReads - pageReads,
    };
  });
}
