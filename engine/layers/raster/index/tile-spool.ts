/**
 * Rows arrive from north to south, but the tree is written in Morton order. So a load first cuts the rows into square
 * tiles, and keeps each as runs of one class: a varint class and a varint length, row by row.
 */
import { ByteReader, ByteWriter } from '../../../../storage/bytes.js';
import type { DiskFile } from '../../../../storage/disk.js';
import { Q0Error } from '../../../../storage/errors.js';
import { TemporaryFile } from '../../../../storage/temporary-file.js';
import type { Shape } from './block.js';
import { ALL_CLASSES } from './class-sets.js';

export const TILE_LEVEL = 16;
export const TILE_SIDE = 1 << (TILE_LEVEL / 2);
/** Memory for the tiles being cut, and as much again for finished ones. The rest goes to a temporary file. */
const BUFFER_BYTES = 8 << 20;
/** Each tile takes a few hundred bytes of memory until the load ends. */
const MAX_CELLS = 2 ** 36;
const WORDS = Math.ceil(ALL_CLASSES / 32);

export interface Tile {
  /** Ascending. */
  classes: number[];
  /** The offset and length of each part of its runs. A tile of one class needs none. */
  parts: number[];
}

export class TileSpool {
  private readonly across: number;
  /** In row order. */
  private readonly tiles: Tile[] = [];
  /** For each tile of the band of rows in hand: its latest runs, and a bit for each class seen. */
  private readonly runs: ByteWriter[];
  private readonly seen: Int32Array;
  private runBytes = 0;
  /** Parts that follow those in the file. */
  private readonly tail = new ByteWriter();
  private readonly file: TemporaryFile;
  rows = 0;

  constructor(
    private readonly shape: Shape,
    temporaryFile: () => DiskFile,
  ) {
    if (shape.width * shape.height > MAX_CELLS) {
      const size = `${shape.width} × ${shape.height}`;
      throw new Q0Error('LIMIT', `A load takes at most ${MAX_CELLS} cells, not ${size}. Split the map, or use fill.`);
    }
    this.file = new TemporaryFile(temporaryFile);
    this.across = Math.ceil(shape.width / TILE_SIDE);
    this.runs = Array.from({ length: this.across }, () => new ByteWriter(64));
    this.seen = new Int32Array(this.across * WORDS);
  }

  /** Adds the row that begins at `from`. `classify` is asked once for each run of equal values. */
  addRow(values: ArrayLike<unknown>, from: number, classify: (value: unknown, column: number) => number): void {
    const { across, runs, seen, tiles } = this;
    const { width, height } = this.shape;
    if (this.rows % TILE_SIDE === 0) for (const _ of runs) tiles.push({ classes: [], parts: [] });
    for (let column = 0, at = from; column < across; column++) {
      const writer = runs[column];
      const before = writer.length;
      for (const end = Math.min(at + TILE_SIDE, from + width); at < end; ) {
        const start = at;
        const value = values[at++];
        if (Number.isNaN(value)) while (at < end && Number.isNaN(values[at])) at++;
        else while (at < end && values[at] === value) at++;
        const each = classify(value, start - from);
        seen[column * WORDS + (each >> 5)] |= 1 << (each & 31);
        writer.varint(each);
        writer.varint(at - start);
      }
      this.runBytes += writer.length - before;
    }
    this.rows++;
    const endsBand = this.rows % TILE_SIDE === 0 || this.rows === height;
    if (endsBand || this.runBytes > BUFFER_BYTES) this.storeRuns(endsBand);
  }

  /** The tile whose first cell this is. */
  tileAt(x: number, y: number): Tile {
    return this.tiles[(y / TILE_SIDE) * this.across + x / TILE_SIDE];
  }

  /** Writes the classes of a tile that is `width` cells wide into rows of `TILE_SIDE`. */
  expand({ parts }: Tile, width: number, cells: Uint16Array): void {
    let rowStart = 0;
    let at = 0;
    for (let index = 0; index < parts.length; index += 2) {
      for (const runs = this.readPart(parts[index], parts[index + 1]); runs.remaining > 0; ) {
        const each = runs.varint();
        for (const end = at + runs.varint(); at < end; at++) cells[at] = each;
        if (at - rowStart === width) at = rowStart += TILE_SIDE;
      }
    }
  }

  close(): void {
    this.file.close();
  }

  private storeRuns(endsBand: boolean): void {
    const { tail, tiles, across } = this;
    for (const [column, writer] of this.runs.entries()) {
      const tile = tiles[tiles.length - across + column];
      if (endsBand) tile.classes = this.takeClasses(column);
      if (tile.classes.length !== 1) {
        tile.parts.push(this.file.size + tail.length, writer.length);
        tail.append(writer.bytes, 0, writer.length);
      }
      writer.reset();
      if (tail.length < BUFFER_BYTES) continue;
      this.file.write(tail.bytes, tail.length);
      tail.reset();
    }
    this.runBytes = 0;
  }

  private takeClasses(column: number): number[] {
    const classes: number[] = [];
    for (let word = 0; word < WORDS; word++) {
      for (let bits = this.seen[column * WORDS + word]; bits !== 0; bits &= bits - 1) {
        classes.push(32 * word + 31 - Math.clz32(bits & -bits));
      }
      this.seen[column * WORDS + word] = 0;
    }
    return classes;
  }

  private readPart(offset: number, length: number): ByteReader {
    const inTail = offset - this.file.size;
    if (inTail >= 0) return ByteReader.of(this.tail.bytes.subarray(inTail, inTail + length));
    const part = Buffer.allocUnsafe(length);
    this.file.read(part, length, offset);
    return ByteReader.of(part);
  }
}
