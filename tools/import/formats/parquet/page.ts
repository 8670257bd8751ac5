/** One page of a column. hyparquet believes every count in a page, so they are checked here before it decodes one. */
import { crc32 } from 'node:zlib';
import { readDataPage, readDataPageV2 } from 'hyparquet/src/datapage.js';
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import type { ColumnDecoder, DataPage, DataReader, PageHeader } from 'hyparquet/src/types.js';
import { CODECS } from './codecs.js';

/** A writer may pad a page's last run to the end of a block. */
const RUN_SLACK = 1 << 12;

export function readerOf(bytes: Uint8Array, offset = 0): DataReader {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset };
}

/** The page as it would be with no compression. The levels of the second version never have any. */
export async function unpack(packed: Uint8Array, header: PageHeader, { codec }: ColumnDecoder): Promise<Uint8Array> {
  if (header.crc !== undefined && crc32(packed) !== header.crc >>> 0) throw new Error('a page fails its checksum');
  const second = header.data_page_header_v2;
  const levels = second ? second.repetition_levels_byte_length + second.definition_levels_byte_length : 0;
  const size = header.uncompressed_page_size - levels;
  if (size === 0 || second?.is_compressed === false) return packed;
  const values = await CODECS[codec]?.(packed.subarray(levels), size);
  if (values?.length !== size) throw new Error('a page does not unpack to its stated size');
  return levels === 0 ? values : Buffer.concat([packed.subarray(0, levels), values]);
}

/** Levels and dictionary indices come in runs: of one value, or of groups of eight packed values. */
function checkRuns(bytes: Uint8Array, width: number, count: number): void {
  const reader = readerOf(bytes);
  for (let seen = 0; seen < count && reader.offset < bytes.length; ) {
    const head = readVarInt(reader) >>> 0;
    const length = head >>> 1;
    seen += head & 1 ? 8 * length : length;
    reader.offset += head & 1 ? length * width : (width + 7) >> 3;
    if (seen > count + RUN_SLACK) throw new Error('a run is longer than its page');
  }
}

export function decodeDataPage(bytes: Uint8Array, header: PageHeader, column: ColumnDecoder): DataPage {
  const { data_page_header: first, data_page_header_v2: second } = header;
  const page = second ?? first;
  if (!page) throw new Error('a page lacks its header');
  const { view } = readerOf(bytes);
  let at = 0;
  const checkSection = (most: number, length: number | undefined): void => {
    if (most === 0) return;
    const start = length === undefined ? at + 4 : at;
    at = start + (length ?? view.getUint32(at, true));
    checkRuns(bytes.subarray(start, at), 32 - Math.clz32(most), page.num_values);
  };
  checkSection(getMaxRepetitionLevel(column.schemaPath), second?.repetition_levels_byte_length);
  if (second) at = second.repetition_levels_byte_length;
  checkSection(getMaxDefinitionLevel(column.schemaPath), second?.definition_levels_byte_length);
  if (page.encoding === 'RLE' && column.type !== 'BOOLEAN') throw new Error('only truth values may be coded in runs');
  if (page.encoding === 'RLE' && at < bytes.length) checkSection(1, undefined);
  if (page.encoding?.endsWith('_DICTIONARY')) checkRuns(bytes.subarray(at + 1), bytes[at], page.num_values);
  if (!second) return readDataPage(bytes, page as NonNullable<typeof first>, column);
  if (!(second.num_nulls >= 0 && second.num_nulls <= second.num_values)) throw new Error('a page miscounts its nulls');
  return readDataPageV2(bytes, header, { ...column, codec: 'UNCOMPRESSED' });
}
