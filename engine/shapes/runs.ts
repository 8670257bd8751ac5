/**
 * The external sort of a bulk load. Each batch of features that fills memory is cut into cells and written to a
 * temporary file as a run of pieces in 0-order. The runs are then read side by side while the tree is built.
 *
 *   piece   u8 code length, u32 column, u32 row, u32 list bytes, list
 */
import { ByteReader, ByteWriter, viewOf } from '../../storage/bytes.js';
import type { DiskFile } from '../../storage/disk.js';
import { Q0Error } from '../../storage/errors.js';
import type { Cell } from '../grid/plane-grid.js';

const PIECE_HEADER_BYTES = 13;
const BUFFER_BYTES = 1 << 17;

class Run {
  /** The next piece. Its length is -1 after the last. */
  length = -1;
  column = 0;
  row = 0;
  private listBytes = 0;
  private buffer = Buffer.allocUnsafeSlow(0);
  private readonly reader = new ByteReader();

  constructor(
    private readonly file: DiskFile,
    private position: number,
    private readonly end: number,
  ) {}

  advance(): void {
    this.length = -1;
    if (this.position === this.end && this.reader.remaining === 0) return;
    const reader = this.fill(PIECE_HEADER_BYTES);
    this.length = reader.u8();
    this.column = reader.u32();
    this.row = reader.u32();
    this.listBytes = reader.u32();
  }

  /** Good until `advance`. */
  list(): ByteReader {
    const reader = this.fill(this.listBytes);
    const at = reader.skip(this.listBytes);
    return new ByteReader().over(reader.bytes, reader.view, at, reader.at);
  }

  isWithin({ column, row, length }: Cell): boolean {
    const columnShift = 31 - (length >> 1);
    const rowShift = 31 - ((length + 1) >> 1);
    return this.length >= length && (this.column ^ column) >> columnShift === 0 && (this.row ^ row) >> rowShift === 0;
  }

  private fill(wanted: number): ByteReader {
    const { reader } = this;
    const held = reader.remaining;
    if (held >= wanted) return reader;
    if (wanted > this.buffer.length) this.buffer = Buffer.allocUnsafeSlow(Math.max(wanted, BUFFER_BYTES));
    reader.bytes.copy(this.buffer, 0, reader.at, reader.end);
    const length = Math.min(this.buffer.length - held, this.end - this.position);
    if (this.file.read(this.buffer, held, length, this.position) < length) {
      throw new Q0Error('IO', `The temporary file ${this.file.path} was cut short.`);
    }
    this.position += length;
    return reader.over(this.buffer, viewOf(this.buffer), 0, held + length);
  }
}

export class Runs {
  private readonly runs: Run[] = [];
  private readonly output = new ByteWriter(2 * BUFFER_BYTES);
  private runStart = 0;
  private written = 0;

  constructor(private readonly file: DiskFile) {}

  addPiece(cell: Cell, list: ByteWriter): void {
    const { output } = this;
    output.u8(cell.length);
    output.u32(cell.column);
    output.u32(cell.row);
    output.u32(list.length);
    output.append(list.bytes, 0, list.length);
    if (output.length >= BUFFER_BYTES) this.flush();
  }

  endRun(): void {
    this.flush();
    const run = new Run(this.file, this.runStart, this.written);
    run.advance();
    this.runs.push(run);
    this.runStart = this.written;
  }

  /** Hands over the pieces of exactly this cell, and returns whether smaller ones remain in it. Cells come in 0-order. */
  take(cell: Cell, use: (list: ByteReader) => void): boolean {
    let hasSmaller = false;
    for (const run of this.runs) {
      if (!run.isWithin(cell)) continue;
      if (run.length > cell.length) {
        hasSmaller = true;
      } else {
        use(run.list());
        run.advance();
      }
    }
    return hasSmaller;
  }

  close(): void {
    this.file.close();
  }

  private flush(): void {
    this.file.write(this.output.bytes, 0, this.output.length, this.written);
    this.written += this.output.length;
    this.output.reset();
  }
}
