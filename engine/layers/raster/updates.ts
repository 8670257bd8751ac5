import type { DiskFile } from '../../../storage/disk.js';
import { BulkBuilder } from './index/bulk-builder.js';
import { EditPlanner } from './index/edits.js';
import { Rewriter } from './index/rewriter.js';
import { TileSpool } from './index/tile-spool.js';
import type { SStarTree } from './index/tree.js';
import type { Window } from './index/window.js';
import type { Legend } from './legend.js';
import type { RasterSettings } from './settings.js';
import { spoolStrips } from './strips.js';

/** The changes to a raster. After a fill the tree has the same nodes as a fresh load of the same cells would. */
export class Updates {
  constructor(
    private readonly tree: SStarTree,
    private readonly legend: Legend,
    private readonly settings: RasterSettings,
    private readonly temporaryFile: () => DiskFile,
  ) {}

  load(strips: Iterable<unknown>): void {
    const { tree, legend } = this;
    const spool = new TileSpool(tree.shape, this.temporaryFile);
    try {
      legend.clear();
      spoolStrips(strips, this.settings, legend, spool);
      tree.destroy();
      tree.build((packer) => new BulkBuilder(tree.shape, spool, packer).build());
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
}
