/** Point queries: from a caller's position to lookups in the extent. */
import { Q0Error } from '../../storage/errors.js';
import { invalid } from '../arguments.js';
import { orderIds } from '../features/id.js';
import { clampLatitude, requireOnGlobe, wrapLongitude } from '../geometry/globe.js';
import type { Id } from '../types.js';
import type { ShapesEngine } from './engine.js';
import { meetingWindow } from './window.js';

/** Leaves in the lookup's probe the ids of the features that hold the point, unordered and perhaps repeated. */
export function searchAt(engine: ShapesEngine, x: number, y: number): void {
  const { probe } = engine.lookup;
  const { west, south, east, north } = engine.space.extent;
  probe.count = 0;
  probe.x = x;
  probe.y = y;
  if (x > west && x < east && y > south && y < north) engine.lookup.search();
  else searchAtRim(engine);
}

function searchAtRim(engine: ShapesEngine): void {
  const { lookup, space } = engine;
  const { probe } = lookup;
  const { x, y } = probe;
  if (!Number.isFinite(x) || !Number.isFinite(y)) throw invalid('A position', 'finite', [x, y]);
  if (!space.isGlobe) {
    const { west, south, east, north } = space.extent;
    if (x >= west && x <= east && y >= south && y <= north) lookup.search();
    return;
  }
  requireOnGlobe(x, y, 'INVALID_ARGUMENT', 'The ');
  probe.x = wrapLongitude(x);
  probe.y = clampLatitude(y);
  if (Math.abs(probe.y) === 90) {
    // A pole is the whole top or bottom side of the map. Whatever reaches it has its boundary there.
    if (!probe.includesBoundary) return;
    const side = { west: -180, south: probe.y, east: 180, north: probe.y };
    for (const id of meetingWindow(engine, side, new Set())) probe.ids[probe.count++] = id;
    return;
  }
  lookup.search();
  if (Math.abs(probe.x) !== 180) return;
  probe.x = -probe.x;
  lookup.search();
}

export function searchMany(engine: ShapesEngine, xy: Float64Array): { offsets: Uint32Array; ids: Id[] } {
  const { probe } = engine.lookup;
  const offsets = new Uint32Array(xy.length / 2 + 1);
  const ids: Id[] = [];
  let point = 0;
  try {
    for (; 2 * point < xy.length; point++) {
      searchAt(engine, xy[2 * point], xy[2 * point + 1]);
      if (probe.count === 1) ids.push(probe.ids[0]);
      else if (probe.count > 1) for (const id of orderIds(probe.ids.slice(0, probe.count))) ids.push(id);
      offsets[point + 1] = ids.length;
    }
  } catch (error) {
    if (!(error instanceof Q0Error && error.code === 'INVALID_ARGUMENT')) throw error;
    throw new Q0Error(error.code, `Point ${point} of the batch was refused. ${error.message}`);
  }
  return { offsets, ids };
}
