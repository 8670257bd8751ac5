/**
 * Intersection, enclosure and containment. A feature that meets an area either has an edge in it, or holds a whole
 * connected piece of it and so a vertex of that piece. The index answers both. Only a feature with an edge in the
 * area needs its own geometry, and only for enclosure, containment and telling whether it only touches.
 */
import type { Hit } from '../../../features/hit.js';
import { LAST_PLACE, NO_PLACE } from '../../../features/place.js';
import { WORLD } from '../../../geometry/globe.js';
import { OUTSIDE, type QueryArea, WHOLLY } from '../../../geometry/query-area.js';
import { encloses, holdsPoint } from '../../../geometry/segment.js';
import { WindowArea } from '../../../geometry/window-area.js';
import { Cell } from '../../../grid/plane-grid.js';
import { orderIds } from '../../../id.js';
import type { Plan } from '../../../planner/explain.js';
import type { Selection } from '../../../query/searchable.js';
import type { Id } from '../../../types.js';
import type { PieceReader } from '../index/piece-reader.js';
import { AreaSearch, type PieceSink } from './area-search.js';
import { hitsAt, type ShapesSource } from './at.js';
import { localArea } from './local-area.js';

/** Vertices of each path that `enclosing` looks up, to turn most features away before any scan. */
const SAMPLES = 8;

/** The features at up to `samples` points of each connected piece of an area, spread along it. */
function* hitsAtSamples(source: ShapesSource, area: QueryArea, samples: number): Generator<Hit[]> {
  const { extent } = source.space;
  if (area.disc) {
    yield hitsAt(source, area.disc.x, area.disc.y, true);
    return;
  }
  const { xy, pathStarts, pathCount } = area.figure;
  for (let path = 0; path < pathCount; path++) {
    const end = pathStarts[path + 1];
    const stride = Math.ceil((end - pathStarts[path]) / samples);
    for (let vertex = pathStarts[path]; vertex < end; vertex++) {
      if (!holdsPoint(extent, xy[2 * vertex], xy[2 * vertex + 1])) continue;
      yield hitsAt(source, xy[2 * vertex], xy[2 * vertex + 1], true);
      vertex += stride - 1;
    }
  }
}

/** Among them are all the features that meet the area and have no edge in it. */
function holdersOf(source: ShapesSource, area: QueryArea): Hit[] {
  if (!(area instanceof WindowArea)) return [...hitsAtSamples(source, area, 1)].flat();
  const [first, second] = area.drawn.map(({ west, south, east, north }) =>
    hitsAt(source, (west + east) / 2, (south + north) / 2, true),
  );
  return second ? first.concat(second) : first;
}

/** Takes each feature once, by remembering them all. */
export class Found implements PieceSink {
  readonly places = new Map<Id, number>();

  wants({ id }: PieceReader): boolean {
    return !this.places.has(id);
  }

  take({ id, place }: Hit): void {
    this.places.set(id, place);
  }

  get hits(): Hit[] {
    return Array.from(this.places, ([id, place]) => ({ id, place }));
  }
}

/**
 * Takes each feature once, and remembers few. If the area holds the whole square of a feature's place, that feature
 * is sure to meet it, and is taken only from the cells at that square, which come together. The others cross the
 * area's boundary or lie close to it.
 */
class FoundOnce implements PieceSink {
  hits: Hit[] = [];
  private readonly crossing = new Set<Id>();
  private readonly inSquare = new Set<Id>();
  /** The first of the cells that `inSquare` is for: one square, or one cell that holds many. */
  private readonly scope = new Cell();
  private readonly square = new Cell();

  constructor(
    private readonly source: ShapesSource,
    private readonly area: QueryArea,
  ) {
    this.scope.column = -1;
  }

  wants(piece: PieceReader, cell?: Cell): boolean {
    const { id, place } = piece;
    if (this.crossing.has(id)) return false;
    if (!cell || !this.isSure(place)) return true;
    const { square, scope, inSquare } = this;
    if (!square.isNestedWith(cell)) return false;
    const { column, row } = cell.length < square.length ? cell : square;
    if (column !== scope.column || row !== scope.row) inSquare.clear();
    [scope.column, scope.row] = [column, row];
    if (!inSquare.has(id)) this.hits.push({ id, place });
    inSquare.add(id);
    return false;
  }

  take({ id, place }: Hit): void {
    this.crossing.add(id);
    this.hits.push({ id, place });
  }

  takeHolder({ id, place }: Hit): void {
    const known = place === NO_PLACE && !this.crossing.has(id) ? this.source.table.placeOf(id) : place;
    if (!this.crossing.has(id) && !this.isSure(known)) this.take({ id, place: known });
  }

