/**
 * OGC "covers", exactly, for any two figures: shared edges, self-crossing rings and overlapping parts included.
 *
 * It is enough to sweep along the edges, and see on each stretch that no side is in the inner figure without being in
 * the outer one, and that a stretch of the inner figure's own edge is in or on the outer one.
 */
import { EdgeTree } from './edge-tree.js';
import { Figure } from './figure.js';
import { WORLD } from './globe.js';
import { encloses, holdsPoint } from './segment.js';
import { everyDoubtfulEdge, isPoint, type Segment, type Side, sweep } from './sweep.js';

const OUTER = 0;
const INNER = 1;
/** The map. What a figure has beyond its sides is a copy of something on it, and does not count. */
const MAP = 2;

function counts(side: Side): boolean {
  return side.length <= MAP || side[MAP].size > 0;
}

function isUncovered(side: Side): boolean {
  return side[INNER].size > 0 && side[OUTER].size === 0 && counts(side);
}

/** On the globe, `outer` comes from `closeOnWorld` and `inner` from `layOnWorld`. Nothing covers an empty figure. */
export function covers(outer: EdgeTree, inner: EdgeTree, isGlobe: boolean): boolean {
  const leavesMap = isGlobe && !encloses(WORLD, inner.figure);
  if (inner.figure.partCount === 0 || (!leavesMap && !encloses(outer.figure, inner.figure))) return false;
  const trees = [outer, inner];
  const sweepOther = (edge: Segment): boolean =>
    isPoint(edge) || sweep(edge, trees, (left, right) => !isUncovered(left) && !isUncovered(right));
  const sweepInner = (edge: Segment): boolean => {
    if (isPoint(edge)) return outer.holds(edge[0], edge[1]) || (leavesMap && !holdsPoint(WORLD, edge[0], edge[1]));
    return sweep(edge, trees, (left, right, alongOuter) => {
      if (isUncovered(left) || isUncovered(right)) return false;
      return alongOuter.edges + left[OUTER].size + right[OUTER].size > 0 || !(counts(left) || counts(right));
    });
  };
  if (leavesMap) {
    const map = new Figure();
    map.addRectangle(WORLD);
    trees.push(new EdgeTree(map));
    if (!everyDoubtfulEdge(trees[MAP], inner, false, sweepOther)) return false;
  }
  if (!everyDoubtfulEdge(inner, outer, true, sweepInner)) return false;
  const hasArea = inner.figure.isArea.slice(0, inner.figure.partCount).includes(true);
  return !hasArea || everyDoubtfulEdge(outer, inner, false, sweepOther);
}
