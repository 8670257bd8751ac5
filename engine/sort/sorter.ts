/**
 * An external merge sort of rows, each with some bytes attached. A full batch is sorted and written to a temporary
 * file as a run of chunks:
 *
 *   chunk   u32 length of the rest, then rows
 *   row     id, its numbers as f64, varint length, bytes
 */
import { ByteReader, ByteWriter } from '../../storage/bytes.js';
import type { DiskFile } from '../../storage/disk.js';
import { Q0Error } from '../../storage/errors.js';
import { TemporaryFile } from '../../storage/temporary-file.js';
import { decodeId, encodeId } from '../id.js';
import type { Id } from '../types.js';
import { compareRows } from './cell-order.js';
import { MAX_SORTED_ROWS, sortRows } from './in-memory.js';
import { Batch } from './rows.js';

const CHUNK_BYTES = 1 << 15;
/** Runs merged at once. Each holds a chunk in memory. */
const FAN_IN = 64;
/** What a row costs in memory besides its numbers and bytes: its id, its end, and its place in the sort. */
const ROW_OVERHEAD = 36;

export type RowVisitor = (batch: Batch, row: number) => void;

interface Run {
  start: number;
  end: number;
}

/** A run being read: `row` of `batch` is next, and `start` is the chunk after. */
interface Head extends Run {
  batch: Batch;
  row: number;
}

/** Each sort of a load keeps an eighth as much in memory as the pool may hold, within these bounds. */
const MIN_BATCH_BYTES = 1 << 20;
const MAX_BATCH_BYTES = 1 << 23;

/** Makes a sorter of rows of this width, by the cell order of their first `dimensions` numbers and then by id. */
export type NewSorter = (dimensions: number, width: number) => Sorter;

/** Runs a job that makes sorters, and closes them when it ends. */
export function withSorters<Result>(
  budget: number,
  temporaryFile: () => DiskFile,
  job: (newSorter: NewSorter) => Result,
): Result {
  const batchBytes = Math.max(MIN_BATCH_BYTES, Math.min(MAX_BATCH_BYTES, budget / 8));
  const sorters: Sorter[] = [];
  try {
    return job((dimensions, width) => {
      sorters.push(new Sorter(dimensions, width, batchBytes, temporaryFile));
      return sorters[sorters.length - 1];
    });
  } finally {
    for (const sorter of sorters) sorter.close();
  }
}

/** Rows that compare equal keep their order. */
export class Sorter {
  count = 0;
  private batch: Batch;
  private textBytes = 0;
  private runs: Run[] = [];
  private readonly file: TemporaryFile;
  private readonly input = new ByteWriter();
  private readonly output = new ByteWriter();

  /** Rows are put in the cell order of their first `dimensions` numbers, and then by id. */
  constructor(
    private readonly dimensions: number,
    width: number,
    private readonly batchBytes: number,
    temporaryFile: () => DiskFile,
  ) {
    this.batch = new Batch(width);
    this.file = new TemporaryFile(temporaryFile);
  }

  /** Starts a row, as the last of the batch returned. The caller fills in its numbers and appends its bytes. */
  add(id: Id): Batch {
    const { batch } = this;
    const used = batch.count * (8 * batch.width + ROW_OVERHEAD) + batch.bytes.length + this.textBytes;
    if (used >= this.batchBytes || batch.count === MAX_SORTED_ROWS) this.spill();
    if (typeof id === 'string') this.textBytes += 16 + 2 * id.length;
    this.count++;
    batch.add(id);
    return batch;
  }

  /** Visits every row in order, once, and closes the sorter. */
  drain(visit: RowVisitor): void {
    if (this.file.size > 0) {
      this.spill();
      this.batch = new Batch(this.batch.width);
      while (this.runs.length > FAN_IN) {
        const runs = this.runs;
        this.runs = [];
        while (runs.length > 0) this.writeRun((write) => this.merge(runs.splice(0, FAN_IN), write));
      }
      this.merge(this.runs, visit);
    } else {
      this.visitBatch(visit);
    }
    this.close();
  }

  close(): void {
    this.file.close();
    this.batch = new Batch(this.batch.width);
  }

  private visitBatch(visit: RowVisitor): void {
    const { batch } = this;
    const order = sortRows(batch, this.dimensions);
    for (let place = 0; place < order.length; place++) visit(batch, order[place]);
  }

  private spill(): void {
    this.writeRun((write) => this.visitBatch(write));
    this.batch.clear();
    this.textBytes = 0;
  }

  private writeRun(produce: (write: RowVisitor) => void): void {
    const { file, output } = this;
    const start = file.size;
    const flush = (): void => {
      output.view.setUint32(0, output.length - 4, true);
      file.write(output.bytes, output.length);
      output.reset();
    };
    produce((batch, row) => {
      if (output.length >= CHUNK_BYTES) flush();
      if (output.length === 0) output.skip(4);
      encodeId(output, batch.ids[row]);
      for (let index = 0; index < batch.width; index++) output.f64(batch.numbers[batch.width * row + index]);
      const { bytes, at, end } = batch.bytesOf(row);
      output.varint(end - at);
      output.append(bytes, at, end);
    });
    flush();
    this.runs.push({ start, end: file.size });
  }

  /** A tournament: each inner place of `winners` holds the run with the first row below it, or -1. */
  private merge(runs: Run[], visit: RowVisitor): void {
    const heads = runs.map((run): Head => ({ ...run, batch: new Batch(this.batch.width), row: 0 }));
    const size = 2 ** Math.ceil(Math.log2(heads.length));
    const winners = new Int32Array(2 * size).fill(-1);
    const replay = (run: number): void => {
      const head = heads[run];
      winners[size + run] = head.row < head.batch.count || this.readChunk(head) ? run : -1;
      for (let place = (size + run) >> 1; place > 0; place >>= 1) {
        const left = winners[2 * place];
        const right = winners[2 * place + 1];
        winners[place] = left < 0 || (right >= 0 && this.isBefore(heads[right], heads[left])) ? right : left;
      }
    };
    for (const run of heads.keys()) replay(run);
    for (let run = winners[1]; run >= 0; run = winners[1]) {
      visit(heads[run].batch, heads[run].row++);
      replay(run);
    }
  }

  private isBefore(a: Head, b: Head): boolean {
    return compareRows(a.batch, a.row, b.batch, b.row, this.dimensions) < 0;
  }

  private readChunk(head: Head): boolean {
    if (head.start === head.end) return false;
    const chunk = this.readOn(head, this.readOn(head, 4).u32());
    const batch = head.batch.clear();
    while (chunk.remaining > 0) {
      const at = batch.add(decodeId(chunk));
      for (let index = 0; index < batch.width; index++) batch.numbers[at + index] = chunk.f64();
      const start = chunk.skip(chunk.varint());
      batch.bytes.append(chunk.bytes, start, chunk.at);
    }
    head.row = 0;
    return true;
  }

  private readOn(run: Run, length: number): ByteReader {
    if (length > run.end - run.start) throw new Q0Error('IO', 'A temporary file of sorted rows was damaged.');
    const input = this.input.reset();
    input.skip(length);
    this.file.read(input.bytes, length, run.start);
    run.start += length;
    return new ByteReader().over(input.bytes, input.view, 0, length);
  }
}
