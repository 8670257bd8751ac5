/** FlatGeobuf, through its own package's generated tables. That package's GeoJSON reader rounds 64-bit integers. */
import { ByteBuffer, Encoding } from 'flatbuffers';
import { ColumnType } from 'flatgeobuf/lib/mjs/flat-geobuf/column-type.js';
import { Feature } from 'flatgeobuf/lib/mjs/flat-geobuf/feature.js';
import type { Geometry } from 'flatgeobuf/lib/mjs/flat-geobuf/geometry.js';
import { GeometryType } from 'flatgeobuf/lib/mjs/flat-geobuf/geometry-type.js';
import { Header } from 'flatgeobuf/lib/mjs/flat-geobuf/header.js';
import { calcTreeSize } from 'flatgeobuf/lib/mjs/packedrtree.js';
import { badFile, badGeometry, badRecord } from '../errors.js';
import type { Input } from '../input/input.js';
import type { Reader } from '../reader.js';
import { MEASURES_DROPPED } from '../warnings.js';
import { exactInteger, parseExactJson } from './exact-json.js';

const MAGIC_BYTES = 8;
const VERSION = 3;
const MAX_TABLE_BYTES = 500e6;
const MAX_COLUMNS = 1 << 16;

interface Column {
  name: string;
  type: ColumnType;
}

const FIXED_WIDTH: Partial<Record<ColumnType, [bytes: number, read: (bytes: Buffer, at: number) => unknown]>> = {
  [ColumnType.Byte]: [1, (bytes, at) => bytes.readInt8(at)],
  [ColumnType.UByte]: [1, (bytes, at) => bytes.readUInt8(at)],
  [ColumnType.Bool]: [1, (bytes, at) => bytes.readUInt8(at) !== 0],
  [ColumnType.Short]: [2, (bytes, at) => bytes.readInt16LE(at)],
  [ColumnType.UShort]: [2, (bytes, at) => bytes.readUInt16LE(at)],
  [ColumnType.Int]: [4, (bytes, at) => bytes.readInt32LE(at)],
  [ColumnType.UInt]: [4, (bytes, at) => bytes.readUInt32LE(at)],
  [ColumnType.Long]: [8, (bytes, at) => exactInteger(bytes.readBigInt64LE(at))],
  [ColumnType.ULong]: [8, (bytes, at) => exactInteger(bytes.readBigUInt64LE(at))],
  [ColumnType.Float]: [4, (bytes, at) => bytes.readFloatLE(at)],
  [ColumnType.Double]: [8, (bytes, at) => bytes.readDoubleLE(at)],
};

/** The next table with its length, copied so that its doubles are aligned. Undefined at the end of the file. */
async function nextTable({ bytes, name }: Input): Promise<ByteBuffer | undefined> {
  const prefix = await bytes.peek(4);
  if (prefix.length === 0) return undefined;
  const length = prefix.length === 4 ? 4 + prefix.readUInt32LE() : Number.POSITIVE_INFINITY;
  const { position } = bytes;
  const table = length <= MAX_TABLE_BYTES && (await bytes.take(length));
  if (!table || table.length < length) throw badFile(name, `is damaged or cut short at byte ${position}.`);
  return new ByteBuffer(new Uint8Array(table));
}

function columnsOf(table: Header | Feature): Column[] {
  if (table.columnsLength() > MAX_COLUMNS) throw new RangeError();
  return Array.from({ length: table.columnsLength() }, (_, index) => {
    const column = table.columns(index);
    const name = column?.name(Encoding.UTF8_BYTES);
    if (!column || !name) throw new RangeError();
    return { name: Buffer.from(name).toString(), type: column.type() };
  });
}

function readProperties(feature: Feature, columns: Column[]): Record<string, unknown> {
  const bytes = Buffer.from(feature.propertiesArray() ?? []);
  const values: unknown[] = columns.map(() => null);
  for (let at = 0; at + 2 <= bytes.length; ) {
    const index = bytes.readUInt16LE(at);
    if (index >= columns.length) throw badRecord(`it has a value for column ${index}, which does not exist`);
    const { type } = columns[index];
    const fixed = FIXED_WIDTH[type];
    const start = at + (fixed ? 2 : 6);
    at = start + (fixed ? fixed[0] : bytes.readUInt32LE(at + 2));
    if (at > bytes.length) throw badRecord('its properties are cut short');
    const value = fixed
      ? fixed[1](bytes, start)
      : bytes.toString(type === ColumnType.Binary ? 'base64' : 'utf8', start, at);
    values[index] = type === ColumnType.Json ? parseExactJson(value as string) : value;
  }
  return Object.fromEntries(columns.map(({ name }, index) => [name, values[index]]));
}

