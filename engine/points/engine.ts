import type { Checker } from '../../storage/checker.js';
import type { Pager } from '../../storage/pager.js';
import { destroyBTree } from '../btree/walk.js';
import { hasShapeOf, type LayerContext, type LayerEngine, type LayerKind } from '../catalog/layer-kind.js';
import type { NearestRequest } from '../features/nearest-options.js';
import type { Plan } from '../planner/explain.js';
import type { Neighbour } from '../types.js';
import { checkPoints } from './check.js';
import { NearestSearch } from './nearest.js';
import { emptyPointTree, Nodes, type PointTreeState } from './nodes.js';
import { Records } from './record.js';
import { isPointsSettings, type PointsSettings } from './settings.js';
import { Space } from './space.js';
import { emptyTable, PointTable, type TableState } from './table.js';
import { copyTable } from './table-editor.js';
import { Updates } from './updates.js';
import { copyPointTree, destroyPointTree } from './walk.js';
import { WindowSearch } from './window.js';

export interface PointsState {
  table: TableState;
  tree: PointTreeState;
}

function emptyState(): PointsState {
  return { table: emptyTable(), tree: emptyPointTree() };
}

/** The parts of one points layer. */
export class PointsEngine implements LayerEngine<PointsState> {
  readonly space: Space;
  readonly records: Records;
  readonly table: PointTable;
  readonly nodes: Nodes;
  readonly windows: WindowSearch;
  private idleSearch: NearestSearch | undefined;
  private updates: Updates | undefined;

  constructor(private readonly context: LayerContext<PointsSettings, PointsState>) {
    const { pager, settings, state } = context;
    this.space = new Space(settings);
    this.records = new Records(this.space);
    this.table = new PointTable(pager, state.table, this.records);
    this.nodes = new Nodes(pager, this.space.dimensions, state.tree);
    this.windows = new WindowSearch(this.nodes.page, state.tree, this.space);
  }

  /** The way in for every change. */
  change(): Updates {
    this.updates ??= new Updates(this.table, this.nodes, this.records, this.context.temporaryFile);
    return this.updates;
  }

  newSearch(): NearestSearch {
    return new NearestSearch(this.nodes.pager, this.nodes.state, this.space);
  }

  nearest(position: unknown, request: NearestRequest, plan?: Plan): Neighbour[] {
    const search = this.idleSearch ?? this.newSearch();
    this.idleSearch = undefined;
    this.space.readPosition(position, search.position);
    const neighbours = search.run(request, plan);
    this.idleSearch = search;
    return neighbours;
  }

  check(checker: Checker): void {
    checkPoints(this.table, this.nodes, this.records, checker);
  }

  destroy(): void {
    destroyPointTree(this.nodes);
    destroyBTree(this.table.runs);
  }

  copyTo(target: Pager): PointsState {
    const table = new PointTable(target, emptyTable(), this.records);
    copyTable(this.table, table);
    return { table: table.state, tree: copyPointTree(this.nodes, target) };
  }
}

export const pointsKind: LayerKind<PointsSettings, PointsState, PointsEngine> = {
  name: 'points',
  version: 1,
  create: emptyState,
  isValid: (settings, state) => isPointsSettings(settings) && hasShapeOf(state, emptyState()),
  open: (context) => new PointsEngine(context),
};
