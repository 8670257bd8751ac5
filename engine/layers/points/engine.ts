import type { Checker } from '../../../storage/checker.js';
import type { Pager } from '../../../storage/pager.js';
import { hasShapeOf, type LayerContext, type LayerKind } from '../../catalog/layer-kind.js';
import type { Features } from '../../features/features.js';
import type { Hit } from '../../features/hit.js';
import { NO_PLACE } from '../../features/place.js';
import { emptyTable, FeatureTable, isTableState, type TableState } from '../../features/table.js';
import { AreaMetric } from '../../geometry/area-metric.js';
import { QueryArea } from '../../geometry/query-area.js';
import { areaOf, areaOfStored, EMPTY_AREA, positionOf, readArea } from '../../geometry/read-area.js';
import type { FeatureEngine } from '../../query/feature-layer.js';
import type { Clause } from '../../query/request.js';
import type { Origin, Positions, Searchable, Selection } from '../../query/searchable.js';
import type { Area, Id, Position } from '../../types.js';
import { Format1Points, isFormat1Points } from '../format1/tables.js';
import { upgrade } from '../format1/upgrade.js';
import { checkPoints } from './check.js';
import { emptyPointTree, Nodes, type PointTreeState } from './index/nodes.js';
import { copyPointTree, destroyPointTree, leavesOf } from './index/walk.js';
import { placeOfShape } from './positions.js';
import { AreaDistances, type Distances, distancesFor } from './search/distances.js';
import { NearestSearch } from './search/nearest.js';
import { readRegion, regionHolds } from './search/region.js';
import { WindowSearch } from './search/window.js';
import { isPointsSettings, type PointsSettings } from './settings.js';
import { Space } from './space.js';
import { Updates } from './updates.js';

export interface PointsState {
  table: TableState;
  tree: PointTreeState;
}

/** The parts of one points layer. One of format 1 is only ever read: it is upgraded before anything writes to it. */
export class PointsEngine implements FeatureEngine {
  readonly space: Space;
  readonly isGlobe: boolean;
  readonly table: Features;
  readonly nodes: Nodes;
  private windows: WindowSearch | undefined;
  private idleSearch: NearestSearch | undefined;
  private updates: Updates | undefined;
  /** Whether the engine of a later commit has taken over what this one has learnt. */
  private hasHeir = false;

  constructor(
    private readonly context: LayerContext<PointsSettings, PointsState>,
    earlier?: PointsEngine,
  ) {
    const { pager, settings, state, version, names } = context;
    const space = new Space(settings);
    const layout = { hasSerials: false, dimensions: space.dimensions, decimalScale: space.decimalScale };
    const shared = earlier?.table instanceof FeatureTable ? earlier.table.shared : undefined;
    this.space = space;
    this.isGlobe = space.isGlobe;
    this.table =
      version > 1
        ? new FeatureTable(pager, state.table, layout, names, shared)
        : new Format1Points(pager, state.table, layout);
    this.nodes = new Nodes(pager, space.dimensions, state.tree);
    if (earlier && shared) earlier.hasHeir = true;
  }

  select(clause: Clause, subject: unknown, includesBoundary: boolean): Selection {
    const region = readRegion(clause, subject, includesBoundary, this.space);
    this.windows ??= new WindowSearch(this.nodes.page, this.nodes.state);
    const { windows } = this;
    return {
      ids: (plan) => windows.ids(region, plan),
      batches: (plan) => windows.batches(region, plan),
      holds: (feature) => {
        const place = this.placeOf(feature);
        return place !== undefined && regionHolds(region, place);
      },
    };
  }

  origin(near: unknown): Origin {
    const { space, nodes } = this;
    const given = near instanceof QueryArea ? near : positionOf(near);
    let position: Float64Array | undefined;
    let areaDistances: ((view: DataView) => Distances) | undefined;
    if (given instanceof QueryArea || (given as { type?: unknown } | null)?.type !== undefined) {
      const metric = new AreaMetric(given instanceof QueryArea ? given : readArea(given, this.antimeridian));
      areaDistances = (view) => new AreaDistances(view, metric);
    } else {
      position = new Float64Array(space.dimensions);
      space.readPosition(given, position);
    }
    let own: { place: Float64Array; distances: Distances } | undefined;
    return {
      nearest: (request, plan) => {
        const search = this.idleSearch ?? this.newSearch();
        this.idleSearch = undefined;
        if (position) search.position.set(position);
        const found = search.run(request, plan, undefined, areaDistances?.(nodes.pager.view));
        this.idleSearch = search;
        return found;
      },
      distanceTo: ({ id, place }) => {
        if (!own) {
          const numbers = new Float64Array(space.dimensions);
          const view = new DataView(numbers.buffer);
          own = { place: numbers, distances: areaDistances?.(view) ?? distancesFor(space, view, 0) };
          if (position) own.distances.moveTo(position);
        }
        return placeOfShape(this.table.shape(id, place), space, own.place) ? own.distances.distanceTo(0) : Infinity;
      },
    };
  }

  areaOf({ id, place }: Hit): QueryArea {
    return areaOfStored(id, () => areaOf(this.table.shape(id, place), this.antimeridian));
  }

  positionOf(feature: Hit, other: Searchable): Position | undefined {
    const place = this.placeOf(feature);
    const dimensions = other instanceof PointsEngine ? other.space.dimensions : 2;
    return place && place.length >= dimensions ? Array.from(place.subarray(0, dimensions)) : undefined;
  }

  *positions(): Generator<Positions> {
    yield* leavesOf(this.nodes);
  }

  portableArea(id: Id): Area {
    return (this.table.shape(id, NO_PLACE).unpack() as Area | null) ?? structuredClone(EMPTY_AREA);
  }

  change(): Updates {
    this.updates ??= new Updates(this.table as FeatureTable, this.nodes, this.space, this.context.temporaryFile);
    return this.updates;
  }

  newSearch(): NearestSearch {
    return new NearestSearch(this.nodes.pager, this.nodes.state, this.space);
  }

  check(checker: Checker): void {
    checkPoints(this.table, this.nodes, this.space, checker);
  }

  destroy(): void {
    destroyPointTree(this.nodes);
    this.table.destroy();
  }

  copyTo(target: Pager): PointsState {
    return { table: (this.table as FeatureTable).copyTo(target), tree: copyPointTree(this.nodes, target) };
  }

  dispose(): void {
    if (!this.hasHeir) this.table.dispose();
  }

  private get antimeridian() {
    return this.isGlobe ? 'literal' : undefined;
  }

  private placeOf({ id, place }: Hit): Float64Array | undefined {
    const numbers = new Float64Array(this.space.dimensions);
    return placeOfShape(this.table.shape(id, place), this.space, numbers) ? numbers : undefined;
  }
}

export const pointsKind: LayerKind<PointsSettings, PointsState, PointsEngine> = {
  name: 'points',
  version: 2,
  create: () => ({ table: emptyTable(), tree: emptyPointTree() }),
  isValid(settings, state, version) {
    if (!isPointsSettings(settings) || !hasShapeOf(state, { tree: emptyPointTree() })) return false;
    return (version > 1 ? isTableState : isFormat1Points)((state as PointsState).table);
  },
  open: (context, earlier) => new PointsEngine(context, earlier),
  upgrade: (old, fresh) => upgrade(old, fresh),
};
