/**
 * Carries a raster's cells from an asynchronous decoder to the synchronous load, and refuses data that is not classes
 * as soon as it shows. Each block is kept as runs, row by row. A run is a u16 with a class in its low 11 bits and its
 * length above them. A length of 0 means that the next u16 has it.
 */
import type { Spool } from '../spool.js';
import { type Piece, type Placement, unusable } from './source.js';

/** The layer's own limit, applied early. */
const MAX_CLASSES = 1024;
const CLASS_BITS = 11;
const SHORT_RUN = 2 ** (16 - CLASS_BITS) - 1;
const LONG_RUN = 0xffff;
const NODATA = 0;

interface StoredBlock extends Omit<Piece, 'rowAt'> {
  offset: number;
  bytes: number;
}

export class CellSpool {
  /** By class. */
  private readonly values = [Number.NaN];
  private readonly classes = new Map([[Number.NaN, NODATA]]);
  /** Blocks by their first row. Those of one band have one height. */
  private readonly bands = new Map<number, StoredBlock[]>();
  private runs = new Uint16Array(1 << 16);

  constructor(
    private readonly name: string,
    private readonly spool: Spool,
    private readonly placement: Placement,
    nodata: number[],
  ) {
    for (const value of nodata) this.classes.set(value, NODATA);
  }

  /** The values met so far. */
  get classValues(): number[] {
    return this.values.slice(1);
  }

  add({ rowAt, ...place }: Piece): void {
    const { width, height } = place;
    if (this.runs.length < width * height) this.runs = new Uint16Array(width * height);
    const { runs } = this;
    let length = 0;
    for (let index = 0; index < height; index++) {
      const row = this.placement.flipsRows ? height - 1 - index : index;
      const cells = rowAt(row);
      for (let at = 0; at < width; ) {
        const start = at;
        const value = cells[at++];
        const end = Math.min(width, start + LONG_RUN);
        if (Number.isNaN(value)) while (at < end && Number.isNaN(cells[at])) at++;
        else while (at < end && cells[at] === value) at++;
        const each = this.classes.get(value) ?? this.addClass(value, place.column + start, place.row + row);
        if (at - start <= SHORT_RUN) runs[length++] = each | ((at - start) << CLASS_BITS);
        else {
          runs[length++] = each;
          runs[length++] = at - start;
        }
      }
    }
    const offset = this.spool.append(new Uint8Array(runs.buffer, 0, 2 * length));
    if (!this.bands.has(place.row)) this.bands.set(place.row, []);
    this.bands.get(place.row)?.push({ ...place, offset, bytes: 2 * length });
  }

  /** The raster's rows from the north, each from the west, in one array that is reused. */
  *rows(width: number): Generator<Float64Array> {
    const { values, placement } = this;
    const cells = new Float64Array(width);
    const bands = [...this.bands].sort(([a], [b]) => (placement.flipsRows ? b - a : a - b));
    for (const [, blocks] of bands) {
      const stored = blocks.map(({ offset, bytes }) => new Uint16Array(this.spool.read(offset, bytes).buffer));
      const positions = new Int32Array(blocks.length);
      for (let row = 0; row < blocks[0].height; row++) {
        for (let index = 0; index < blocks.length; index++) {
          const runs = stored[index];
          let position = positions[index];
          for (let at = blocks[index].column, end = at + blocks[index].width; at < end; ) {
            const run = runs[position++];
            const value = values[run & ((1 << CLASS_BITS) - 1)];
            for (const stop = at + (run >> CLASS_BITS || runs[position++]); at < stop; at++) cells[at] = value;
          }
          positions[index] = position;
        }
        yield placement.flipsColumns ? cells.reverse() : cells;
      }
    }
  }

  private addClass(value: number, column: number, row: number): number {
    const where = `the cell at column ${column}, row ${row}`;
    const advice = 'A raster layer holds classes, so group continuous data into classes first.';
    if (!Number.isSafeInteger(value)) {
      const fault = Number.isInteger(value) ? 'too large' : 'not a whole number';
      const ifEmpty = 'If this value marks empty cells, give it with --nodata.';
      throw unusable(this.name, `${where} is ${value}, which is ${fault}. ${advice} ${ifEmpty}`);
    }
    if (this.values.length > MAX_CLASSES) {
      throw unusable(this.name, `it has over ${MAX_CLASSES} different values by ${where}. ${advice}`, 'LIMIT');
    }
    this.classes.set(value, this.values.length);
    return this.values.push(value) - 1;
  }
}
