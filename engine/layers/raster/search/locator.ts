import { clampLatitude, requireOnGlobe } from '../../../geometry/globe.js';
import { Frame, turnedBy } from '../../../grid/frame.js';
import type { Grid } from '../../../grid/grid.js';
import { isGeographic } from '../../../grid/info.js';
import { placeOf } from '../index/block.js';

/** Finds the cell at a position. */
export class Locator {
  private readonly frame: Frame;
  private readonly isOnGlobe: boolean;

  constructor(grid: Grid) {
    this.frame = new Frame(grid);
    this.isOnGlobe = isGeographic(grid.info);
  }

  /** The cell's place in Morton order, or -1 outside the raster. */
  placeAt(x: number, y: number): number {
    const { frame } = this;
    let column = frame.columnAt(x);
    let row = frame.rowAt(y);
    if (this.isOnGlobe && !this.holds(column, row)) {
      requireOnGlobe(x, y, 'INVALID_ARGUMENT', 'A position is off the globe: ');
      if (column < 0) column = frame.columnAt(turnedBy(x, 360));
      else if (column === frame.columns.cells) column = frame.columnAt(turnedBy(x, -360));
      if (Math.abs(y) > 90) row = frame.rowAt(clampLatitude(y));
      // No cell lies south of the pole to own it.
      if (y <= -90 && frame.y(frame.rows.cells) === -90) row = frame.rows.cells - 1;
    }
    return this.holds(column, row) ? placeOf(column, row) : -1;
  }

  private holds(column: number, row: number): boolean {
    return column >= 0 && row >= 0 && column < this.frame.columns.cells && row < this.frame.rows.cells;
  }
}
