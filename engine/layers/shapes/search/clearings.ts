/** Finds the parts of a cell that no edge of a list can meet. Every point of one such part has the same answer. */
import type { ByteReader } from '../../../../storage/bytes.js';
import { overlaps } from '../../../geometry/segment.js';
import { AXIS_BITS, type Cell, type PlaneGrid } from '../../../grid/plane-grid.js';
import { MAX_CHAIN_EDGES, NO_EDGES } from '../index/piece-format.js';
import { PieceReader } from '../index/piece-reader.js';

/** The cell is divided into this many squares each way. */
export const SIDE = 16;
const WHOLE_ROW = (1 << SIDE) - 1;

const reader = new PieceReader();
const chain = new Float64Array(2 * (MAX_CHAIN_EDGES + 1));

/** Sets of squares are a word for each row, from the south, with the westmost square in its lowest bit. */
export class Clearings {
  /** The squares that no edge meets, and that `next` has yet to give. */
  readonly clear = new Int32Array(SIDE);
  /** After `next`: squares that are joined by their sides, and one of them. */
  readonly clearing = new Int32Array(SIDE);
  column = 0;
  row = 0;

  constructor(private readonly grid: PlaneGrid) {}

  /**
   * Takes from `clear` the squares that an edge may meet, and those that leave the extent. `inList` is a cell within
   * the list's own. Returns false if the list has pieces that are not rough.
   */
  mark(list: ByteReader, cell: Cell, inList: Cell): boolean {
    const { grid, clear } = this;
    const side = (grid.step * 2 ** (AXIS_BITS - cell.length / 2)) / SIDE;
    const [west, south] = [grid.xOf(cell.column), grid.yOf(cell.row)];
    for (let index = 0; index < SIDE; index++) {
      const [x, y] = [west + index * side, south + index * side];
      if (y < cell.south || y + side > cell.north) clear[index] = 0;
      if (x < cell.west || x + side > cell.east) for (let row = 0; row < SIDE; row++) clear[row] &= ~(1 << index);
    }
    for (reader.open(list); reader.next(); ) {
      if (reader.form === NO_EDGES) continue;
      if (!reader.isRough) return false;
      if (!overlaps(reader.readFrame(grid, inList), cell)) continue;
      for (reader.skipLabel(); reader.nextChain(); ) {
        const last = reader.roughChain(chain);
        for (let at = 0; at <= last; at += 2) {
          chain[at] = (chain[at] - west) / side;
          chain[at + 1] = (chain[at + 1] - south) / side;
        }
        markChain(clear, last, reader.error / side + 2 ** -10);
      }
    }
    return true;
  }

  /** Moves on to the next clearing, if there is one. */
  next(): boolean {
    const { clear, clearing } = this;
    let row = 0;
    while (row < SIDE && clear[row] === 0) row++;
    if (row === SIDE) return false;
    this.row = row;
    this.column = 31 - Math.clz32(clear[row] & -clear[row]);
    clearing.fill(0)[row] = 1 << this.column;
    for (let hasGrown = true; hasGrown; ) {
      hasGrown = false;
      for (let at = row; at < SIDE; at++) {
        const beside = (at > 0 ? clearing[at - 1] : 0) | (at + 1 < SIDE ? clearing[at + 1] : 0);
        let squares = (clearing[at] | beside) & clear[at];
        for (let before = 0; squares !== before; squares |= ((squares << 1) | (squares >> 1)) & clear[at])
          before = squares;
        hasGrown ||= squares !== clearing[at];
        clearing[at] = squares;
      }
    }
    for (let at = row; at < SIDE; at++) clear[at] &= ~clearing[at];
    return true;
  }
}

/** The chain is in squares from the cell's corner, and each of its points may be off by `error` on each axis. */
function markChain(clear: Int32Array, last: number, error: number): void {
  for (let at = 0; at < last; at += 2) {
    const low = chain[at + 1] <= chain[at + 3] ? at : at + 2;
    const high = 2 * at + 2 - low;
    const x = chain[low];
    const y = chain[low + 1];
    const across = chain[high] - x;
    const up = chain[high + 1] - y;
    const top = Math.min(SIDE - 1, Math.floor(y + up + error));
    for (let row = Math.max(0, Math.floor(y - error)); row <= top; row++) {
      const enters = row - error <= y ? x : x + (across * (row - error - y)) / up;
      const leaves = row + 1 + error >= y + up ? x + across : x + (across * (row + 1 + error - y)) / up;
      const from = Math.max(0, Math.floor(Math.min(enters, leaves) - error));
      const to = Math.min(SIDE - 1, Math.floor(Math.max(enters, leaves) + error));
      if (from <= to) clear[row] &= ~((WHOLE_ROW >> (SIDE - 1 - to + from)) << from);
    }
  }
}
