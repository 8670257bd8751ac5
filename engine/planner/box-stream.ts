import type { Grid } from '../grid/grid.js';
import { BLACK, type Colour, Descent, GREY, MAX_DRAWN_NODES, WHITE } from './descent.js';

/** The maximal blocks of a closed box of whole cells. The box may reach past the bintree, or be empty. */
export class BoxStream extends Descent {
  /** By length, after `dimensions` zeros: where the node starts on the axis that was halved to make it. */
  private readonly starts: number[];
  /** By length: a bit for each axis on which the node sticks out of the box. */
  private readonly overhangs: number[];

  constructor(
    private readonly grid: Grid,
    readonly min: readonly number[],
    readonly max: readonly number[],
  ) {
    super(MAX_DRAWN_NODES);
    this.starts = new Array<number>(grid.dimensions + grid.bits + 1).fill(0);
    this.overhangs = new Array<number>(grid.bits + 1).fill(0);
  }

  protected enter(length: number, bit: number): Colour {
    if (length === 0) return this.enterRoot();
    const { grid, starts, overhangs } = this;
    const axis = grid.axisAt[length];
    const side = grid.sideAt[length];
    const first = starts[length] + bit * side;
    const last = first + (side - 1);
    const min = this.min[axis];
    const max = this.max[axis];
    if (last < min || first > max) return WHITE;
    starts[length + grid.dimensions] = first;
    overhangs[length] = first >= min && last <= max ? overhangs[length - 1] & ~(1 << axis) : overhangs[length - 1];
    return overhangs[length] === 0 ? BLACK : GREY;
  }

  private enterRoot(): Colour {
    const { grid, min, max, overhangs } = this;
    const last = grid.side(0, 0) - 1;
    for (let axis = 0; axis < grid.dimensions; axis++) {
      if (min[axis] > max[axis] || max[axis] < 0 || min[axis] > last) return WHITE;
      if (min[axis] > 0 || max[axis] < last) overhangs[0] |= 1 << axis;
    }
    return overhangs[0] === 0 ? BLACK : GREY;
  }
}
