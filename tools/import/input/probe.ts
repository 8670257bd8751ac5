/** What a member of a folder or archive turns out to hold, from its first bytes. */
import { Q0Error } from '../../../engine/index.js';
import { findDialect } from '../csv/table.js';
import { detectBinary, detectText } from '../detect.js';
import { createJob, type Job } from '../job.js';
import { ByteStream, gunzip, isGzip } from './byte-stream.js';
import type { Container } from './container.js';
import { withoutGz } from './side-files.js';
import { openText } from './text.js';

/** A 'map' is a picture that is placed on the ground. 'foreign' is data in a format that is not read. */
export type Content = 'data' | 'map' | 'picture' | 'foreign' | 'other';

const SAMPLE_BYTES = 1 << 18;
const JSON_POSITION = /"(features|arcs|coordinates|geometry|elements|wkt|x|[^"]{0,40}(lat|latitude))"\s*:/i;
const PLACING_TAGS = [33550, 33922, 34264];
const SAMPLES_PER_PIXEL = 277;

/** Classes are placed, and are not in three colours. A file whose directory is out of sight is not doubted. */
function tiffContent(start: Buffer, isPlaced: boolean): Content {
  const view = new DataView(start.buffer, start.byteOffset, start.length);
  const isLittle = start[0] === 0x49;
  const isClassic = start.length >= 8 && view.getUint16(2, isLittle) === 42;
  const directory = isClassic ? view.getUint32(4, isLittle) : start.length;
  const count = directory + 2 <= start.length ? view.getUint16(directory, isLittle) : start.length;
  if (directory + 2 + 12 * count > start.length) return 'data';
  const entries = Array.from({ length: count }, (_, index) => directory + 2 + 12 * index);
  const tags = new Map(entries.map((at) => [view.getUint16(at, isLittle), view.getUint16(at + 8, isLittle)]));
  if (!isPlaced && !PLACING_TAGS.some((tag) => tags.has(tag))) return 'picture';
  return (tags.get(SAMPLES_PER_PIXEL) ?? 1) >= 3 ? 'map' : 'data';
}

async function contentOf(member: string, bytes: ByteStream, isPlaced: boolean, job: Job): Promise<Content> {
  const input = { name: member, fileName: withoutGz(member), gdalPath: member, bytes };
  const binary = await detectBinary(input);
  if (binary === 'geotiff') return tiffContent(await bytes.peek(SAMPLE_BYTES), isPlaced);
  if (binary) return binary !== 'png' ? 'data' : isPlaced ? 'map' : 'picture';
  // Only the letters of a header matter here, so text in any code page will do.
  const { options } = job;
  const text = await openText(input, createJob({ encoding: options.encoding ?? (await singleByte(bytes)) }));
  const format = await detectText(input, text);
  const sample = (await text.peek(SAMPLE_BYTES)).toString();
  if (format === 'json') return JSON_POSITION.test(sample) || options.x || options.wkt ? 'data' : 'other';
  if (format === 'kml') return /<(\w+:)?Placemark/.test(sample) || !sample.includes('</kml>') ? 'data' : 'other';
  if (format !== 'csv') return 'data';
  const candidates = findDialect(sample, options)?.candidates;
  return candidates?.isProven || (candidates && options.wkt !== undefined) ? 'data' : 'other';
}

async function singleByte(bytes: ByteStream): Promise<string | undefined> {
  return (await bytes.peek(512)).includes(0) ? undefined : 'latin1';
}

/** `isPlaced` says that it has a side file that may place it. */
export async function probe(container: Container, member: string, isPlaced: boolean, job: Job): Promise<Content> {
  const packed = new ByteStream(container.chunks(member));
  let bytes = packed;
  try {
    if (isGzip(await packed.peek(2))) bytes = new ByteStream(gunzip(member, packed));
    // What cannot even be unpacked may be the data, and reading it will say what is wrong.
    await bytes.peek(SAMPLE_BYTES);
  } catch (error) {
    await packed.close();
    if (error instanceof Q0Error) return 'data';
    throw error;
  }
  try {
    return await contentOf(member, bytes, isPlaced, job);
  } catch (error) {
    if (!(error instanceof Q0Error)) throw error;
    return /\.tab$/i.test(member) ? 'foreign' : 'other';
  } finally {
    await bytes.close();
    await packed.close();
  }
}
