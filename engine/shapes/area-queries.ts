/**
 * Intersection, enclosure and containment. A feature that meets an area either has an edge in it, or holds a whole
 * connected piece of it and so a vertex of that piece. The index answers both. Only a feature with an edge in the
 * area needs its full geometry, and only for enclosure and containment.
 */
import { orderIds } from '../features/id.js';
import { covers } from '../geometry/covers.js';
import { EdgeTree } from '../geometry/edge-tree.js';
import type { Figure } from '../geometry/figure.js';
import { WindowArea } from '../geometry/query-area.js';
import { encloses, holdsPoint } from '../geometry/segment.js';
import type { Plan } from '../planner/explain.js';
import type { Id } from '../types.js';
import { idsAt } from './at.js';
import type { ShapesArea } from './edge-scan.js';
import type { ShapesEngine } from './engine.js';

/** Vertices of each path that `enclosing` looks up, to turn most features away before any scan. */
const SAMPLES = 8;

/** The ids at up to `samples` vertices of each path, spread along it. */
function* idsAtVertices(engine: ShapesEngine, { xy, pathStarts, pathCount }: Figure, samples: number): Generator<Id[]> {
  for (let path = 0; path < pathCount; path++) {
    const end = pathStarts[path + 1];
    const stride = Math.ceil((end - pathStarts[path]) / samples);
    for (let vertex = pathStarts[path]; vertex < end; vertex++) {
      if (!holdsPoint(engine.space.extent, xy[2 * vertex], xy[2 * vertex + 1])) continue;
      yield idsAt(engine, xy[2 * vertex], xy[2 * vertex + 1], true);
      vertex += stride - 1;
    }
  }
}

export function intersecting(engine: ShapesEngine, area: ShapesArea, plan?: Plan): Id[] {
  const found = engine.edgeScan.run(area, plan);
  const atVertices =
    area instanceof WindowArea
      ? area.drawn.map(({ west, south, east, north }) => idsAt(engine, (west + east) / 2, (south + north) / 2, true))
      : idsAtVertices(engine, area.figure, 1);
  for (const ids of atVertices) for (const id of ids) found.add(id);
  return orderIds([...found]);
}

export function enclosing(engine: ShapesEngine, area: ShapesArea, plan?: Plan): Id[] {
  const { space, table } = engine;
  const { figure } = area;
  if (!space.isGlobe && !encloses(space.extent, figure)) return [];
  let candidates: Id[] | undefined;
  for (const ids of idsAtVertices(engine, figure, SAMPLES)) {
    const here = new Set(ids);
    candidates = candidates?.filter((id) => here.has(id)) ?? ids;
    if (candidates.length === 0) return [];
  }
  if (!candidates) return [];
  const touching = engine.edgeScan.run(area, plan);
  let inner: EdgeTree | undefined;
  return candidates.filter((id) => {
    if (!touching.has(id)) return true;
    inner ??= new EdgeTree(figure);
    return covers(new EdgeTree(space.storedFigure(table.stored(id), true)), inner, space.isGlobe);
  });
}

export function within(engine: ShapesEngine, area: ShapesArea, plan?: Plan): Id[] {
  const { space, table } = engine;
  const sticksOut = new Set<Id>();
  const isWithin = (id: Id): boolean => !sticksOut.has(id) && area.covers(space.storedFigure(table.stored(id)));
  return orderIds([...engine.edgeScan.run(area, plan, sticksOut)]).filter(isWithin);
}
