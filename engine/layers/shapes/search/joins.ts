/** Joins to a shapes layer that are quicker than a query for each feature. */
import type { Hit } from '../../../features/hit.js';
import { NO_PLACE } from '../../../features/place.js';
import { MAX_INLINE_VERTICES } from '../../../features/record.js';
import type { QueryArea } from '../../../geometry/query-area.js';
import { overlaps } from '../../../geometry/segment.js';
import { WindowArea } from '../../../geometry/window-area.js';
import { compareIds } from '../../../id.js';
import type { Join, Positions, Searchable } from '../../../query/searchable.js';
import type { JoinedPair } from '../../../query/types.js';
import type { Id } from '../../../types.js';
import { NO_IDS } from './answers.js';
import { Intersecting } from './area-queries.js';
import { AreaSearch } from './area-search.js';
import { hitsAt, idsAt, type ShapesSource, shortcutAt } from './at.js';

/** With more features than this in its bounds, a feature does better to ask the index about its own edges. */
const MAX_CANDIDATES = 64;
/** Small features that are kept for their neighbours, which come soon after them. About 4 MB at most. */
const KEPT_AREAS = 1024;

/** `features` are those of `own` that meet its `where`. Undefined if there is no quicker way. */
export function joinToShapes(
  own: Searchable,
  features: Iterable<Hit>,
  other: ShapesSource & Searchable,
  { predicate, maxDistance, where, otherWhere }: Join,
): Iterable<JoinedPair[]> | undefined {
  if (maxDistance !== undefined || predicate === 'nearest' || predicate === 'enclosing') return undefined;
  const admits = (id: Id, place: number): boolean =>
    !otherWhere || otherWhere.matches(other.table.sharedProperties(id, place));
  if (own.positions) return where ? undefined : joinPoints(own.positions(), other, admits);
  if (predicate === 'within') return undefined;
  return new ShapesJoin(other, own === other && !where && !otherWhere, admits).pairs(own, features);
}

function* joinPoints(
  batches: Iterable<Positions>,
  shapes: ShapesSource,
  admits: (id: Id, place: number) => boolean,
): Generator<JoinedPair[]> {
  for (const batch of batches) {
    for (let row = 0; row < batch.ids.length; ) {
      const pairs: JoinedPair[] = [];
      row = shapes.lookup.sweep(() => addHolders(batch, row, shapes, admits, pairs));
      yield pairs;
    }
  }
}

/** Returns the row at which it stopped, which is early where many features overlap. */
function addHolders(
  { ids, numbers, width }: Positions,
  first: number,
  shapes: ShapesSource,
  admits: (id: Id, place: number) => boolean,
  pairs: JoinedPair[],
): number {
  let row = first;
  for (; row < ids.length && pairs.length < 1 << 12; row++) {
    const x = numbers[width * row];
    const y = numbers[width * row + 1];
    const shortcut = shortcutAt(shapes, x, y);
    if (shortcut === NO_IDS) continue;
    const answer = shortcut > NO_IDS ? shapes.lookup.shortcuts.answers.ids[shortcut] : idsAt(shapes, x, y, true);
    if (typeof answer !== 'object') {
      if (admits(answer, NO_PLACE)) pairs.push({ id: ids[row], other: answer });
    } else {
      for (const other of answer) if (admits(other, NO_PLACE)) pairs.push({ id: ids[row], other });
    }
  }
  return row;
}

/**
 * Neighbours share their borders, where rough vertices settle nothing. So a small feature takes from the index only
 * what lies in its bounds, and is tested against their true figures.
 */
class ShapesJoin {
  /** Undefined for a feature that is large. */
  private readonly areas = new Map<Id, QueryArea | undefined>();

  /** If it `isMutual`, of two small features the one with the lower id finds both their pairs. */
  constructor(
    private readonly shapes: ShapesSource,
    private readonly isMutual: boolean,
    private readonly admits: (id: Id, place: number) => boolean,
  ) {}

  *pairs(own: Searchable, features: Iterable<Hit>): Generator<JoinedPair[]> {
    for (const feature of features) {
      const kept = this.isMutual ? this.smallArea(feature) : undefined;
      const area = kept ?? own.areaOf(feature);
      if (area.bounds.west > area.bounds.east) continue;
      const isMutual = kept !== undefined;
      const candidates = this.candidatesOf(area);
      if (candidates) yield this.pairsOf(feature.id, candidates, isMutual, area);
      else
        for (const hits of new Intersecting(this.shapes, area).batches())
          yield this.pairsOf(feature.id, hits, isMutual);
    }
  }

  /** Without an area, the features are known to meet. */
  private pairsOf(id: Id, hits: Hit[], isMutual: boolean, area?: QueryArea): JoinedPair[] {
    const pairs: JoinedPair[] = [];
    for (const hit of hits) {
      if (!this.admits(hit.id, hit.place)) continue;
      const small = isMutual || area ? this.smallArea(hit) : undefined;
      const order = isMutual && small ? compareIds(id, hit.id) : 0;
      if (order > 0 || (area && !(isMutual && id === hit.id) && !this.meets(area, hit, small))) continue;
      pairs.push({ id, other: hit.id });
      if (order < 0) pairs.push({ id: hit.id, other: id });
    }
    return pairs;
  }

  private meets(area: QueryArea, hit: Hit, small: QueryArea | undefined): boolean {
    if (!small) return new Intersecting(this.shapes, area).holds(hit);
    if (small.disc) return area.meetsDisc(small.disc);
    return overlaps(area.bounds, small.figure) && area.meetsFigure(small.figure);
  }

  /** A feature that meets the area has a piece in its bounds, or else holds all of them. */
  private candidatesOf(area: QueryArea): Hit[] | undefined {
    const { bounds, isGlobe } = area;
    if (area.disc || area.figure.vertexCount > MAX_INLINE_VERTICES) return undefined;
    const { shapes } = this;
    const found = new Map<Id, Hit>();
    const wants = ({ id, place }: Hit): boolean => {
      if (found.size <= MAX_CANDIDATES && !found.has(id)) found.set(id, { id, place });
      return false;
    };
    const search = new AreaSearch(shapes, new WindowArea([bounds], isGlobe), { wants, take: wants });
    while (search.step()) if (found.size > MAX_CANDIDATES) return undefined;
    const [x, y] = [(bounds.west + bounds.east) / 2, (bounds.south + bounds.north) / 2];
    shapes.lookup.sweep(() => hitsAt(shapes, x, y, true)).forEach(wants);
    return found.size > MAX_CANDIDATES ? undefined : [...found.values()];
  }

  private smallArea(feature: Hit): QueryArea | undefined {
    const { areas, shapes } = this;
    const known = areas.get(feature.id);
    if (known || areas.has(feature.id)) return known;
    const area = shapes.table.boundsOf(feature.id, feature.place) ? undefined : shapes.areaOf(feature);
    // Format 1 keeps no bounds, however large a feature is.
    const small = area && (area.disc || area.figure.vertexCount <= MAX_INLINE_VERTICES) ? area : undefined;
    if (areas.size === KEPT_AREAS) areas.clear();
    areas.set(feature.id, small);
    return small;
  }
}
