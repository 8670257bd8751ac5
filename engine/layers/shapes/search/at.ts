/** Point queries: from a caller's position to lookups in the extent. */
import { hasCode, Q0Error } from '../../../../storage/errors.js';
import type { Features } from '../../../features/features.js';
import type { Hit } from '../../../features/hit.js';
import { clampLatitude, requireOnGlobe, wrapLongitude } from '../../../geometry/globe.js';
import { requirePosition } from '../../../geometry/positions.js';
import type { QueryArea } from '../../../geometry/query-area.js';
import { WindowArea } from '../../../geometry/window-area.js';
import { compareIds } from '../../../id.js';
import type { Plan } from '../../../planner/explain.js';
import type { Request } from '../../../query/request.js';
import type { Selection } from '../../../query/searchable.js';
import type { Match } from '../../../query/types.js';
import type { Id } from '../../../types.js';
import type { ShapesIndex } from '../index/shapes-index.js';
import { NO_IDS } from './answers.js';
import { AreaSearch } from './area-search.js';
import type { Lookup } from './lookup.js';
import { UNKNOWN } from './shortcuts.js';

/** What a search needs of a shapes layer. */
export interface ShapesSource extends ShapesIndex {
  readonly table: Features;
  readonly lookup: Lookup;
  areaOf(feature: Hit): QueryArea;
}

/** The shortcut for a point, or `UNKNOWN` if the point is not strictly inside the extent. */
export function shortcutAt({ lookup, space }: ShapesSource, x: number, y: number): number {
  const { extent } = space;
  return x > extent.west && x < extent.east && y > extent.south && y < extent.north ? lookup.shortcutAt(x, y) : UNKNOWN;
}

export function idsAt(source: ShapesSource, x: number, y: number, includesBoundary: boolean): Id[] {
  const { lookup } = source;
  const shortcut = shortcutAt(source, x, y);
  if (shortcut === NO_IDS) return [];
  if (shortcut > NO_IDS) {
    const answer = lookup.shortcuts.answers.ids[shortcut];
    return typeof answer === 'object' ? answer.slice() : [answer];
  }
  search(source, x, y, includesBoundary, shortcut);
  return lookup.result();
}

function search(source: ShapesSource, x: number, y: number, includesBoundary: boolean, shortcut: number): void {
  const { lookup } = source;
  lookup.probe.includesBoundary = includesBoundary;
  lookup.probe.count = 0;
  if (shortcut === UNKNOWN) searchAnywhere(source, x, y);
  else lookup.search(x, y, shortcut);
}

/** Like `idsAt`, with their places where those are at hand. */
export function hitsAt(source: ShapesSource, x: number, y: number, includesBoundary: boolean): Hit[] {
  search(source, x, y, includesBoundary, shortcutAt(source, x, y));
  return foundHits(source);
}

function foundHits(source: ShapesSource): Hit[] {
  const { ids, places, count } = source.lookup.probe;
  const hits: Hit[] = [];
  for (let index = 0; index < count; index++) hits.push({ id: ids[index], place: places[index] });
  if (count < 2) return hits;
  return hits.sort((a, b) => compareIds(a.id, b.id)).filter(({ id }, index) => id !== hits[index - 1]?.id);
}

/** The commonest `find`, with nothing made on the way but its result. It takes `where`, `limit` and `boundary`. */
export function matchesAt(source: ShapesSource, x: number, y: number, request: Request): Match[] {
  const { lookup, table } = source;
  const { where, limit, includesBoundary } = request;
  const shortcut = shortcutAt(source, x, y);
  if (shortcut === NO_IDS) return [];
  const { ids, places } = lookup.shortcuts.answers;
  let id = shortcut > NO_IDS ? ids[shortcut] : undefined;
  let place: number;
  if (typeof id !== 'object' && id !== undefined) {
    place = places[shortcut];
  } else {
    search(source, x, y, includesBoundary, shortcut);
    const { probe } = lookup;
    if (probe.count !== 1) return probe.count === 0 ? [] : severalMatches(source, request);
    id = probe.ids[0];
    place = probe.places[0];
  }
  const properties = table.sharedProperties(id, place);
  return limit > 0 && (where === undefined || where.matches(properties)) ? [{ id, properties }] : [];
}

