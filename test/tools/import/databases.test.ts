import { chmodSync, copyFileSync, readdirSync, readFileSync, symlinkSync, truncateSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { serialize } from 'flatgeobuf/lib/mjs/geojson.js';
import sqlite from 'node-sqlite3-wasm';
import { describe, expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../../support/fixture.js';
import { feature, imported, inChunks, point, refusal, ring, saved, square } from '../../support/importing.js';
import { gdal, gdalTest } from '../../support/programs.js';
import { bigU32, bytes, f64, u32 } from '../../support/vector-files.js';

const TABLE = '"odd ""name""; --"';
const wkbPoint = (...numbers) => bytes([1], u32(numbers.length === 3 ? 1001 : 1), f64(...numbers));
const blob = (wkb, flags = 1) => bytes('GP', [0, flags], u32(4326), flags & 2 ? f64(0, 0, 0, 0) : '', wkb);
const ONE_ROW = [[blob(wkbPoint(1, 2))]];

/** `sql` runs once the rows are in. */
function geoPackage(rows, srs = 4326, sql = '') {
  const path = join(temporaryFolder(), 'a.gpkg');
  const database = new sqlite.Database(path);
  database.function('ST_Area', (_) => 0, { deterministic: true });
  database.exec(`PRAGMA synchronous = OFF; PRAGMA locking_mode = EXCLUSIVE;
    CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
    INSERT INTO gpkg_spatial_ref_sys VALUES (4326, 'EPSG', 4326, 'undefined'), (9, 'epsg', 3857, 'undefined');
    CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
    INSERT INTO gpkg_geometry_columns VALUES ('odd "name"; --', 'GEOM', ${srs});
    CREATE TABLE ${TABLE} (fid INTEGER PRIMARY KEY, geom BLOB, n INTEGER, ok BOOLEAN)`);
  for (const [index, [geometry, n = null, ok = null]] of rows.entries()) {
    database.run(`INSERT INTO ${TABLE} VALUES (?, ?, ?, ?)`, [10 + index, geometry, n, ok]);
  }
  database.exec(sql);
  database.close();
  return path;
}

/** A GeoPackage of one row, as a program would leave it that was killed after running `sql`. */
function abandoned(sql, log) {
  const source = geoPackage(ONE_ROW);
  const database = new sqlite.Database(source);
  database.exec(`PRAGMA locking_mode = EXCLUSIVE; ${sql}`);
  const path = join(temporaryFolder(), 'a.gpkg');
  for (const suffix of ['', log]) copyFileSync(source + suffix, path + suffix);
  database.close();
  return path;
}

/** Large enough to be read in place. SQLite takes the true size from the header. */
function padded(path) {
  truncateSync(path, 1 << 27);
  return path;
}

const contentOf = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'hex')]);
const valuesOf = async (...words) => (await imported(...words)).features.map(({ properties }) => properties.n);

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

  test.each([
    ['-1', -1, 'undefined', true],
    ['an undefined Cartesian system', 9, 'LOCAL_CS["Undefined Cartesian SRS with unknown unit",UNIT["metre",1]]', true],
    ['a site grid', 9, 'ENGCRS["Mine",EDATUM["Shaft"]]', true],
    ['no system at all', 9, 'LOCAL_CS["Undefined SRS",LOCAL_DATUM["unknown",32767]]', false],
  ])('with %s is planar only if it says so, and then warns', async (_, srs, definition, isPlanar) => {
    const path = geoPackage(ONE_ROW, srs, `UPDATE gpkg_spatial_ref_sys SET definition = '${definition}'`);
    const { layer, said } = await imported(path);
    expect([layer.info().extent !== null, /plane of their own.*--crs/.test(said)]).toEqual([isPlanar, isPlanar]);
    const placed = await imported(path, { crs: 'EPSG:4326' });
    expect([placed.layer.info().extent, placed.said]).toEqual([null, '']);
  });

  test('takes a system that is only in definition_12_063', async () => {
    const text = `PROJCRS["Own",BASEGEOGCRS["WGS 84",DATUM["World Geodetic System 1984",
      ELLIPSOID["WGS 84",6378137,298.257223563]]],CONVERSION["Own",METHOD["Transverse Mercator"],
      PARAMETER["Latitude of natural origin",0,ANGLEUNIT["degree",0.0174532925199433]],
      PARAMETER["Longitude of natural origin",20,ANGLEUNIT["degree",0.0174532925199433]],
      PARAMETER["Scale factor at natural origin",1],PARAMETER["False easting",5000,LENGTHUNIT["metre",1]],
      PARAMETER["False northing",0,LENGTHUNIT["metre",1]]],
      CS[Cartesian,2],AXIS["(E)",east],AXIS["(N)",north],LENGTHUNIT["metre",1]]`.replace(/\n */g, '');
    const sql = `ALTER TABLE gpkg_spatial_ref_sys ADD definition_12_063 DEFAULT '${text}'`;
    const { features } = await imported(geoPackage([[blob(wkbPoint(5000, 0))]], 9, sql));
    expect(features[0].geometry).toEqual(point(expect.closeTo(20, 8), expect.closeTo(0, 8)));
  });

  test('keeps generated columns, and names one that it cannot compute', async () => {
    const sql = `ALTER TABLE ${TABLE} ADD twice AS (2 * n); ALTER TABLE ${TABLE} ADD area AS (ST_Area(geom))`;
    const { features, said } = await imported(geoPackage([[ONE_ROW[0][0], 4]], 4326, sql));
    expect(features[0].properties).toEqual({ n: 4, ok: null, twice: 8 });
    expect(said).toMatch(/generated column "area".*ST_Area/);
  });

  test('keeps every value of a column of mixed types, whether or not it is marked as JSON', async () => {
    const rows = ['X', '{"a":[1]}', 2.5, Buffer.of(0, 255), -Infinity].map((n) => [ONE_ROW[0][0], n]);
    const mark = `CREATE TABLE gpkg_data_columns AS
      SELECT table_name, 'n' AS column_name, 'application/json' AS mime_type FROM gpkg_geometry_columns`;
    expect(await valuesOf(geoPackage(rows))).toEqual(['X', '{"a":[1]}', 2.5, 'AP8=', '-Infinity']);
    expect(await valuesOf(geoPackage(rows, 4326, mark))).toEqual(['X', { a: [1] }, 2.5, 'AP8=', '-Infinity']);
  });

  test('reads text past a NUL, and text that is not UTF-8 by the encoding given', async () => {
    const withText = (hex) => geoPackage(ONE_ROW, 4326, `UPDATE ${TABLE} SET n = CAST(x'${hex}' AS TEXT)`);
    expect(await valuesOf(withText('efbbbf610062'))).toEqual(['\ufeffa\0b']);
    expect(await valuesOf(withText('cce8f0'), { encoding: 'windows-1251' })).toEqual(['Мир']);
    expect((await imported(withText('cce8f0'))).said).toMatch(/not UTF-8.*--encoding/);
  });

  test.each([
    ['small', (path) => path],
    ['large', padded],
  ])('that is %s and in WAL mode is read without leaving files beside it', async (_, size) => {
    const path = size(geoPackage(ONE_ROW, 4326, 'PRAGMA journal_mode = WAL'));
    expect([(await imported(path)).loaded, readdirSync(dirname(path))]).toEqual([1, ['a.gpkg']]);
  });

  test('gives the rows in its -wal, also through a link to a read-only folder, and changes nothing', async () => {
    const path = abandoned(`PRAGMA journal_mode = WAL; INSERT INTO ${TABLE} (n) VALUES (7)`, '-wal');
    const link = join(temporaryFolder(), 'link.gpkg');
    symlinkSync(path, link);
    chmodSync(dirname(path), 0o555);
    onTestFinished(() => chmodSync(dirname(path), 0o755));
    const before = contentOf(dirname(path));
    const options = { temporaryFolder: temporaryFolder() };
    expect([await valuesOf(path, options), await valuesOf(link, options)]).toEqual([
      [null, 7],
      [null, 7],
    ]);
    expect(contentOf(dirname(path))).toEqual(before);
    expect([readdirSync(dirname(link)), readdirSync(options.temporaryFolder)]).toEqual([['link.gpkg'], []]);
  });

  test('leaves out a transaction that its -journal shows to be unfinished', async () => {
    const filler = `INSERT INTO ${TABLE} (n) VALUES (zeroblob(200000));`;
    const path = abandoned(`PRAGMA cache_size = 1; BEGIN; UPDATE ${TABLE} SET n = 7; ${filler.repeat(3)}`, '-journal');
    const before = contentOf(dirname(path));
    expect(await valuesOf(path)).toEqual([null]);
    expect(contentOf(dirname(path))).toEqual(before);
  });

  test.each([
    ['in place', (rows) => padded(geoPackage(Array(rows).fill([null])))],
    ['by a copy', () => abandoned(`PRAGMA journal_mode = WAL; DELETE FROM ${TABLE}`, '-wal')],
  ])('that keeps changing while it is read %s is refused', async (_, make) => {
    const path = make(1024);
    let time = 0;
    const error = await refusal(path, { onProgress: () => utimesSync(path, 0, ++time) });
    expect([error.code, error.message]).toEqual(['LOCKED', expect.stringMatching(/changed while it was being read/)]);
  });

  test('is refused when cut short, or in UTF-16', async () => {
    const file = readFileSync(geoPackage(ONE_ROW));
    expect((await refusal({ 'a.gpkg': file.subarray(0, -4096) })).message).toMatch(/damaged or cut short/);
    expect((await refusal({ 'a.gpkg': file.fill(2, 59, 60) })).message).toMatch(/UTF-16.*ogr2ogr/);
  });

  test('names an unknown type, or a count that the bytes do not bear out', async () => {
    expect((await refusal(geoPackage([[blob(bytes([1], u32(99, 0)))]]))).message).toMatch(
      /feature 1: .*unknown type 99/,
    );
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

  gdalTest('is placed by a system that has an epoch, past an index, and keeps an infinity', async () => {
    const source = saved({ 'a.csv': 'wkt,n\nPOINT (500000 0),1e999\n', 'a.csvt': 'WKT,Real' });
    const path = join(dirname(source), 'a.fgb');
    gdal('ogr2ogr', path, source, '-a_srs', 'EPSG:32631', '-a_coord_epoch', '2021.3', '-select', 'n');
    const { features } = await imported(path);
    expect(features).toEqual([feature(1, point(expect.closeTo(3, 8), expect.closeTo(0, 8)), { n: 'Infinity' })]);
  });

  test('is refused when cut short, even between features', async () => {
    const afterHeader = 12 + file.readUInt32LE(8);
    const afterFirst = afterHeader + 4 + file.readUInt32LE(afterHeader);
    expect((await refusal({ 'a.fgb': file.subarray(0, afterFirst) })).message).toMatch(/1 of its 4 features/);
    expect((await refusal({ 'a.fgb': file.subarray(0, -1) })).message).toMatch(/cut short at byte/);
  });
});
