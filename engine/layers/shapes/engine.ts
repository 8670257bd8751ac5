import type { Checker } from '../../../storage/checker.js';
import type { Pager } from '../../../storage/pager.js';
import type { TreeRoot } from '../../btree/cursor.js';
import { BTree, emptyTree } from '../../btree/tree.js';
import { copyBTree, destroyBTree } from '../../btree/walk.js';
import { hasShapeOf, type LayerContext, type LayerKind } from '../../catalog/layer-kind.js';
import type { Features } from '../../features/features.js';
import type { Hit } from '../../features/hit.js';
import { NO_PLACE } from '../../features/place.js';
import { emptyTable, FeatureTable, isTableState, type TableState } from '../../features/table.js';
import { cutAtAntimeridian } from '../../geometry/cut.js';
import { requirePosition } from '../../geometry/positions.js';
import { QueryArea } from '../../geometry/query-area.js';
import { areaOf, areaOfStored, EMPTY_AREA, positionOf, readArea } from '../../geometry/read-area.js';
import type { Q0State } from '../../q0/block-writer.js';
import { emptyQ0State, Q0Tree } from '../../q0/tree.js';
import { copyQ0Tree, destroyQ0Tree } from '../../q0/walk.js';
import type { FeatureEngine } from '../../query/feature-layer.js';
import type { Clause } from '../../query/request.js';
import type { Join, Origin, Searchable, Selection } from '../../query/searchable.js';
import type { JoinedPair } from '../../query/types.js';
import { withSorters } from '../../sort/sorter.js';
import type { Area, Id, Position } from '../../types.js';
import { Format1Lists } from '../format1/lists.js';
import { Format1Shapes, isFormat1Shapes } from '../format1/tables.js';
import { upgrade } from '../format1/upgrade.js';
import { checkShapes } from './check.js';
import { type Lists, PiledLists } from './index/lists.js';
import { Piles } from './index/piles.js';
import { TrueEdges } from './index/true-edges.js';
import { Enclosing, Intersecting, Overlapping, Within } from './search/area-queries.js';
import { AtSelection, type ShapesSource } from './search/at.js';
import { ShapesOrigin } from './search/distances.js';
import { joinToShapes } from './search/joins.js';
import { Lookup } from './search/lookup.js';
import { Shortcuts } from './search/shortcuts.js';
import { isShapesSettings, type ShapesSettings } from './settings.js';
import { Space } from './space.js';
import { Updates } from './updates.js';

export interface ShapesState {
  table: TableState;
  tree: Q0State;
  piles: TreeRoot;
  /** Goes up when the index is built afresh. Its old pages are not written then, so readers would not hear of it. */
  builds: number;
}

const LAYOUT = { hasSerials: true, dimensions: 2, decimalScale: 1 };

/** The parts of one shapes layer. One of format 1 is only ever read: it is upgraded before anything writes to it. */
export class ShapesEngine implements FeatureEngine, ShapesSource {
  readonly space: Space;
  readonly isGlobe: boolean;
  readonly table: Features;
  readonly tree: Q0Tree;
  readonly piles: Piles;
  readonly lists: Lists;
  readonly edges: TrueEdges;
  readonly lookup: Lookup;
  private updates: Updates | undefined = undefined;
  /** Whether the engine of a later commit has taken over what this one has learnt. */
  private hasHeir = false;

  constructor(
    private readonly context: LayerContext<ShapesSettings, ShapesState>,
    earlier?: ShapesEngine,
  ) {
    const { pager, settings, state, version, names } = context;
    const forebear = earlier?.context.state.builds === state.builds && version > 1 ? earlier : undefined;
    const shared = (forebear?.table as FeatureTable | undefined)?.shared;
    const table = version > 1 ? new FeatureTable(pager, state.table, LAYOUT, names, shared) : undefined;
    this.space = new Space(settings);
    this.isGlobe = this.space.isGlobe;
    this.table = table ?? new Format1Shapes(pager, state.table);
    this.tree = new Q0Tree(pager, state.tree, version > 1);
    this.piles = new Piles(new BTree(pager, state.piles ?? emptyTree()));
    this.lists = table ? new PiledLists(this.piles) : new Format1Lists(this.space.extent);
    this.edges = new TrueEdges(table, this.space);
    this.lookup = new Lookup(this, forebear?.lookup.shortcuts ?? new Shortcuts(pager.pool));
    if (forebear) forebear.hasHeir = true;
  }

