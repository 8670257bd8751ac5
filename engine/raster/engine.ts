import type { Checker } from '../../storage/checker.js';
import type { Pager } from '../../storage/pager.js';
import { hasShapeOf, type LayerContext, type LayerEngine, type LayerKind } from '../catalog/layer-kind.js';
import { Grid, resolutionFor } from '../grid/grid.js';
import type { Shape } from './block.js';
import { BulkBuilder } from './bulk-builder.js';
import { checkRaster } from './check.js';
import { ClassSets, MAX_CLASSES, NODATA, setOfClass } from './class-sets.js';
import { EditPlanner } from './edits.js';
import { Legend } from './legend.js';
import { Locator } from './locator.js';
import { Rewriter } from './rewriter.js';
import { isRasterSettings, type RasterSettings } from './settings.js';
import { spoolStrips } from './strips.js';
import { TileSpool } from './tile-spool.js';
import { emptyTreeState, SStarTree, type TreeState } from './tree.js';
import type { Window } from './window.js';

export interface RasterState {
  tree: TreeState;
  /** The legend. */
  values: number[];
}

function shapeOf({ width, height }: RasterSettings): Shape {
  return { width, height, rootLevel: 2 * resolutionFor(width, height) };
}

/** The parts of one raster layer. */
export class RasterEngine implements LayerEngine<RasterState> {
  readonly settings: RasterSettings;
  readonly grid: Grid;
  readonly locator: Locator;
  readonly tree: SStarTree;
  readonly legend: Legend;

  constructor(private readonly context: LayerContext<RasterSettings, RasterState>) {
    const { pager, settings, state } = context;
    this.settings = settings;
    this.grid = Grid.ofRaster(settings.width, settings.height, settings.extent, settings.crs);
    this.locator = new Locator(this.grid);
    this.tree = new SStarTree(pager, shapeOf(settings), state.tree);
    this.legend = new Legend(state.values);
  }

  /** By class, 1 for each of these values that some cell has. */
  flag(values: readonly (number | null)[]): Uint8Array {
    return this.legend.flag(values, this.tree.state.totals);
  }

  load(strips: Iterable<unknown>): void {
    const { tree, legend } = this;
    const spool = new TileSpool(tree.shape, this.context.temporaryFile);
    try {
      legend.clear();
      spoolStrips(strips, this.settings, legend, spool);
      tree.destroy();
      tree.build((packer) => new BulkBuilder(tree.shape, spool, packer).run());
    } finally {
      spool.close();
    }
  }

  fill(window: Window, given: number | null): void {
    const { tree, legend } = this;
    const value = given === this.settings.nodata ? null : given;
    const only = legend.classOf(value) ?? legend.add(value as number, tree.state.totals);
    const planner = new EditPlanner(tree, window, only);
    const rewriter = new Rewriter(tree);
    for (let edits = planner.nextBatch(); edits; edits = planner.nextBatch()) rewriter.apply(edits, planner.sets);
  }

  check(checker: Checker): void {
    checkRaster(this.tree, this.legend, checker);
  }

  destroy(): void {
    this.tree.destroy();
  }

  copyTo(target: Pager): RasterState {
    return { tree: this.tree.copyTo(target), values: this.legend.values };
  }
}

function isState(state: unknown): boolean {
  if (!hasShapeOf(state, { tree: emptyTreeState(), values: [] })) return false;
  const { tree, values } = state as RasterState;
  const isIntegers = (list: unknown) => Array.isArray(list) && list.every(Number.isSafeInteger);
  if (!isIntegers(values) || !isIntegers(tree.totals) || values.length > MAX_CLASSES) return false;
  return (
    tree.totals.length % 2 === 0 && tree.totals.every((item, at) => item >= 0 && (at & 1 || item <= values.length))
  );
}

export const rasterKind: LayerKind<RasterSettings, RasterState, RasterEngine> = {
  name: 'raster',
  version: 1,
  create(pager, settings) {
    const tree = new SStarTree(pager, shapeOf(settings), emptyTreeState());
    tree.build((packer) => packer.add(new ClassSets().data, setOfClass(NODATA)));
    return { tree: tree.state, values: [] };
  },
  isValid: (settings, state) => isRasterSettings(settings) && isState(state),
  open: (context) => new RasterEngine(context),
};
