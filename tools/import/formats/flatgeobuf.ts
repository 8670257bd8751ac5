/** FlatGeobuf, through its own package's generated tables. That package's GeoJSON reader rounds 64-bit integers. */
import { ByteBuffer, Encoding } from 'flatbuffers';
import { ColumnType } from 'flatgeobuf/lib/mjs/flat-geobuf/column-type.js';
import { Feature } from 'flatgeobuf/lib/mjs/flat-geobuf/feature.js';
import type { Geometry } from 'flatgeobuf/lib/mjs/flat-geobuf/geometry.js';
import { GeometryType } from 'flatgeobuf/lib/mjs/flat-geobuf/geometry-type.js';
import { Header } from 'flatgeobuf/lib/mjs/flat-geobuf/header.js';
import type { Geometry as GeoJson } from 'geojson';
import { uniqueNames } from '../csv/header.js';
import { badFile, badGeometry, badRecord } from '../errors.js';
import type { Input } from '../input/input.js';
import type { Reader } from '../reader.js';
import type { Warnings } from '../warnings.js';
import { declaredSystem } from './declared-system.js';
import { exactInteger } from './exact-json.js';
import {
  COMPOSITES,
  circularString,
  composite,
  emptyParse,
  noteLosses,
  type ParsedGeometry,
  type Part,
  TYPE_NAMES,
} from './parsed-geometry.js';
import { finiteNumber, jsonOrText } from './values.js';

const MAGIC_BYTES = 8;
const VERSION = 3;
const MAX_TABLE_BYTES = 500e6;
const MAX_COLUMNS = 1 << 16;
const INDEX_NODE_BYTES = 40;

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
  [ColumnType.Float]: [4, (bytes, at) => finiteNumber(bytes.readFloatLE(at))],
  [ColumnType.Double]: [8, (bytes, at) => finiteNumber(bytes.readDoubleLE(at))],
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

function columnsOf(table: Header | Feature, warnings: Warnings): Column[] {
  if (table.columnsLength() > MAX_COLUMNS) throw new RangeError();
  const columns = Array.from({ length: table.columnsLength() }, (_, index) => {
    const column = table.columns(index);
    const name = column?.name(Encoding.UTF8_BYTES);
    if (!column || !name) throw new RangeError();
    return { name: Buffer.from(name).toString(), type: column.type() };
  });
  const names = uniqueNames(
    columns.map(({ name }) => name),
    warnings,
  );
  return columns.map(({ type }, index) => ({ name: names[index], type }));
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
    values[index] = type === ColumnType.Json ? jsonOrText(value as string) : value;
  }
  return Object.fromEntries(columns.map(({ name }, index) => [name, values[index]]));
}

/** `budget` counts bytes. Parts may point at the same bytes, or at themselves, so it is what ends a damaged table. */
function readGeometry(
  geometry: Geometry,
  declared: GeometryType,
  budget: { left: number },
  parsed: ParsedGeometry,
): Part {
  const code = declared === GeometryType.Unknown ? geometry.type() : declared;
  const type = TYPE_NAMES[code - 1];
  if (!type) throw badGeometry(`its geometry has the unknown type ${code}`);
  const xy = geometry.xyArray() ?? [];
  budget.left -= 4 + 8 * xy.length;
  if (budget.left < 4 * geometry.partsLength()) throw new RangeError();
  // These three keep all their positions in one array.
  const isFlat = type === 'MultiPoint' || type === 'MultiLineString' || type === 'TIN';
  if (type === 'GeometryCollection' || (type in COMPOSITES && !isFlat)) {
    const partType =
      type === 'MultiPolygon' || type === 'PolyhedralSurface' ? GeometryType.Polygon : GeometryType.Unknown;
    const parts = Array.from({ length: geometry.partsLength() }, (_, index) =>
      readGeometry(geometry.parts(index) as Geometry, partType, budget, parsed),
    );
    return composite(type, parts);
  }
  const z = geometry.zArray();
  const positions = Array.from({ length: xy.length / 2 }, (_, index) =>
    z && !Number.isNaN(z[index]) ? [xy[2 * index], xy[2 * index + 1], z[index]] : [xy[2 * index], xy[2 * index + 1]],
  );
  if (type === 'Point') return { type, coordinates: positions[0]?.every(Number.isNaN) === false ? positions[0] : [] };
  if (type === 'MultiPoint' || type === 'LineString') return { type, coordinates: positions };
  if (type === 'CircularString') return circularString(positions, parsed);
  const ends = Array.from(geometry.endsArray() ?? []);
  if (ends.length === 0 && positions.length > 0) ends.push(positions.length);
  if ((ends.at(-1) ?? 0) !== positions.length || ends.some((end, index) => end < ends[index - 1]))
    throw new RangeError();
  const paths = ends.map((end, index) => positions.slice(ends[index - 1] ?? 0, end));
  if (type === 'TIN') return { type: 'MultiPolygon', coordinates: paths.map((ring) => [ring]) };
  return { type: type === 'Triangle' ? 'Polygon' : type, coordinates: paths };
}

/** The packed R-tree has a node for each feature, and levels above them up to a root. */
function indexBytes(count: number, nodeSize: number): number {
  if (count === 0 || nodeSize === 0) return 0;
  let nodes = count;
  let level = count;
  do {
    level = Math.ceil(level / Math.max(nodeSize, 2));
    nodes += level;
  } while (level > 1);
  return nodes * INDEX_NODE_BYTES;
}

async function readHeader(input: Input, warnings: Warnings) {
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
      columns: columnsOf(header, warnings),
      geometryType: header.geometryType(),
      hasMeasures: header.hasM(),
      indexBytes: indexBytes(count, header.indexNodeSize()),
      crs: byCode === 'EPSG:4326' ? byCode : text(system?.wkt(Encoding.UTF8_BYTES)) || byCode,
    };
  } catch {
    throw badFile(input.name, 'has a damaged FlatGeobuf header.');
  }
}

export const readFlatGeobuf: Reader = async (input, sink, job) => {
  const header = await readHeader(input, job.warnings);
  await input.bytes.skip(header.indexBytes);
  let count = 0;
  for (let table = await nextTable(input); table; table = await nextTable(input)) {
    const feature = Feature.getSizePrefixedRootAsFeature(table);
    const budget = { left: table.capacity() };
    sink.take({ feature: ++count, line: 0 }, () => {
      const geometry = feature.geometry();
      const parsed = { ...emptyParse(), hasMeasures: header.hasMeasures };
      parsed.geometry = geometry && (readGeometry(geometry, header.geometryType, budget, parsed) as GeoJson);
      const columns = feature.columnsLength() > 0 ? columnsOf(feature, job.warnings) : header.columns;
      return { properties: readProperties(feature, columns), geometry: noteLosses(parsed, job.warnings) };
    });
  }
  if (count < header.count) throw badFile(input.name, `is cut short: it has ${count} of its ${header.count} features.`);
  return declaredSystem(input.name, header.crs, job);
};
