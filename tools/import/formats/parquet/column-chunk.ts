/** One leaf column of one row group, read a page at a time, so that memory does not follow the size of a group. */
import type { ColumnMetaData, SchemaTree } from 'hyparquet';
import { assembleLists } from 'hyparquet/src/assemble.js';
import { parquetHeader } from 'hyparquet/src/column.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import type { ColumnDecoder, PageHeader } from 'hyparquet/src/types.js';
import { decodeDataPage, readerOf, unpack } from './page.js';
import { type Conversion, conversionOf } from './values.js';

/** A page's header has no stated length. It is long only if it has statistics of long values. */
const HEADER_GUESSES = [1 << 10, 1 << 16, 1 << 24];

/** What a chunk needs of its file. */
export interface PageSource {
  read(offset: number, length: number): Promise<Uint8Array>;
  /** Refuses a page that is too large, alone or with the others held. Returns its cost, for `release`. */
  reserve(bytes: number, values: number): number;
  release(cost: number): void;
}

export class ColumnChunk {
  private readonly decoder: ColumnDecoder;
  private readonly convert: Conversion;
  private readonly isRepeated: boolean;
  private readonly end: number;
  private offset: number;
  private valuesLeft: number;
  private dictionary: unknown[] = [];
  /** Those before `taken` have been given out. */
  private rows: unknown[] = [];
  private taken = 0;
  private pageCost = 0;

  constructor(
    private readonly source: PageSource,
    metadata: ColumnMetaData,
    private readonly schemaPath: SchemaTree[],
  ) {
    const { element, path } = schemaPath[schemaPath.length - 1];
    const { type, codec, data_page_offset: data, dictionary_page_offset: dictionary } = metadata;
    if (type !== element.type) throw new Error('a column is not of the type that the schema gives');
    this.decoder = { pathInSchema: path, type, element, schemaPath, codec, parsers: DEFAULT_PARSERS };
    this.convert = conversionOf(element);
    this.isRepeated = getMaxRepetitionLevel(schemaPath) > 0;
    this.offset = Number(dictionary && dictionary < data ? dictionary : data);
    this.end = this.offset + Number(metadata.total_compressed_size);
    this.valuesLeft = Number(metadata.num_values);
  }

  /** How many whole rows can be taken now, which is none only at the end. A list may go on in the next page. */
  async ready(): Promise<number> {
    const whole = () => this.rows.length - this.taken - (this.isRepeated && this.valuesLeft > 0 ? 1 : 0);
    while (whole() <= 0 && this.valuesLeft > 0) await this.readPage();
    return whole();
  }

  take(count: number): unknown[] {
    this.taken += count;
    return this.rows.slice(this.taken - count, this.taken);
  }

  private async readHeader(): Promise<PageHeader> {
    for (const guess of HEADER_GUESSES) {
      const reader = readerOf(await this.source.read(this.offset, Math.min(guess, this.end - this.offset)));
      try {
        const header = parquetHeader(reader);
        this.offset += reader.offset;
        return header;
      } catch {
        if (this.offset + guess >= this.end) break;
      }
    }
    throw new Error('a page has no readable header');
  }

  private async readPage(): Promise<void> {
    const { source, decoder } = this;
    const header = await this.readHeader();
    const { compressed_page_size: length, uncompressed_page_size: size, dictionary_page_header: words } = header;
    const start = this.offset;
    this.offset += length;
    if (!(length >= 0 && size >= 0 && this.offset <= this.end)) throw new Error('a page runs past its column');
    const page = words ?? header.data_page_header_v2 ?? header.data_page_header;
    if (!page || page.num_values === 0) return;
    const count = page.num_values;
    if (!(count > 0 && count <= (words ? 8 * size : this.valuesLeft))) throw new Error('a page miscounts its values');
    // A row that has not ended keeps the pages that it began in.
    if (!words && (!this.isRepeated || this.taken > 0)) {
      source.release(this.pageCost);
      this.pageCost = 0;
    }
    this.rows = this.rows.slice(this.taken);
    this.taken = 0;
    const cost = source.reserve(Math.max(length, size), count);
    const bytes = await unpack(await source.read(start, length), header, decoder);
    if (words) {
      const plain = readPlain(readerOf(bytes), decoder.type, count, decoder.element.type_length);
      this.dictionary = Array.from(plain as never[], this.convert);
      return;
    }
    this.pageCost += cost;
    this.valuesLeft -= count;
    const { definitionLevels, repetitionLevels, dataPage } = decodeDataPage(bytes, header, decoder);
    const values = Array.from(dataPage as never[], page.encoding.endsWith('_DICTIONARY') ? this.lookUp : this.convert);
    this.rows = assembleLists(this.rows, definitionLevels, repetitionLevels, values, this.schemaPath) as unknown[];
  }

  private readonly lookUp = (index: number): unknown => {
    if (!(index >= 0 && index < this.dictionary.length)) throw new Error('a value is not in its dictionary');
    return this.dictionary[index];
  };
}
