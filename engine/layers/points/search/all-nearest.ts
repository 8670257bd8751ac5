import { compareRows, NO_SPLIT, splitBetween } from '../../../sort/cell-order.js';
import { Rows } from '../../../sort/rows.js';
import type { Id, Neighbour } from '../../../types.js';
import type { Nodes } from '../index/nodes.js';
import { pagesOf } from '../index/walk.js';
import type { NearestSearch } from './nearest.js';

/** A point and the nearest other point. */
export interface NearestPair {
  id: Id;
  neighbour: Id;
  distance: number;
}

/** Of the two points nearest to a position, at most one is the point asking. */
const NEAREST_TWO = { k: 2, maxDistance: Infinity };

/**
 * Goes through the points in cell order. Points at one position come together and share a search: one each would take
 * time quadratic in their number.
 *
 * A point's own leaf is searched first. Cell order rises along every axis, so all that a box holds lies between its
 * least and its greatest corner. If those are within the leaf, for a box round the neighbours found, no other page
 * can have a nearer one.
 */
export function* allNearest(nodes: Nodes, search: NearestSearch): Generator<NearestPair> {
  const { dimensions } = nodes;
  const [points, searched, corners] = [new Rows(dimensions), new Rows(dimensions), new Rows(dimensions)];
  searched.numbers.fill(Number.NaN);
  let nearest: Neighbour[] = [];
  for (const { page, level } of pagesOf(nodes)) {
    if (level > 0) continue;
    nodes.read(page, 0, points.clear());
    const leaf = { root: page, height: 1 };
    for (let row = 0; row < points.count; row++) {
      if (splitBetween(searched, 0, points, row, dimensions) !== NO_SPLIT) {
        for (let axis = 0; axis < dimensions; axis++) {
          search.position[axis] = searched.numbers[axis] = points.numbers[dimensions * row + axis];
        }
        nearest = search.run(NEAREST_TWO, undefined, leaf);
        const maxDistance = nearest[1]?.distance ?? Infinity;
        const isSettled =
          search.distances.surround(maxDistance, corners.numbers) &&
          isBefore(points, 0, corners, 0) &&
          isBefore(corners, 1, points, points.count - 1);
        if (!isSettled) nearest = search.run({ k: 2, maxDistance });
      }
      if (nearest.length < 2) return;
      const id = points.ids[row];
      const { id: neighbour, distance } = nearest[nearest[0].id === id ? 1 : 0];
      yield { id, neighbour, distance };
    }
  }
}

/** By position alone, because equal points may go on in the next leaf. */
function isBefore(a: Rows, row: number, b: Rows, otherRow: number): boolean {
  return splitBetween(a, row, b, otherRow, a.width) !== NO_SPLIT && compareRows(a, row, b, otherRow, a.width) < 0;
}
