import { readFileSync } from 'node:fs';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { geojsonToWkb, parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { Q0Error } from '../../../engine/index.js';
import { readParquet } from '../../../tools/import/formats/parquet.js';
import { Input } from '../../../tools/import/input/input.js';
import { createJob } from '../../../tools/import/job.js';
import { sharedPath, sharedTest } from '../../support/fixture.js';
import { feature, imported, inChunks, point, refusal, ring, saved, square } from '../../support/importing.js';
import { seeded } from '../../support/random.js';
import { bigU32, bytes, f64, u32 } from '../../support/vector-files.js';

const BYTES = { type: 'BYTE_ARRAY' };
const TEXT = { ...BYTES, converted_type: 'UTF8' };
const DOUBLE = { type: 'DOUBLE' };
const struct = (fields) => ({ fields });
const list = (element) => ({
  converted_type: 'LIST',
  fields: { list: { repetition_type: 'REPEATED', fields: { element } } },
});

function elementsOf(name, { fields = {}, ...element }) {
  const children = Object.entries(fields);
  const own = { name, repetition_type: 'OPTIONAL', num_children: children.length || undefined, ...element };
  return [own, ...children.flatMap(([key, child]) => elementsOf(key, child))];
}

/** Each column is its type and its cells. `geo` describes the column named geometry. */
function parquet(columns: Record<string, [object, unknown[]]>, geo?, options = {}) {
  const entries = Object.entries(columns);
  const fields = Object.fromEntries(entries.map(([name, [type]]) => [name, type]));
  const metadata = { version: '1.1.0', primary_column: 'geometry', columns: { geometry: { encoding: 'WKB', ...geo } } };
  const file = parquetWriteBuffer({
    schema: elementsOf('root', { fields, repetition_type: undefined }),
    columnData: entries.map(([name, [, data]]) => ({ name, data })),
    kvMetadata: geo && [{ key: 'geo', value: JSON.stringify(metadata) }],
    statistics: false,
    ...options,
  });
  return { 'a.parquet': Buffer.from(file) };
}

const wkb = (...geometries): [object, unknown[]] => [BYTES, geometries.map((each) => each && geojsonToWkb(each))];
const geometriesOf = async (...words) => (await imported(...words)).features.map(({ geometry }) => geometry);

describe('GeoParquet', () => {
  const count = 300;
  const numbers = [...Array(count).keys()];
  const many = {
    geometry: wkb(...numbers.map((n) => (n === 7 ? null : square(0, 0, 1 + n / 10, 1)))),
    q0_id: [{ type: 'INT32' }, numbers],
    kind: [TEXT, numbers.map((n) => `kind ${n % 3}`)],
    tags: [list(DOUBLE), numbers.map((n) => (n % 5 === 4 ? null : Array(n % 5).fill(n)))],
  };
  const expected = numbers.map((n) =>
    feature(n, n === 7 ? null : square(0, 0, 1 + n / 10, 1), { kind: many.kind[1][n], tags: many.tags[1][n] }),
  );
  /** A block of nothing but literals. */
  const lz4 = (raw) => {
    const more = raw.length - 15;
    return bytes(more < 0 ? [raw.length << 4] : [0xf0, ...Array(Math.floor(more / 255)).fill(255), more % 255], raw);
  };
  const eitherLz4 = (raw) => bytes(raw.length % 2 ? bigU32(raw.length, lz4(raw).length) : '', lz4(raw));
  /** A frame of one raw block. */
  const zstd = (raw) => bytes(u32(0xfd2fb528), [0xa0], u32(raw.length), u32((raw.length << 3) | 1).subarray(0, 3), raw);
  const compressors = {
    GZIP: gzipSync,
    BROTLI: brotliCompressSync,
    ZSTD: zstd,
    LZ4_RAW: lz4,
    LZ4: eitherLz4,
    LZO: lz4,
  };

  test.each(['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'BROTLI', 'ZSTD', 'LZ4_RAW', 'LZ4'])(
    'in %s keeps its rows together across groups and pages of different lengths',
    async (codec) => {
      const file = parquet(many, {}, { codec, compressors, rowGroupSize: 170, pageSize: 700 });
      expect((await imported(file)).features).toEqual(expected);
    },
  );

  test('is read from a pipe', async () => {
    expect((await imported(inChunks(parquet(many, {})['a.parquet'], 999))).features).toEqual(expected);
  });

  const holed = [ring(0, 0, 9, 9), ring(1, 1, 2, 2)];
  test.each([
    ['Point', 0, [1, 2]],
    ['LineString', 1, holed[0]],
    ['MultiPoint', 1, holed[1]],
    ['Polygon', 2, holed],
    ['MultiLineString', 2, holed],
    ['MultiPolygon', 3, [holed, [ring(20, 20, 21, 21)]]],
  ])('reads a %s in the native encoding', async (type, levels, coordinates) => {
    const typeAt = (level) => (level === 0 ? struct({ x: DOUBLE, y: DOUBLE }) : list(typeAt(level - 1)));
    const cell = (value, level) =>
      level === 0 ? { x: value[0], y: value[1] } : value.map((each) => cell(each, level - 1));
    const empty = levels === 0 ? { x: Number.NaN, y: Number.NaN } : [];
    const file = parquet(
      { geometry: [typeAt(levels), [cell(coordinates, levels), null, empty]] },
      { encoding: type.toLowerCase() },
    );
    expect(await geometriesOf(file)).toEqual([
      { type, coordinates },
      null,
      levels === 0 ? null : { type, coordinates: [] },
    ]);
  });

  test('keeps native heights, and says that it drops measures', async () => {
    const position = struct({ x: DOUBLE, y: DOUBLE, z: DOUBLE, m: DOUBLE });
    const { features, said } = await imported(
      parquet({ geometry: [position, [{ x: 1, y: 2, z: 3, m: 4 }]] }, { encoding: 'point' }),
    );
    expect([features[0].geometry.coordinates, said]).toEqual([[1, 2, 3], expect.stringMatching(/measures/)]);
  });

  test.each([
    [{ type: 'INT64' }, 9007199254740993n, '9007199254740993'],
    [{ type: 'INT64', converted_type: 'UINT_64' }, 2n ** 64n - 1n, '18446744073709551615'],
    [{ type: 'INT32', converted_type: 'UINT_32' }, 4e9, 4e9],
    [{ type: 'INT32', converted_type: 'DATE' }, 19_782, '2024-02-29'],
    [{ type: 'INT32', converted_type: 'TIME_MILLIS' }, 45_000_250, '12:30:00.250'],
    [{ type: 'INT64', converted_type: 'TIMESTAMP_MICROS' }, -1n, '1969-12-31T23:59:59.999999Z'],
    [
      { type: 'INT64', logical_type: { type: 'TIMESTAMP', unit: 'NANOS', isAdjustedToUTC: false } },
      10n ** 18n,
      '2001-09-09T01:46:40',
    ],
    [{ ...BYTES, converted_type: 'DECIMAL', scale: 2, precision: 9 }, -1234n, -12.34],
    [{ ...BYTES, converted_type: 'DECIMAL', scale: 1, precision: 30 }, 10n ** 20n + 1n, '10000000000000000000.1'],
    [DOUBLE, -Infinity, '-Infinity'],
    [BYTES, Uint8Array.of(0, 255), 'AP8='],
    [struct({ a: list({ type: 'INT64' }), b: BYTES }), { a: [1n], b: Uint8Array.of(0) }, { a: [1], b: 'AA==' }],
  ])('reads a value of type %j', async (type, cell, value) => {
    const { features } = await imported(parquet({ geometry: wkb(point(1, 2)), v: [type, [cell]] }, {}));
    expect(features[0].properties).toEqual({ v: value });
  });

  test("is placed by its metadata's system or its type's, and warns if that is unknown or its edges are geodesic", async () => {
    const east = [point(expect.closeTo(10, 6), 0)];
    const metres = wkb(point(1113194.9079, 0));
    expect(await geometriesOf(parquet({ geometry: metres }, { crs: 'EPSG:3857' }))).toEqual(east);
    const typed = { ...BYTES, logical_type: { type: 'GEOMETRY', crs: 'srid:3857' } };
    expect(await geometriesOf(parquet({ shape: [typed, [point(1113194.9079, 0)]] }))).toEqual(east);
    const { said } = await imported(parquet({ geometry: wkb(square(0, 0, 1, 1)) }, { crs: null, edges: 'spherical' }));
    expect(said).toMatch(/edges follow the globe.*system is unknown/s);
  });

  test('loads its primary geometry or the one that is named, with ids and no covering box', async () => {
    const covering = { bbox: { xmin: ['box', 'xmin'] } };
    const value = JSON.stringify({ primary_column: 'geometry', columns: { centre: {}, geometry: { covering } } });
    const columns = {
      centre: wkb(point(1, 1)),
      geometry: wkb(square(0, 0, 2, 2)),
      box: [struct({ xmin: DOUBLE }), [{ xmin: 0 }]],
      id: [TEXT, ['a']],
    };
    const file = parquet(columns, undefined, { kvMetadata: [{ key: 'geo', value }] });
    const { features, said } = await imported(file);
    expect(features).toEqual([feature('a', square(0, 0, 2, 2), { id: 'a' })]);
    expect(said).toMatch(/other columns of geometry: "centre"/);
    expect(await geometriesOf(file, { wkt: 'centre' })).toEqual([point(1, 1)]);
  });

  test('names a bad record, counting across groups, and can skip it', async () => {
    const cells = many.geometry[1].with(200, bytes([1], u32(1), f64(5)));
    const file = parquet({ geometry: [BYTES, cells] }, {}, { rowGroupSize: 170 });
    expect((await refusal(file)).message).toMatch(/feature 201: its geometry is cut short/);
    expect(await imported(file, { skipInvalid: true })).toMatchObject({ loaded: count - 1, skipped: 1 });
  });

  const whole = parquet(many, {})['a.parquet'];
  test.each([
    ['cut short', { 'a.parquet': whole.subarray(0, -1) }, /cut short: it does not end with/],
    ['encrypted', { 'a.parquet': bytes(whole.subarray(0, -1), 'E') }, /is encrypted/],
    ['in a codec that is not read', parquet(many, {}, { codec: 'LZO', compressors }), /"geometry" in the codec LZO/],
    ['in an unknown encoding', parquet(many, { encoding: 'twkb' }), /unknown encoding "twkb"/],
    ['wrongly described', parquet(many, { crs: 5 }), /metadata at "geo.columns.geometry.crs"/],
  ])('is refused when %s', async (_, file, message) => {
    expect((await refusal(file)).message).toMatch(message);
  });

  test('refuses a run or a page that would fill the memory', async () => {
    const file = parquet({ geometry: [BYTES, Array(64).fill(bytes('0123456789'))] }, {}, { codec: 'UNCOMPRESSED' })[
      'a.parquet'
    ];
    const changed = (at, patch) => ({
      'a.parquet': bytes(file.subarray(0, at), patch, file.subarray(at + patch.length)),
    });
    const huge = [0xfe, 0xff, 0xff, 0xff, 0x07];
    const levels = file.indexOf(Buffer.of(0x80, 0x01, 0x01));
    expect((await refusal(changed(levels, huge.slice(2)))).message).toMatch(/from feature 1 on.*longer than its page/);
    const header = bytes([0x15, 4, 0x15], huge, [0x15, 2, 0x4c, 0x15, 2, 0x15, 0, 0, 0]);
    expect(await refusal(changed(4, header))).toMatchObject({ code: 'LIMIT' });
  });

  test('with any byte changed is read or refused, with no other error', async () => {
    const random = seeded(2);
    const few = Object.fromEntries(
      Object.entries(many).map(([name, [type, cells]]) => [name, [type, cells.slice(0, 9)]]),
    );
    const file = parquet(few, {}, { codec: 'UNCOMPRESSED' })['a.parquet'];
    const errors = [];
    for (let round = 0; round < 300; round++) {
      const damaged = Buffer.from(file);
      damaged[Math.floor(random.between(4, file.length))] = random.between(0, 256);
      const job = createJob({});
      const input = new Input(job);
      await input.open(saved({ 'a.parquet': damaged }));
      await readParquet(input, { take: (_, read) => void read() }, job).catch((error) => errors.push(error));
      await input.close();
    }
    expect(errors.length).toBeGreaterThan(30);
    expect(errors.filter((error) => !(error instanceof Q0Error))).toEqual([]);
  });

  for (const type of ['point', 'linestring', 'polygon', 'multipoint', 'multilinestring', 'multipolygon']) {
    sharedTest(`the format's own ${type} file holds what its text does`, async () => {
      const text = await geometriesOf({ 'a.csv': readFileSync(sharedPath(`geoparquet/data-${type}-wkt.csv`)) });
      const binary = await geometriesOf(sharedPath(`geoparquet/data-${type}-encoding_wkb.parquet`));
      expect([binary.length > 2, binary]).toEqual([true, text]);
    });
  }

  sharedTest("the format's own example has Tanzania where it belongs", async () => {
    const { layer, loaded } = await imported(sharedPath('geoparquet/example.parquet'));
    expect([loaded, layer.properties(layer.at([35, -6])[0]).name]).toEqual([5, 'Tanzania']);
  });
});

describe('plain Parquet', () => {
  const name = [TEXT, ['Mill', 'nowhere']];
  test.each([
    ['degrees', { stop_lon: [DOUBLE, [10.125, null]], stop_lat: [DOUBLE, [51.5, Number.NaN]] }],
    ['x and y', { x: [DOUBLE, [10.125, null]], y: [{ type: 'FLOAT' }, [51.5, null]] }],
    ['degrees as text', { lon: [TEXT, ['10,125', '']], lat: [TEXT, ['51°30′N', null]] }],
    [
      'degrees and minutes',
      {
        lon_deg: [DOUBLE, [10, null]],
        lon_min: [DOUBLE, [7.5, null]],
        lat_deg: [DOUBLE, [51, null]],
        lat_min: [DOUBLE, [30, null]],
      },
    ],
    ['well-known text', { shape: [TEXT, ['POINT (10.125 51.5)', null]] }],
    ['well-known binary', { shape: wkb(point(10.125, 51.5), null) }],
  ])('with %s gives points, as a table does', async (_, columns) => {
    const { features } = await imported(parquet({ name, ...columns }));
    expect(features).toEqual([
      feature(1, point(10.125, 51.5), { name: 'Mill' }),
      feature(2, null, { name: 'nowhere' }),
    ]);
  });

  test('lists its columns if none gives a position, and takes those that are named', async () => {
    const file = parquet({ a: [DOUBLE, [1]], b: [DOUBLE, [2]] });
    expect((await refusal(file)).message).toMatch(/It has "a", "b".*--x and --y/);
    expect(await geometriesOf(file, { x: 'b', y: 'a' })).toEqual([point(2, 1)]);
  });
});
