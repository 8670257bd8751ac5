import type { Checker } from '../../storage/checker.js';
import type { Pager } from '../../storage/pager.js';
import { copyBTree, destroyBTree } from '../btree/walk.js';
import { hasShapeOf, type LayerContext, type LayerEngine, type LayerKind } from '../catalog/layer-kind.js';
import type { Q0State } from '../q0/block-writer.js';
import { emptyQ0State, Q0Tree } from '../q0/tree.js';
import { copyQ0Tree, destroyQ0Tree } from '../q0/walk.js';
import { checkShapes } from './check.js';
import { EdgeScan } from './edge-scan.js';
import { emptyTable, FeatureTable, type TableState } from './feature-table.js';
import { Lookup } from './lookup.js';
import { isShapesSettings, type ShapesSettings } from './settings.js';
import { Space } from './space.js';
import { Updates } from './updates.js';

export interface ShapesState {
  table: TableState;
  tree: Q0State;
}

/** The parts of one shapes layer. */
export class ShapesEngine implements LayerEngine<ShapesState> {
  readonly space: Space;
  readonly table: FeatureTable;
  readonly tree: Q0Tree;
  readonly lookup: Lookup;
  private updates: Updates | undefined;
  private scan: EdgeScan | undefined;

  constructor(private readonly context: LayerContext<ShapesSettings, ShapesState>) {
    const { pager, settings, state } = context;
    this.space = new Space(settings);
    this.table = new FeatureTable(pager, state.table);
    this.tree = new Q0Tree(pager, state.tree);
    this.lookup = new Lookup(this.tree, this.space);
  }

  get edgeScan(): EdgeScan {
    this.scan ??= new EdgeScan(this.tree, this.space);
    return this.scan;
  }

  /** The way in for every change. */
  change(): Updates {
    this.lookup.shortcuts.clear();
    this.updates ??= new Updates(this.table, this.tree, this.space, this.context.temporaryFile);
    return this.updates;
  }

  check(checker: Checker): void {
    checkShapes(this.table, this.tree, this.space, checker);
  }

  destroy(): void {
    destroyQ0Tree(this.tree);
    destroyBTree(this.table.records);
    destroyBTree(this.table.ids);
  }

  copyTo(target: Pager): ShapesState {
    const { state, records, ids } = this.table;
    return {
      table: { ...state, records: copyBTree(records, target), ids: copyBTree(ids, target) },
      tree: copyQ0Tree(this.tree, target),
    };
  }

  dispose(): void {
    this.lookup.shortcuts.dispose();
  }
}

export const shapesKind: LayerKind<ShapesSettings, ShapesState, ShapesEngine> = {
  name: 'shapes',
  version: 1,
  create: (pager) => ({ table: emptyTable(), tree: Q0Tree.create(pager).state }),
  isValid: (settings, state) =>
    isShapesSettings(settings) && hasShapeOf(state, { table: emptyTable(), tree: emptyQ0State() }),
  open: (context) => new ShapesEngine(context),
};