  private isSure(place: number): boolean {
    return (
      place !== NO_PLACE &&
      place !== LAST_PLACE &&
      this.area.overlap(this.source.space.squareOf(place, this.square)) === WHOLLY
    );
  }
}

abstract class AreaSelection implements Selection {
  constructor(
    protected readonly source: ShapesSource,
    protected readonly area: QueryArea,
  ) {}

  abstract batches(plan?: Plan): Iterable<Hit[]>;
  abstract holds(feature: Hit): boolean;

  ids(plan?: Plan): Id[] {
    const ids: Id[] = [];
    for (const hits of this.batches(plan)) for (const { id } of hits) ids.push(id);
    return orderIds(ids);
  }

  /** The features that have an edge in the area, and perhaps those that hold it. */
  protected *meeting(withHolders: boolean, plan: Plan | undefined): Generator<Hit[]> {
    const { source, area } = this;
    const found = new FoundOnce(source, area);
    for (const search = new AreaSearch(source, area, found, plan); search.step(); found.hits = []) yield found.hits;
    if (withHolders) for (const holder of holdersOf(source, area)) found.takeHolder(holder);
    yield found.hits;
  }

  protected figureOf({ id, place }: Hit) {
    return this.source.space.storedFigure(id, this.source.table.shape(id, place));
  }
}

export class Intersecting extends AreaSelection {
  override ids(plan?: Plan): Id[] {
    return orderIds([...this.found(true, plan).places.keys()]);
  }

  found(withHolders: boolean, plan?: Plan): Found {
    const found = new Found();
    new AreaSearch(this.source, this.area, found, plan).run();
    if (withHolders) for (const holder of holdersOf(this.source, this.area)) found.take(holder);
    return found;
  }

  batches(plan?: Plan): Iterable<Hit[]> {
    return this.meeting(true, plan);
  }

  holds(feature: Hit): boolean {
    const { area } = this;
    const figure = localArea(this.source, feature, area)?.figure ?? this.figureOf(feature);
    return area.meetsFigure(figure);
  }
}

/** Intersecting, and not only touching. */
export class Overlapping extends AreaSelection {
  *batches(plan?: Plan): Generator<Hit[]> {
    for (const hits of this.meeting(true, plan)) yield hits.filter((hit) => this.holds(hit));
  }

  holds(feature: Hit): boolean {
    const { area } = this;
    return area.overlapsInterior(localArea(this.source, feature, area)?.figure ?? this.figureOf(feature));
  }
}

export class Within extends AreaSelection {
  *batches(plan?: Plan): Generator<Hit[]> {
    for (const hits of this.meeting(false, plan)) yield hits.filter((hit) => this.holds(hit));
  }

  holds(feature: Hit): boolean {
    const { source, area } = this;
    // The bounds of a large feature settle most cases without its geometry.
    const bounds = source.table.boundsOf(feature.id, feature.place);
    if (bounds && (!source.space.isGlobe || encloses(WORLD, bounds))) {
      const isPolar = source.space.isGlobe && Math.max(bounds.north, -bounds.south) === 90;
      if (!isPolar && !encloses(area.bounds, bounds)) return false;
      const overlap = area.overlap(bounds);
      if (overlap === WHOLLY || overlap === OUTSIDE) return overlap === WHOLLY;
    }
    return area.covers(this.figureOf(feature));
  }
}

export class Enclosing extends AreaSelection {
  *batches(plan?: Plan): Generator<Hit[]> {
    const { source, area } = this;
    if (!source.space.isGlobe && !encloses(source.space.extent, area.figure)) return;
    let candidates: Hit[] | undefined;
    for (const hits of hitsAtSamples(source, area, area.disc || area.figure.vertexCount > SAMPLES ? SAMPLES : 1)) {
      const here = new Set(hits.map(({ id }) => id));
      candidates = candidates?.filter(({ id }) => here.has(id)) ?? hits;
      if (candidates.length === 0) return;
    }
    if (!candidates) return;
    const ids = new Set(candidates.map(({ id }) => id));
    const touching = new Found();
    const sink: PieceSink = {
      wants: (piece) => ids.has(piece.id) && touching.wants(piece),
      take: (piece) => touching.take(piece),
    };
    new AreaSearch(source, area, sink, plan).run();
    yield candidates.filter((hit) => !touching.places.has(hit.id) || this.holds(hit));
  }

  holds(feature: Hit): boolean {
    const { source, area } = this;
    return (localArea(source, feature, area) ?? source.areaOf(feature)).coversArea(area);
  }
}
