/** What a tracker asks of its fences: the features of a shapes layer that meet its `where`. */
import { corrupt } from '../../../storage/errors.js';
import { NO_PLACE } from '../../features/place.js';
import type { FeatureTable } from '../../features/table.js';
import { clampLatitude, wrapLongitude } from '../../geometry/globe.js';
import type { QueryArea } from '../../geometry/query-area.js';
import { readArea } from '../../geometry/read-area.js';
import type { Rectangle } from '../../geometry/segment.js';
import { AXIS_BITS } from '../../grid/plane-grid.js';
import { decodeId, orderIds } from '../../id.js';
import type { Condition } from '../../query/where.js';
import type { Id, Position } from '../../types.js';
import type { ShapesEngine } from '../shapes/engine.js';
import { Intersecting } from '../shapes/search/area-queries.js';
import { AreaSearch, type PieceSink } from '../shapes/search/area-search.js';
import { idsAt } from '../shapes/search/at.js';
import { UNKNOWN } from '../shapes/search/shortcuts.js';
import { StepArea } from './step-area.js';

/** Past this many leaf pages it is quicker to follow a step's line than to search its bounds. */
const MAX_SHORT_PAGES = 12;

/** The ids of the first list that the second lacks. Nearly all lists are short, but an object may be in thousands. */
export function without(ids: Id[], others: Id[]): Id[] {
  if (ids.length === 0 || others.length === 0) return ids;
  if (others.length <= 16) return ids.filter((id) => !others.includes(id));
  const unwanted = new Set(others);
  return ids.filter((id) => !unwanted.has(id));
}

export class Fences {
  constructor(
    private readonly layer: { held(): ShapesEngine },
    private readonly where: Condition | undefined,
    private readonly margin: number,
  ) {}

  has(fence: Id): boolean {
    return this.layer.held().table.has(fence) && this.isChosen(fence);
  }

  /** In order. */
  holding([x, y]: Position): Id[] {
    return this.chosen(idsAt(this.layer.held(), x, y, true));
  }

  /** Of some fences that do not hold a position, those that are farther from it than the margin. */
  beyondMargin(fences: Id[], position: Position): Id[] {
    if (this.margin === 0 || fences.length === 0) return fences;
    const origin = this.layer.held().origin(position, false);
    return fences.filter((id) => origin.distanceTo({ id, place: NO_PLACE }) > this.margin);
  }

  areaOf(fence: Id): QueryArea {
    return this.layer.held().areaOf({ id: fence, place: NO_PLACE });
  }

  /** The features of the load that has just been made, which have the latest serials, in the order of its input. */
  *loaded(count: number): Generator<Id> {
    const { order, state } = this.layer.held().table as FeatureTable;
    for (let serial = state.nextSerial - count; serial < state.nextSerial; serial++) {
      const row = order.get(serial);
      if (!row) throw corrupt('a feature that was loaded is out of the order');
      yield decodeId(row);
    }
  }

  /**
   * The fences that a straight step meets, in order, less the `known` ones, which must include all that hold either
   * end. The others can only be met at an edge, and most steps are near none or are short, so those come first.
   */
  crossedBy(from: Position, to: Position, known: Id[]): Id[] {
    if (from[0] === to[0] && from[1] === to[1]) return [];
    const source = this.layer.held();
    const { extent, isGlobe } = source.space;
    const box: Rectangle = {
      west: Math.min(from[0], to[0]),
      south: Math.min(from[1], to[1]),
      east: Math.max(from[0], to[0]),
      north: Math.max(from[1], to[1]),
    };
    const isInland =
      box.west > extent.west && box.east < extent.east && box.south > extent.south && box.north < extent.north;
    if (isInland && !(isGlobe && box.east - box.west > 180)) {
      if (isInEdgeFreeCell(source, box)) return [];
      const found = searchShortStep(source, new StepArea(from[0], from[1], to[0], to[1], box, isGlobe), known);
      if (found) return this.chosen(found);
    }
    const coordinates = isGlobe ? [endOnGlobe(from, to), endOnGlobe(to, from)] : [from, to];
    const step = readArea({ type: 'LineString', coordinates }, isGlobe ? 'wrap' : undefined);
    return this.chosen(without(new Intersecting(source, step).ids(), known));
  }

  private chosen(ids: Id[]): Id[] {
    return this.where && ids.length > 0 ? ids.filter((id) => this.isChosen(id)) : ids;
  }

  private isChosen(fence: Id): boolean {
    return this.where?.matches(this.layer.held().table.sharedProperties(fence, NO_PLACE)) ?? true;
  }
}

/** A pole has every longitude, so a step to or from one follows the meridian of its other end. */
function endOnGlobe([x, y]: Position, [otherX, otherY]: Position): Position {
  const isPolar = Math.abs(y) >= 90;
  return [isPolar && Math.abs(otherY) >= 90 ? 0 : wrapLongitude(isPolar ? otherX : x), clampLatitude(y)];
}

/** Whether lookups have learnt one answer for a cell that holds the whole box. */
function isInEdgeFreeCell({ lookup: { shortcuts }, space: { grid } }: ShapesEngine, box: Rectangle): boolean {
  const column = grid.column(box.west);
  const row = grid.row(box.south);
  if (shortcuts.find(column, row) <= UNKNOWN) return false;
  const differing = (column ^ grid.column(box.east)) | (row ^ grid.row(box.north));
  return differing >> (AXIS_BITS - shortcuts.lengthAt(column, row) / 2) === 0;
}

/** The features with an edge on a step, less the known ones. Undefined if the step's bounds cover too many pages. */
function searchShortStep(source: ShapesEngine, step: StepArea, known: Id[]): Id[] | undefined {
  const found: Id[] = [];
  const sink: PieceSink = {
    wants: ({ id }) => !known.includes(id) && !found.includes(id),
    take: ({ id }) => found.push(id),
  };
  const search = new AreaSearch(source, step, sink);
  for (let pages = 0; pages < MAX_SHORT_PAGES; pages++) if (!search.step()) return orderIds(found);
  return undefined;
}
