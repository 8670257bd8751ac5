import type { Checker } from '../../../storage/checker.js';
import type { Pager } from '../../../storage/pager.js';
import { copyBTree, destroyBTree } from '../../btree/walk.js';
import { hasShapeOf, type LayerContext, type LayerEngine, type LayerKind } from '../../catalog/layer-kind.js';
import { Code } from '../../grid/code.js';
import { Grid, type GridInfo } from '../../grid/grid.js';
import type { Q0State } from '../../q0/block-writer.js';
import { emptyQ0State, Q0Tree } from '../../q0/tree.js';
import { copyQ0Tree, destroyQ0Tree } from '../../q0/walk.js';
import { checkRegions } from './check.js';
import { emptyObjects, Objects, type ObjectsState } from './index/objects.js';
import { isRegionsSettings } from './settings.js';
import { Updates } from './updates.js';

export interface RegionsState {
  objects: ObjectsState;
  tree: Q0State;
}

/** The parts of one regions layer. */
export class RegionsEngine implements LayerEngine<RegionsState> {
  readonly grid: Grid;
  readonly objects: Objects;
  readonly tree: Q0Tree;
  readonly target = new Code();

  constructor({ pager, settings, state }: LayerContext<GridInfo, RegionsState>) {
    this.grid = new Grid(settings);
    this.objects = new Objects(pager, state.objects, this.grid.bits);
    this.tree = new Q0Tree(pager, state.tree);
  }

  /** It writes through a tree of its own, on the same state, so that their buffers are not kept. */
  change(): Updates {
    return new Updates(new Q0Tree(this.tree.pager, this.tree.state), this.objects, this.grid);
  }

  check(checker: Checker): void {
    checkRegions(this.tree, this.objects, this.grid, checker);
  }

  destroy(): void {
    destroyQ0Tree(this.tree);
    destroyBTree(this.objects.records);
  }

  copyTo(target: Pager): RegionsState {
    const { state, records } = this.objects;
    return { objects: { ...state, records: copyBTree(records, target) }, tree: copyQ0Tree(this.tree, target) };
  }
}

export const regionsKind: LayerKind<GridInfo, RegionsState, RegionsEngine> = {
  name: 'regions',
  version: 1,
  create: (pager) => ({ objects: emptyObjects(), tree: Q0Tree.create(pager).state }),
  isValid: (settings, state) =>
    isRegionsSettings(settings) && hasShapeOf(state, { objects: emptyObjects(), tree: emptyQ0State() }),
  open: (context) => new RegionsEngine(context),
};
