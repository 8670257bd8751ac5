import type { Id, Neighbour } from '../types.js';
import { NO_SPLIT, splitBetween } from './cell-order.js';
import type { NearestSearch } from './nearest.js';
import type { Nodes } from './nodes.js';
import { leavesOf } from './walk.js';

/** A point and the nearest other point. */
export interface NearestPair {
  id: Id;
  neighbour: Id;
  distance: number;
}

/** Of the two points nearest to a position, at most one is the point asking. */
const NEAREST_TWO = { k: 2, maxDistance: Infinity, filter: undefined };

/**
 * Goes through the points in cell order, so that each search finds its pages in the pool. Points at one position
 * come together and share a search: one each would take time quadratic in their number.
 */
export function* allNearest(nodes: Nodes, search: NearestSearch): Generator<NearestPair> {
  const { dimensions } = nodes;
  const searched = nodes.newRows(0);
  let nearest: Neighbour[] = [];
  for (const points of leavesOf(nodes)) {
    for (let row = 0; row < points.count; row++) {
      if (searched.count === 0 || splitBetween(searched, 0, points, row, dimensions) !== NO_SPLIT) {
        searched.clear().addRow(points, row);
        for (let axis = 0; axis < dimensions; axis++) search.position[axis] = searched.numbers[axis];
        nearest = search.run(NEAREST_TWO);
      }
      if (nearest.length < 2) return;
      const id = points.ids[row];
      const { id: neighbour, distance } = nearest[nearest[0].id === id ? 1 : 0];
      yield { id, neighbour, distance };
    }
  }
}
