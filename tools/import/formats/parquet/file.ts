/** A Parquet file as rows of cells. */
import type { FileHandle } from 'node:fs/promises';
import { getHeapStatistics } from 'node:v8';
import { type FileMetaData, parquetMetadata, parquetSchema, type RowGroup, type SchemaTree } from 'hyparquet';
import { assembleNested } from 'hyparquet/src/assemble.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { Q0Error } from '../../../../engine/index.js';
import { counted, quoted } from '../../../words.js';
import { badFile, unreadable } from '../../errors.js';
import { asBuffer } from '../values.js';
import { CODECS } from './codecs.js';
import { ColumnChunk, type PageSource } from './column-chunk.js';

/** The footer's length, then the magic number. */
const TAIL_BYTES = 8;
const MAX_FOOTER_BYTES = 100e6;
const MAX_PAGE_BYTES = 500e6;
const MAX_PAGE_VALUES = 30e6;
/** About what a decoded value takes, with its levels. */
const VALUE_BYTES = 24;
const BATCH_ROWS = 1024;
const REWRITE = 'Write it again with smaller row groups.';

/** The path from the root to each leaf below the last of `path`. */
function leavesOf(path: SchemaTree[]): SchemaTree[][] {
  const { children } = path[path.length - 1];
  return children.length === 0 ? [path] : children.flatMap((child) => leavesOf([...path, child]));
}

export class ParquetFile implements PageSource {
  metadata!: FileMetaData;
  private root!: SchemaTree;
  private size = 0;
  /** The cost of the pages that are in memory. */
  private held = 0;
  private readonly budget = getHeapStatistics().heap_size_limit / 2;

  constructor(
    private readonly name: string,
    private readonly handle: FileHandle,
  ) {}

  get columns(): SchemaTree[] {
    return this.root.children;
  }

  get rowCount(): number {
    return Number(this.metadata.num_rows);
  }

  /** One of the texts that the writer attached to the file. */
  attached(key: string): string | undefined {
    return this.metadata.key_value_metadata?.find((each) => each.key === key)?.value;
  }

  async readFooter(): Promise<void> {
    try {
      this.size = (await this.handle.stat()).size;
      const tail = asBuffer(await this.read(this.size - TAIL_BYTES, TAIL_BYTES));
      const magic = tail.toString('latin1', 4);
      if (magic === 'PARE') throw badFile(this.name, 'is encrypted. Decrypt it first.');
      const length = tail.readUInt32LE() + TAIL_BYTES;
      if (magic !== 'PAR1' || length > this.size) throw new Error("it does not end with Parquet's footer");
      if (length > MAX_FOOTER_BYTES) {
        throw new Q0Error('LIMIT', `${this.name} has a footer of more than ${MAX_FOOTER_BYTES / 1e6} MB. Split it.`);
      }
      const footer = await this.read(this.size - length, length);
      this.metadata = parquetMetadata(footer.buffer as ArrayBuffer, { geoparquet: false });
      this.root = parquetSchema(this.metadata);
      if (this.columns.some(({ element }) => typeof element.name !== 'string')) throw new Error('a column has no name');
      const rows = this.metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
      if (rows !== this.rowCount) throw new Error('its row groups do not add up to its count of rows');
    } catch (error) {
      throw unreadable(this.name, error);
    }
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    if (!(offset >= 0 && length >= 0 && offset + length <= this.size)) throw new Error('a part lies outside the file');
    const bytes = new Uint8Array(length);
    for (let done = 0; done < length; ) {
      const { bytesRead } = await this.handle.read(bytes, done, length - done, offset + done);
      if (bytesRead === 0) throw new Error('it shrank while it was being read');
      done += bytesRead;
    }
    return bytes;
  }

  reserve(bytes: number, values: number): number {
    if (bytes > MAX_PAGE_BYTES || values > MAX_PAGE_VALUES) {
      const most = `${MAX_PAGE_BYTES / 1e6} MB or ${counted(MAX_PAGE_VALUES, 'value')}`;
      throw new Q0Error('LIMIT', `${this.name} has a page of more than ${most}. ${REWRITE}`);
    }
    const cost = bytes + VALUE_BYTES * values;
    this.held += cost;
    if (this.held <= this.budget) return cost;
    const advice = `${REWRITE} Or raise Node's --max-old-space-size.`;
    throw new Q0Error('LIMIT', `A page from each column of ${this.name} would fill over half of the heap. ${advice}`);
  }

  release(cost: number): void {
    this.held -= cost;
  }

  /** Some rows at a time, each with a cell for each column. Those of `unread` columns are null. */
  async *batches(unread: ReadonlySet<number> = new Set()): AsyncGenerator<unknown[][]> {
    let done = 0;
    try {
      for (const group of this.metadata.row_groups) {
        for await (const rows of this.readGroup(group, unread)) {
          yield rows;
          done += rows.length;
        }
      }
    } catch (error) {
      throw unreadable(`${this.name}, from feature ${done + 1} on,`, error);
    }
  }

  private openChunk(group: RowGroup, index: number, path: SchemaTree[]): ColumnChunk {
    const { meta_data: metadata, file_path: elsewhere, crypto_metadata: cipher } = group.columns[index] ?? {};
    const column = `the column ${quoted(path[1].element.name)}`;
    if (cipher) throw badFile(this.name, `has ${column} encrypted. Decrypt it first.`);
    if (elsewhere) throw badFile(this.name, `only lists other files, such as ${quoted(elsewhere)}. Load those.`);
    if (!metadata) throw new Error(`a row group lacks ${column}`);
    if (!CODECS[metadata.codec]) {
      throw badFile(
        this.name,
        `has ${column} in the codec ${metadata.codec}. Write it again with Snappy or Zstandard.`,
      );
    }
    return new ColumnChunk(this, metadata, path);
  }

  private async *readGroup(group: RowGroup, unread: ReadonlySet<number>): AsyncGenerator<unknown[][]> {
    this.held = 0;
    let leaf = 0;
    const columns = this.columns.map((tree, index) => {
      const paths = leavesOf([this.root, tree]);
      const first = leaf;
      leaf += paths.length;
      const chunks = (unread.has(index) ? [] : paths).map((path, at) => ({
        key: path[path.length - 1].path.join('.'),
        chunk: this.openChunk(group, first + at, path),
      }));
      return { tree, chunks };
    });
    const all = columns.flatMap(({ chunks }) => chunks);
    for (let left = Number(group.num_rows); left > 0; ) {
      let count = Math.min(left, BATCH_ROWS);
      for (const { chunk } of all) count = Math.min(count, await chunk.ready());
      if (count <= 0) throw new Error('a column has fewer rows than its group');
      const cells = columns.map(({ tree, chunks }) => {
        const parts = new Map(chunks.map(({ key, chunk }) => [key, chunk.take(count)]));
        if (chunks.length > 0) assembleNested(parts, tree, DEFAULT_PARSERS);
        return parts.get(tree.element.name);
      });
      yield Array.from({ length: count }, (_, row) => cells.map((column) => column?.[row] ?? null));
      left -= count;
    }
    for (const { chunk } of all)
      if ((await chunk.ready()) > 0) throw new Error('a column has more rows than its group');
  }
}
