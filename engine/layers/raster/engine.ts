import type { Checker } from '../../../storage/checker.js';
import type { Pager } from '../../../storage/pager.js';
import { hasShapeOf, type LayerContext, type LayerEngine, type LayerKind } from '../../catalog/layer-kind.js';
import { Grid, resolutionFor } from '../../grid/grid.js';
import { checkRaster } from './check.js';
import type { Shape } from './index/block.js';
import { ClassSets, MAX_CLASSES, NODATA, setOfClass } from './index/class-sets.js';
import { emptyTreeState, SStarTree, type TreeState } from './index/tree.js';
import { Legend } from './legend.js';
import { Locator } from './search/locator.js';
import { isRasterSettings, type RasterSettings } from './settings.js';
import { Updates } from './updates.js';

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

  change(): Updates {
    return new Updates(this.tree, this.legend, this.settings, this.context.temporaryFile);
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
