/** Point queries: from a caller's position to lookups in the extent. */
import { hasCode, Q0Error } from '../../storage/errors.js';
import { invalid } from '../arguments.js';
import { clampLatitude, requireOnGlobe, wrapLongitude } from '../geometry/globe.js';
import { WindowArea } from '../geometry/query-area.js';
import type { Id } from '../types.js';
import type { ShapesEngine } from './engine.js';
import { NO_IDS, UNKNOWN } from './shortcuts.js';

/** The shortcut for a point, or `UNKNOWN` if the point is not strictly inside the extent. */
function slotAt({ lookup, space }: ShapesEngine, x: number, y: number): number {
  const { extent } = space;
  return x > extent.west && x < extent.east && y > extent.south && y < extent.north ? lookup.slotAt(x, y) : UNKNOWN;
}

export function idsAt(engine: ShapesEngine, x: number, y: number, includesBoundary: boolean): Id[] {
  const { lookup } = engine;
  const slot = slotAt(engine, x, y);
  if (slot === NO_IDS) return [];
  if (slot > NO_IDS) {
    const answer = lookup.shortcuts.answers[slot];
    return typeof answer === 'object' ? answer.slice() : [answer];
  }
  lookup.probe.includesBoundary = includesBoundary;
  lookup.probe.count = 0;
  if (slot === UNKNOWN) searchAnywhere(engine, x, y);
  else lookup.search(x, y, slot);
  return lookup.result();
}

/** Leaves in the lookup's probe the ids of the features that hold the point, unordered and perhaps repeated. */
function searchAnywhere(engine: ShapesEngine, x: number, y: number): void {
  const { lookup, space } = engine;
  const { probe } = lookup;
  if (!Number.isFinite(x) || !Number.isFinite(y)) throw invalid('A position', 'finite', [x, y]);
  if (!space.isGlobe) {
    const { west, south, east, north } = space.extent;
    if (x >= west && x <= east && y >= south && y <= north) lookup.search(x, y, lookup.slotAt(x, y));
    return;
  }
  requireOnGlobe(x, y, 'INVALID_ARGUMENT', 'The ');
  const longitude = wrapLongitude(x);
  const latitude = clampLatitude(y);
  if (Math.abs(latitude) === 90) {
    // A pole is the whole top or bottom side of the map. Whatever reaches it has its boundary there.
    if (!probe.includesBoundary) return;
    const side = { west: -180, south: latitude, east: 180, north: latitude };
    for (const id of engine.edgeScan.run(new WindowArea([side], false))) probe.ids[probe.count++] = id;
    return;
  }
  lookup.search(longitude, latitude, lookup.slotAt(longitude, latitude));
  if (Math.abs(longitude) === 180) lookup.search(-longitude, latitude, lookup.slotAt(-longitude, latitude));
}

/** Points whose shortcuts are fetched together, with nothing between them, so that their cache misses overlap. */
const STRIDE = 64;

export function idsAtMany(engine: ShapesEngine, xy: Float64Array, includesBoundary: boolean) {
  const { answers } = engine.lookup.shortcuts;
  const count = xy.length / 2;
  const offsets = new Uint32Array(count + 1);
  const slots = new Int32Array(STRIDE);
  const ids = new Array<Id>(count);
  let total = 0;
  let point = 0;
  try {
    while (point < count) {
      const stride = Math.min(STRIDE, count - point);
      for (let index = 0; index < stride; index++) {
        slots[index] = slotAt(engine, xy[2 * (point + index)], xy[2 * (point + index) + 1]);
      }
      for (let index = 0; index < stride; index++) {
        const slot = slots[index];
        if (slot !== NO_IDS) {
          const answer =
            slot > NO_IDS ? answers[slot] : idsAt(engine, xy[2 * point], xy[2 * point + 1], includesBoundary);
          if (typeof answer !== 'object') ids[total++] = answer;
          else for (let each = 0; each < answer.length; each++) ids[total++] = answer[each];
        }
        offsets[++point] = total;
      }
    }
  } catch (error) {
    if (!hasCode(error, 'INVALID_ARGUMENT')) throw error;
    throw new Q0Error(error.code, `Point ${point} of the batch was refused. ${error.message}`);
  }
  ids.length = total;
  return { offsets, ids };
}
