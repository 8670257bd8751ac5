import type { Grid } from './grid.js';

/**
 * Where the lines of a grid fall along one axis. The doubles that `at` returns are the lines: lookups and drawing both
 * compare with them, so no rounding can make the two disagree.
 */
export class Ruler {
  constructor(
    readonly from: number,
    readonly to: number,
    readonly cells: number,
  ) {}

  /** The coordinate of line `index`, or with a half added, of the centre that follows it. It never decreases. */
  at(index: number): number {
    const { from, to, cells } = this;
    if (index === cells) return to;
    return to - from === cells ? from + index : from + ((to - from) * index) / cells;
  }

  /** The cell that owns a coordinate, which is the one that starts there if it is on a line. -1 before the first. */
  cellAt(value: number): number {
    const { from, to, cells } = this;
    if (!(value >= from)) return -1;
    if (value >= to) return cells;
    let cell = Math.min(cells - 1, Math.floor(((value - from) / (to - from)) * cells));
    while (this.at(cell) > value) cell--;
    while (this.at(cell + 1) <= value) cell++;
    return cell;
  }
}

/** Places a two-dimensional grid on the plane. With no extent, positions are [column, row]. */
export class Frame {
  readonly columns: Ruler;
  /** It measures `ySign * y`, which grows with the row. */
  readonly rows: Ruler;
  readonly ySign: 1 | -1;

  constructor({ size: [width, height], info: { extent } }: Grid) {
    this.ySign = extent ? -1 : 1;
    this.columns = extent ? new Ruler(extent[0], extent[2], width) : new Ruler(0, width, width);
    this.rows = extent ? new Ruler(-extent[3], -extent[1], height) : new Ruler(0, height, height);
  }

  x(column: number): number {
    return this.columns.at(column);
  }

  y(row: number): number {
    // Adding 0 turns -0 into 0.
    return this.ySign * this.rows.at(row) + 0;
  }

  /** -1 or the width if it is outside. */
  columnAt(x: number): number {
    return this.columns.cellAt(x);
  }

  rowAt(y: number): number {
    return this.rows.cellAt(this.ySign * y);
  }
}
