import type { Q0Tree } from '../../../q0/tree.js';
import type { Space } from '../space.js';
import type { Lists } from './lists.js';
import type { TrueEdges } from './true-edges.js';

/** What a search needs to read the index of a shapes layer. */
export interface ShapesIndex {
  readonly space: Space;
  readonly tree: Q0Tree;
  readonly lists: Lists;
  readonly edges: TrueEdges;
}
