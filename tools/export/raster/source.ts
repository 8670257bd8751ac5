/** A raster's cells, box by box, from the commit at which the source was made. */
import type { Box, RasterInfo, RasterLayer } from '../../../engine/index.js';
import type { Job } from '../job.js';

export class CellSource {
  readonly info: RasterInfo;
  /** Whether any cell is nodata. */
  readonly hasGaps: boolean;
  /** A step of any iterator throws `SNAPSHOT_EXPIRED` once the layer has changed, even after its last item. */
  private readonly witness: Iterator<unknown>;
  private done = 0;

  constructor(
    private readonly raster: RasterLayer,
    private readonly job: Job,
  ) {
    this.info = raster.info();
    this.hasGaps = raster.count().has(null);
    this.witness = raster.select({ min: [0, 0], max: [0, 0] }, [null]);
  }

  /** Row by row, with `gap` for nodata. */
  async read(box: Box, gap: number | undefined): Promise<ArrayLike<number>> {
    const { values, nodata } = this.raster.read(box);
    this.witness.next();
    this.done += values.length;
    await this.job.advance('writing', this.done, this.info.width * this.info.rows);
    if (gap === undefined || Object.is(gap, nodata)) return values;
    const cells = new Float64Array(values);
    for (let at = 0; at < cells.length; at++) if (cells[at] === nodata || Number.isNaN(cells[at])) cells[at] = gap;
    return cells;
  }

  /** The highest value below `limit` that is no class and has no colour or name. */
  spareValue(limit: number): number | undefined {
    const { classes, palette, names } = this.info;
    const used = new Set(classes);
    for (let value = limit - 1; value >= 0; value--) {
      if (!used.has(value) && !palette?.[value] && !names?.[value]) return value;
    }
    return undefined;
  }
}

export function allBelow(values: number[], limit: number): boolean {
  return values.every((value) => Number.isInteger(value) && value >= 0 && value < limit);
}