  select(clause: Clause, subject: unknown, includesBoundary: boolean): Selection {
    if (clause === 'at') {
      const position = requirePosition(positionOf(subject));
      return new AtSelection(this, position[0], position[1], includesBoundary);
    }
    const area = this.readArea(subject);
    if (clause === 'intersecting') return new (includesBoundary ? Intersecting : Overlapping)(this, area);
    return new (clause === 'within' ? Within : Enclosing)(this, area);
  }

  origin(near: unknown, toBoundary: boolean): Origin {
    const given = near instanceof QueryArea ? near : positionOf(near);
    if (given instanceof QueryArea || (given as { type?: unknown } | null)?.type !== undefined) {
      return ShapesOrigin.of(this, this.readArea(given), toBoundary);
    }
    const position = requirePosition(given);
    return ShapesOrigin.at(this, position[0], position[1], toBoundary);
  }

  areaOf({ id, place }: Hit): QueryArea {
    return areaOfStored(id, () => areaOf(this.table.shape(id, place), this.antimeridian));
  }

  positionOf({ id, place }: Hit): Position | undefined {
    const shape = this.table.boundsOf(id, place) ? undefined : this.table.shape(id, place);
    return shape?.vertexCount === 1 && !shape.isCircle ? [shape.xy[0], shape.xy[1]] : undefined;
  }

  joinedBy(own: Searchable, features: Iterable<Hit>, join: Join): Iterable<JoinedPair[]> | undefined {
    return joinToShapes(own, features, this, join);
  }

  portableArea(id: Id): Area {
    const geometry = (this.table.shape(id, NO_PLACE).unpack() as Area | null) ?? structuredClone(EMPTY_AREA);
    const { antimeridian } = this;
    if (!antimeridian || !('type' in geometry) || geometry.type === 'Circle' || geometry.type === 'Feature')
      return geometry;
    return cutAtAntimeridian(geometry, antimeridian);
  }

  change(): Updates {
    const { tree, piles, edges, space, context } = this;
    const { state, temporaryFile } = context;
    this.updates ??= new Updates({
      table: this.table as FeatureTable,
      tree,
      piles,
      edges,
      space,
      state,
      temporaryFile,
    });
    return this.updates;
  }

  check(checker: Checker): void {
    checkShapes(this, this.piles, checker);
  }

  destroy(): void {
    destroyQ0Tree(this.tree);
    destroyBTree(this.piles.tree);
    this.table.destroy();
  }

  copyTo(target: Pager): ShapesState {
    const piles = copyBTree(this.piles.tree, target);
    const own = this.table as FeatureTable;
    const table = own.copyTo(target);
    const tree = copyQ0Tree(this.tree, target);
    // The records go last, so that a remote reader gets their root with the index's.
    table.records = withSorters(target.pool.budget, this.context.temporaryFile, (newSorter) =>
      own.records.copyTo(target, newSorter(2, 2)),
    );
    return { table, piles, tree, builds: 0 };
  }

  dispose(): void {
    if (this.hasHeir) return;
    this.lookup.shortcuts.dispose();
    this.table.dispose();
  }

  private get antimeridian() {
    return this.isGlobe ? this.space.settings.antimeridian : undefined;
  }

  private readArea(subject: unknown): QueryArea {
    return subject instanceof QueryArea ? subject : readArea(subject, this.antimeridian);
  }
}

export const shapesKind: LayerKind<ShapesSettings, ShapesState, ShapesEngine> = {
  name: 'shapes',
  version: 2,
  create: (pager) => ({ table: emptyTable(), tree: Q0Tree.create(pager, true).state, piles: emptyTree(), builds: 0 }),
  isValid(settings, state, version) {
    if (!isShapesSettings(settings) || !hasShapeOf(state, { tree: emptyQ0State(version > 1) })) return false;
    const { table } = state as ShapesState;
    return version > 1
      ? isTableState(table) && hasShapeOf(state, { piles: emptyTree(), builds: 0 })
      : isFormat1Shapes(table);
  },
  open: (context, earlier) => new ShapesEngine(context, earlier),
  upgrade: (old, fresh) => upgrade(old, fresh),
};
