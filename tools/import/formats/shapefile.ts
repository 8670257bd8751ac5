/** A .shp file and its companions, streamed side by side: the nth shape belongs to the nth row, deleted or not. */
import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { counted, quoted } from '../../words.js';
import { badFile, badRecord, unreadable } from '../errors.js';
import type { ByteStream } from '../input/byte-stream.js';
import { findEncoding, requireEncoding } from '../input/encoding.js';
import type { Input } from '../input/input.js';
import { decodeSideFile } from '../input/text.js';
import { describePlace, type Job, type Reader } from '../reader.js';
import { MEASURES_DROPPED } from '../warnings.js';
import { DbfTable } from './dbf.js';
import { declaredSystem } from './declared-system.js';
import { hasMeasures, readShape } from './shp.js';

const FILE_CODE = 9994;
const HEADER_BYTES = 100;
/** A record's number and length in the .shp, or its offset and length in the .shx. Both count 16-bit words. */
const ENTRY_BYTES = 8;
const MAX_RECORD_BYTES = 500e6;

async function companionText(input: Input, extension: string): Promise<string | undefined> {
  const path = await input.companion(extension);
  if (!path) return undefined;
  const bytes = await readFile(path).catch((error) => Promise.reject(unreadable(path, error)));
  return decodeSideFile(bytes).trim() || undefined;
}

async function declaredEncoding(input: Input, { options, warnings }: Job): Promise<string | undefined> {
  if (options.encoding) return requireEncoding(options.encoding);
  const label = await companionText(input, '.cpg');
  const encoding = label && findEncoding(label);
  if (label && !encoding)
    warnings.add(`The .cpg file names ${quoted(label)}, which is no known encoding, so it was ignored.`);
  return encoding;
}

async function openTable(input: Input, job: Job): Promise<DbfTable | undefined> {
  const path = await input.companion('.dbf');
  if (!path) {
    job.warnings.add(`${input.name} has no .dbf file beside it, so its features have no properties.`);
    return undefined;
  }
  const name = `The .dbf of ${basename(input.name)}`;
  const table = new DbfTable(name, input.stream(path), await declaredEncoding(input, job), job.warnings);
  await table.readHeader();
  return table.isVoid ? undefined : table;
}

/** Editing can leave a .shp with gaps and with records out of order. Only the .shx then says where each one is. */
async function* records(input: Input, end: number): AsyncGenerator<Buffer> {
  const indexPath = await input.companion('.shx');
  const index = indexPath === undefined ? undefined : input.stream(indexPath);
  const indexHeader = await index?.take(HEADER_BYTES);
  const indexEnd = indexHeader?.length === HEADER_BYTES ? 2 * indexHeader.readUInt32BE(24) : Number.POSITIVE_INFINITY;
  let shapes: ByteStream = input.bytes;
  let base = 0;
  for (let count = 1; index || shapes.position < end; count++) {
    const entry = await index?.take(ENTRY_BYTES);
    if (index && entry && entry.length < ENTRY_BYTES) {
      if (index.position >= indexEnd) return;
      throw badFile(`The .shx of ${basename(input.name)}`, 'is cut short. Without it, the .shp is read in order.');
    }
    if (entry && 2 * entry.readUInt32BE() !== base + shapes.position) {
      await shapes.close();
      base = 2 * entry.readUInt32BE();
      shapes = input.stream(await input.file(), base);
    }
    const head = await shapes.take(ENTRY_BYTES);
    const length = head.length === ENTRY_BYTES ? 2 * head.readUInt32BE(4) : Number.POSITIVE_INFINITY;
    const record = length <= MAX_RECORD_BYTES && (await shapes.take(length));
    if (!record || record.length < length) throw badFile(input.name, `is damaged or cut short at shape ${count}.`);
    yield record;
  }
}

export const readShapefile: Reader = async (input, sink, job) => {
  const header = await input.bytes.take(HEADER_BYTES);
  if (header.length < HEADER_BYTES || header.readInt32BE() !== FILE_CODE) {
    throw badFile(input.name, 'does not start with the header of a shapefile.');
  }
  if (hasMeasures(header)) job.warnings.add(MEASURES_DROPPED);
  const table = await openTable(input, job);
  const rowCount = table?.rowCount ?? Number.POSITIVE_INFINITY;
  const unmatched = (feature: number, lack: string) =>
    sink.take({ feature, line: 0 }, () => {
      throw badRecord(`${lack}, so one of the two files is short, or they do not belong together`);
    });
  let count = 0;
  for await (const record of records(input, 2 * header.readUInt32BE(24))) {
    const place = { feature: ++count, line: 0 };
    if (count > rowCount) {
      unmatched(count, `its shape has no row in the .dbf of ${counted(rowCount, 'row')}`);
      continue;
    }
    const row = await table?.nextRow();
    if (table && !row)
      job.warnings.tally('Left out {records} marked as deleted: {examples}.', () => describePlace(place));
    else sink.take(place, () => ({ properties: row && table?.properties(row), geometry: readShape(record) }));
  }
  for (let feature = count + 1; table && feature <= rowCount; feature++) {
    if (await table.nextRow()) unmatched(feature, `its row has no shape in the .shp of ${counted(count, 'shape')}`);
  }
  return declaredSystem(input.name, await companionText(input, '.prj'), job);
};
