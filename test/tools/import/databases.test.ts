import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { serialize } from 'flatgeobuf/lib/mjs/geojson.js';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../../support/fixture.js';
import { feature, imported, inChunks, point, refusal, ring, square } from '../../support/importing.js';
import { bigU32, bytes, f64, u32 } from '../../support/vector-files.js';

const wkbPoint = (...numbers) => bytes([1], u32(numbers.length === 3 ? 1001 : 1), f64(...numbers));
const blob = (wkb, flags = 1) => bytes('GP', [0, flags], u32(4326), flags & 2 ? f64(0, 0, 0, 0) : '', wkb);

function geoPackage(rows, srs = 4326) {
  const path = join(temporaryFolder(), 'a.gpkg');
  const database = new Sqlite(path);
  database.exec(`PRAGMA synchronous = OFF;
    CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
    INSERT INTO gpkg_spatial_ref_sys VALUES (4326, 'EPSG', 4326, 'undefined'), (9, 'epsg', 3857, 'undefined');
    CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
    INSERT INTO gpkg_geometry_columns VALUES ('odd "name"; --', 'GEOM', ${srs});
    CREATE TABLE "odd ""name""; --" (fid INTEGER PRIMARY KEY, geom BLOB, n INTEGER, ok BOOLEAN)`);
  const insert = database.prepare('INSERT INTO "odd ""name""; --" VALUES (?, ?, ?, ?)');
  for (const [index, [geometry, n = null, ok = null]] of rows.entries()) insert.run(10 + index, geometry, n, ok);
  database.close();
  return path;
}

describe('a GeoPackage', () => {
  test('gives its keys as ids, exact integers and truth values, from a file or a pipe', async () => {
    const path = geoPackage([[blob(wkbPoint(1, 2, 3), 3), 9007199254740993n, 1n]]);
    const expected = [feature(10, { type: 'Point', coordinates: [1, 2, 3] }, { n: '9007199254740993', ok: true })];
    expect((await imported(path)).features).toEqual(expected);
    expect((await imported(inChunks(readFileSync(path), 999))).features).toEqual(expected);
  });

  test('gives an empty point no geometry, never (0 0)', async () => {
    const { features } = await imported(
      geoPackage([[blob(wkbPoint(Number.NaN, Number.NaN))], [blob(wkbPoint(0, 0), 0x11)], [null]]),
    );
    expect(features.map(({ geometry }) => geometry)).toEqual([null, null, null]);
  });

  test('reads parts of either byte order, and drops measures with a warning', async () => {
    const measured = bytes([0], bigU32(2001), f64(3, 4, 9).swap64());
    const { features, said } = await imported(geoPackage([[blob(bytes([1], u32(4, 2), wkbPoint(1, 2), measured))]]));
    expect([features[0].geometry.coordinates, said]).toEqual([
      [
        [1, 2],
        [3, 4],
      ],
      expect.stringMatching(/measures/),
    ]);
  });

  test('is reprojected, or stays planar if its system is undefined', async () => {
    const rows = [[blob(wkbPoint(1113194.9079, 0))]];
    expect((await imported(geoPackage(rows, 9))).features[0].geometry.coordinates[0]).toBeCloseTo(10, 6);
    expect((await imported(geoPackage(rows, -1))).features[0].geometry).toEqual(point(1113194.9079, 0));
  });

  test('in WAL mode is read without leaving files beside it', async () => {
    const path = geoPackage([[blob(wkbPoint(1, 2))]]);
    new Sqlite(path).exec('PRAGMA journal_mode = WAL').close();
    expect([(await imported(path)).loaded, readdirSync(dirname(path))]).toEqual([1, ['a.gpkg']]);
  });

  test('names a curve, or a count that the bytes do not bear out', async () => {
    expect((await refusal(geoPackage([[blob(bytes([1], u32(8, 0)))]]))).message).toMatch(/feature 1: .*Curves/);
    expect((await refusal(geoPackage([[blob(bytes([1], u32(2, 0xffffffff)))]]))).message).toMatch(/cut short/);
  });
});

describe('FlatGeobuf', () => {
  const holed = [ring(0, 0, 9, 9), ring(1, 1, 2, 2)];
  const geometries = [
    { type: 'MultiPolygon', coordinates: [holed, [ring(20, 20, 21, 21)]] },
    { type: 'MultiLineString', coordinates: holed },
    { type: 'GeometryCollection', geometries: [point(1, 2), square(0, 0, 1, 1)] },
    {
      type: 'LineString',
      coordinates: [
        [0, 0, 1],
        [1, 1, 2],
      ],
    },
  ];
  const features = geometries.map((geometry, index) =>
    feature(index + 1, geometry, { name: `Zoë ${index}`, n: index / 2, ok: true, list: [index] }),
  );
  const file = Buffer.from(serialize({ type: 'FeatureCollection', features }));

  test('gives back every type of geometry and property', async () => {
    expect((await imported({ 'a.fgb': file })).features).toEqual(features);
  });

  test('is refused when cut short, even between features', async () => {
    const afterHeader = 12 + file.readUInt32LE(8);
    const afterFirst = afterHeader + 4 + file.readUInt32LE(afterHeader);
    expect((await refusal({ 'a.fgb': file.subarray(0, afterFirst) })).message).toMatch(/1 of its 4 features/);
    expect((await refusal({ 'a.fgb': file.subarray(0, -1) })).message).toMatch(/cut short at byte/);
  });
});
