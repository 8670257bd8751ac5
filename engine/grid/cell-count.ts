import { MAX_CODE_BITS } from './code.js';

const POWERS_OF_TWO = new Float64Array(MAX_CODE_BITS + 1);

/** The cells in a block that is this many splits above a cell. */
export function cellsIn(splits: number): number {
  POWERS_OF_TWO[splits] ||= 2 ** splits;
  return POWERS_OF_TWO[splits];
}

/** An exact sum of the cells of blocks. It uses a BigInt only for what a double would round. */
export class CellCount {
  private small = 0;
  private large = 0n;

  add(cells: number): void {
    if (this.small + cells <= Number.MAX_SAFE_INTEGER) this.small += cells;
    else if (cells > this.small) this.large += BigInt(cells);
    else {
      this.large += BigInt(this.small);
      this.small = cells;
    }
  }

  get total(): bigint {
    return this.large + BigInt(this.small);
  }
}