function severalMatches(source: ShapesSource, { where, limit }: Request): Match[] {
  const matches: Match[] = [];
  for (const { id, place } of foundHits(source)) {
    if (matches.length === limit) break;
    const properties = source.table.sharedProperties(id, place);
    if (where === undefined || where.matches(properties)) matches.push({ id, properties });
  }
  return matches;
}

export class AtSelection implements Selection {
  private found: Hit[] | undefined;

  constructor(
    private readonly source: ShapesSource,
    private readonly x: number,
    private readonly y: number,
    private readonly includesBoundary: boolean,
  ) {}

  ids(plan?: Plan): Id[] {
    return this.batches(plan)[0].map(({ id }) => id);
  }

  batches(plan?: Plan): Hit[][] {
    const { source } = this;
    source.lookup.plan = plan;
    try {
      this.found = hitsAt(source, this.x, this.y, this.includesBoundary);
      return [this.found];
    } finally {
      source.lookup.plan = undefined;
    }
  }

  holds(feature: Hit): boolean {
    return (this.found ?? this.batches()[0]).some(({ id }) => id === feature.id);
  }
}

/** Leaves in the lookup's probe the ids of the features that hold the point, unordered and perhaps repeated. */
function searchAnywhere(source: ShapesSource, x: number, y: number): void {
  const { lookup, space } = source;
  const { probe } = lookup;
  if (!Number.isFinite(x) || !Number.isFinite(y)) requirePosition([x, y]);
  if (!space.isGlobe) {
    const { west, south, east, north } = space.extent;
    if (x >= west && x <= east && y >= south && y <= north) lookup.search(x, y, lookup.shortcutAt(x, y));
    return;
  }
  requireOnGlobe(x, y, 'INVALID_ARGUMENT', 'The ');
  const longitude = wrapLongitude(x);
  const latitude = clampLatitude(y);
  if (Math.abs(latitude) === 90) {
    // A pole is the whole top or bottom side of the map. Whatever reaches it has its boundary there.
    if (!probe.includesBoundary) return;
    const side = { west: -180, south: latitude, east: 180, north: latitude };
    const take = ({ id, place }: Hit): void => probe.add(id, place);
    new AreaSearch(source, new WindowArea([side], true), { wants: () => true, take }).run();
    return;
  }
  lookup.search(longitude, latitude, lookup.shortcutAt(longitude, latitude));
  if (Math.abs(longitude) === 180) lookup.search(-longitude, latitude, lookup.shortcutAt(-longitude, latitude));
}

/** Points whose shortcuts are fetched together, with nothing between them, so that their cache misses overlap. */
const STRIDE = 64;

/** If `narrowed` is given, it answers for each point that is in any feature. */
export function idsAtMany(
  source: ShapesSource,
  xy: Float64Array,
  includesBoundary: boolean,
  narrowed?: (x: number, y: number) => Id[],
) {
  const count = xy.length / 2;
  const offsets = new Uint32Array(count + 1);
  const shortcuts = new Int32Array(STRIDE);
  const ids = new Array<Id>(count);
  let total = 0;
  let point = 0;
  try {
    while (point < count) {
      const stride = Math.min(STRIDE, count - point);
      // A lookup may empty the cache, and the shortcuts in hand then refer to these.
      const answers = source.lookup.shortcuts.answers.ids;
      for (let index = 0; index < stride; index++) {
        shortcuts[index] = shortcutAt(source, xy[2 * (point + index)], xy[2 * (point + index) + 1]);
      }
      for (let index = 0; index < stride; index++) {
        const shortcut = shortcuts[index];
        if (shortcut !== NO_IDS) {
          let answer: Id | Id[];
          if (narrowed) answer = narrowed(xy[2 * point], xy[2 * point + 1]);
          else
            answer =
              shortcut > NO_IDS ? answers[shortcut] : idsAt(source, xy[2 * point], xy[2 * point + 1], includesBoundary);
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