/** `budget` counts bytes. Parts may point at the same bytes, or at themselves, so it is what ends a damaged table. */
function readGeometry(geometry: Geometry, declared: GeometryType, budget: { left: number }): Record<string, unknown> {
  const code = declared === GeometryType.Unknown ? geometry.type() : declared;
  const type = GeometryType[code];
  const xy = geometry.xyArray() ?? [];
  budget.left -= 4 + 8 * xy.length;
  if (budget.left < 4 * geometry.partsLength()) throw new RangeError();
  const parts = (partType: GeometryType) =>
    Array.from({ length: geometry.partsLength() }, (_, index) =>
      readGeometry(geometry.parts(index) as Geometry, partType, budget),
    );
  if (code === GeometryType.GeometryCollection) return { type, geometries: parts(GeometryType.Unknown) };
  if (code === GeometryType.MultiPolygon) {
    return { type, coordinates: parts(GeometryType.Polygon).map((part) => part.coordinates) };
  }
  const z = geometry.zArray();
  const positions = Array.from({ length: xy.length / 2 }, (_, index) =>
    z && !Number.isNaN(z[index]) ? [xy[2 * index], xy[2 * index + 1], z[index]] : [xy[2 * index], xy[2 * index + 1]],
  );
  if (code === GeometryType.Point) return { type, coordinates: positions[0] ?? [] };
  if (code === GeometryType.MultiPoint || code === GeometryType.LineString) return { type, coordinates: positions };
  if (code !== GeometryType.Polygon && code !== GeometryType.MultiLineString) {
    throw badGeometry(`its geometry is a ${type ?? code}. Curves and surfaces must be made linear first`);
  }
  const ends = Array.from(geometry.endsArray() ?? []);
  if (ends.length === 0 && positions.length > 0) ends.push(positions.length);
  if ((ends.at(-1) ?? 0) !== positions.length || ends.some((end, index) => end < ends[index - 1]))
    throw new RangeError();
  return { type, coordinates: ends.map((end, index) => positions.slice(ends[index - 1] ?? 0, end)) };
}

async function readHeader(input: Input) {
  const magic = await input.bytes.take(MAGIC_BYTES);
  if (magic.toString('latin1', 0, 3) !== 'fgb' || magic[3] !== VERSION) {
    throw badFile(input.name, `is not FlatGeobuf of version ${VERSION}.`);
  }
  const table = await nextTable(input);
  try {
    const header = Header.getSizePrefixedRootAsHeader(table as ByteBuffer);
    const count = Number(header.featuresCount());
    const system = header.crs();
    const text = (bytes: string | Uint8Array | null | undefined) => Buffer.from(bytes ?? '').toString();
    const code = system?.code() || text(system?.codeString(Encoding.UTF8_BYTES));
    const byCode = code ? `${text(system?.org(Encoding.UTF8_BYTES)) || 'EPSG'}:${code}` : undefined;
    return {
      count,
      columns: columnsOf(header),
      geometryType: header.geometryType(),
      hasMeasures: header.hasM(),
      indexBytes: count > 0 && header.indexNodeSize() > 0 ? calcTreeSize(count, header.indexNodeSize()) : 0,
      crs: byCode === 'EPSG:4326' ? byCode : text(system?.wkt(Encoding.UTF8_BYTES)) || byCode,
    };
  } catch {
    throw badFile(input.name, 'has a damaged FlatGeobuf header.');
  }
}

export const readFlatGeobuf: Reader = async (input, sink, job) => {
  const header = await readHeader(input);
  if (header.hasMeasures) job.warnings.add(MEASURES_DROPPED);
  await input.bytes.skip(header.indexBytes);
  let count = 0;
  for (let table = await nextTable(input); table; table = await nextTable(input)) {
    const feature = Feature.getSizePrefixedRootAsFeature(table);
    const budget = { left: table.capacity() };
    sink.take({ feature: ++count, line: 0 }, () => {
      const geometry = feature.geometry();
      return {
        properties: readProperties(feature, feature.columnsLength() > 0 ? columnsOf(feature) : header.columns),
        geometry: geometry && readGeometry(geometry, header.geometryType, budget),
      };
    });
  }
  if (count < header.count) throw badFile(input.name, `is cut short: it has ${count} of its ${header.count} features.`);
  return { crs: header.crs };
};
