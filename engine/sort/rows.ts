import { ByteReader, ByteWriter } from '../../storage/bytes.js';
import type { Id } from '../types.js';

/**
 * A list of ids, each with `width` numbers. The first numbers of a row are a position, and whoever makes the list
 * says what follows. `numbers` and `words` are replaced when it grows.
 */
export class Rows {
  readonly ids: Id[] = [];
  numbers: Float64Array;
  /** The same memory, for cell order, which reads the bits. */
  words: Int32Array;

  constructor(
    readonly width: number,
    capacity = 16,
  ) {
    this.numbers = new Float64Array(width * capacity);
    this.words = new Int32Array(this.numbers.buffer);
  }

  get count(): number {
    return this.ids.length;
  }

  clear(): this {
    this.ids.length = 0;
    return this;
  }

  /** Appends a row for the caller to fill, and returns where its numbers start. */
  add(id: Id): number {
    const at = this.width * this.ids.length;
    this.reserve(at + this.width);
    this.ids.push(id);
    return at;
  }

  /** Appends as much of another list's row as both have room for, and returns where its numbers start. */
  addRow(from: Rows, row: number): number {
    const at = this.add(from.ids[row]);
    const { numbers } = this;
    const start = row * from.width;
    for (let index = Math.min(this.width, from.width) - 1; index >= 0; index--) {
      numbers[at + index] = from.numbers[start + index];
    }
    return at;
  }

  /** Puts the rows of a list of the same width, or none, in place of those from `start` to `end`. */
  replace(start: number, end: number, rows?: Rows): void {
    const { width, count } = this;
    const added = rows?.count ?? 0;
    this.reserve(width * (count + added));
    this.numbers.copyWithin(width * (start + added), width * end, width * count);
    if (rows) this.numbers.set(rows.numbers.subarray(0, width * added), width * start);
    this.ids.splice(start, end - start, ...(rows?.ids ?? []));
  }

  isSameRow(row: number, other: Rows, otherRow: number): boolean {
    const { width } = this;
    for (let index = 0; index < width; index++) {
      if (this.numbers[width * row + index] !== other.numbers[width * otherRow + index]) return false;
    }
    return this.ids[row] === other.ids[otherRow];
  }

  private reserve(length: number): void {
    if (length <= this.numbers.length) return;
    const larger = new Float64Array(Math.max(length, 2 * this.numbers.length));
    larger.set(this.numbers);
    this.numbers = larger;
    this.words = new Int32Array(larger.buffer);
  }
}

/** Rows that each have some bytes: those appended to `bytes` after the row was added. */
export class Batch extends Rows {
  readonly bytes = new ByteWriter();
  /** Where each row's bytes start. They end where the next row's do. */
  readonly starts: number[] = [];
  private readonly reader = new ByteReader();

  override add(id: Id): number {
    this.starts.push(this.bytes.length);
    return super.add(id);
  }

  override clear(): this {
    this.starts.length = 0;
    this.bytes.reset();
    return super.clear();
  }

  /** Good until the next call. */
  bytesOf(row: number): ByteReader {
    const { bytes, starts } = this;
    return this.reader.over(
      bytes.bytes,
      bytes.view,
      starts[row],
      row + 1 < starts.length ? starts[row + 1] : bytes.length,
    );
  }
}
