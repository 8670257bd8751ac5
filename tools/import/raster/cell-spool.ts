/**
 * Carries a raster's cells from an asynchronous decoder to the synchronous load, and refuses data that is not classes
 * as soon as it shows. Each tile is kept as runs, row by row. A run is a u16 with a class in its low 11 bits and its
 * length above them. A length of 0 means that the next u16 has it.
 */
import type { Spool } from '../spool.js';
import type { PlacedTile } from './mosaic.js';
import { type Piece, unusable } from './source.js';

/** The layer's own limit, applied early. */
const MAX_CLASSES = 1024;
const CLASS_BITS = 11;
const SHORT_RUN = 2 ** (16 - CLASS_BITS) - 1;
const LONG_RUN = 0xffff;
const NODATA = 0;

/** A piece, placed in the layer. */
interface StoredTile extends Omit<Piece, 'rowAt'> {
  offset: number;
  bytes: number;
}

/** A tile whose rows are being given out. */
interface OpenTile extends StoredTile {
  runs: Uint16Array;
  position: number;
}

export class CellSpool {
  /** Cells to which two tiles gave different classes. It is known once `rows` has ended. */
  disputed = 0;
  /** By class. */
  private readonly values = [Number.NaN];
  private readonly classes = new Map([[Number.NaN, NODATA]]);
  private readonly tiles: StoredTile[] = [];
  private runs = new Uint16Array(1 << 16);

  constructor(private readonly spool: Spool) {}

  /** The values met so far. */
  get classValues(): number[] {
    return this.values.slice(1);
  }

  add({ rowAt, ...place }: Piece, tile: PlacedTile): void {
    const { width, height } = place;
    if (this.runs.length < width * height) this.runs = new Uint16Array(width * height);
    const { runs } = this;
    const { flipsRows, flipsColumns, emptyValue } = tile;
    let length = 0;
    for (let index = 0; index < height; index++) {
      const row = flipsRows ? height - 1 - index : index;
      const cells = flipsColumns ? rowAt(row).subarray(0, width).reverse() : rowAt(row);
      for (let at = 0; at < width; ) {
        const start = at;
        const value = cells[at++];
        const end = Math.min(width, start + LONG_RUN);
        if (Number.isNaN(value)) while (at < end && Number.isNaN(cells[at])) at++;
        else while (at < end && cells[at] === value) at++;
        const each =
          (value === emptyValue ? NODATA : this.classes.get(value)) ??
          this.addClass(tile.name, value, place.column + (flipsColumns ? width - 1 - start : start), place.row + row);
        if (at - start <= SHORT_RUN) runs[length++] = each | ((at - start) << CLASS_BITS);
        else {
          runs[length++] = each;
          runs[length++] = at - start;
        }
      }
    }
    const offset = this.spool.append(new Uint8Array(runs.buffer, 0, 2 * length));
    const column = tile.column + (flipsColumns ? tile.width - place.column - width : place.column);
    const row = tile.row + (flipsRows ? tile.height - place.row - height : place.row);
    this.tiles.push({ column, row, width, height, offset, bytes: 2 * length });
  }

  /** The layer's rows from the north, in one array that is reused. A later tile's classes lie over an earlier one's. */
  *rows(width: number, height: number): Generator<Float64Array> {
    const cells = new Float64Array(width);
    const waiting = this.tiles.toSorted((a, b) => b.row - a.row);
    let open: OpenTile[] = [];
    for (let row = 0; row < height; row++) {
      open = open.filter((tile) => row < tile.row + tile.height);
      const known = open.length;
      while (waiting.at(-1)?.row === row) {
        const tile = waiting.pop() as StoredTile;
        open.push({ ...tile, runs: new Uint16Array(this.spool.read(tile.offset, tile.bytes).buffer), position: 0 });
      }
      if (open.length > known) open.sort((a, b) => a.offset - b.offset);
      cells.fill(Number.NaN);
      for (const tile of open) this.paintRow(tile, cells);
      yield cells;
    }
  }

  private paintRow(tile: OpenTile, cells: Float64Array): void {
    const { runs } = tile;
    let { position } = tile;
    for (let at = tile.column, end = at + tile.width; at < end; ) {
      const run = runs[position++];
      const value = this.values[run & ((1 << CLASS_BITS) - 1)];
      const stop = at + (run >> CLASS_BITS || runs[position++]);
      if (Number.isNaN(value)) at = stop;
      for (; at < stop; at++) {
        if (!Number.isNaN(cells[at]) && cells[at] !== value) this.disputed++;
        cells[at] = value;
      }
    }
    tile.position = position;
  }

  private addClass(name: string, value: number, column: number, row: number): number {
    const where = `the cell at column ${column}, row ${row}`;
    const advice = 'A raster layer holds classes, so group continuous data into classes first.';
    if (!Number.isSafeInteger(value)) {
      const fault = Number.isInteger(value) ? 'too large' : 'not a whole number';
      const ifEmpty = 'If this value marks empty cells, give it with --nodata.';
      throw unusable(name, `${where} is ${value}, which is ${fault}. ${advice} ${ifEmpty}`);
    }
    if (this.values.length > MAX_CLASSES) {
      throw unusable(name, `it has over ${MAX_CLASSES} different values by ${where}. ${advice}`, 'LIMIT');
    }
    this.classes.set(value, this.values.length);
    return this.values.push(value) - 1;
  }
}
