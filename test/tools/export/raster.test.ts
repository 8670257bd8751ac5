import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { fromArrayBuffer } from 'geotiff';
import { describe, expect, test } from 'vitest';
import { exportFile } from '../../../tools/export/index.js';
import { createJob } from '../../../tools/export/job.js';
import { transformOf } from '../../../tools/export/raster/placement.js';
import { frameTiff, HEADER_BYTES } from '../../../tools/export/raster/tiff-directory.js';
import { exported, roundTrip } from '../../support/exporting.js';
import { sharedPath, sharedTest } from '../../support/fixture.js';
import { imported, smallStore } from '../../support/importing.js';
import { gdal, gdalTest } from '../../support/programs.js';
import { seeded } from '../../support/random.js';

/** More than one tile each way, and no multiple of one. */
const [WIDTH, HEIGHT] = [300, 261];
const FEW_ROWS = 15;
const LON_LAT = { height: HEIGHT, extent: [-10.1, 61.9 - HEIGHT / 120, -10.1 + WIDTH / 120, 61.9], crs: 'EPSG:4326' };
const UTM = { extent: [300000, 4100000, 309000, 4107830], crs: 'EPSG:32612' };
const UTM_TEXT =
  'PROJCS["Own",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],' +
  'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],' +
  'PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-110.5],' +
  'PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]';
const LEGEND = { palette: { 1: '#102030', 2: '#ffeedd' }, names: { 1: 'Forest <&> "Ö"', 2: 'Town' } };

function rasterOf(values, settings = {}) {
  const random = seeded(3);
  const store = smallStore();
  const { height = FEW_ROWS } = settings;
  const cells = Float64Array.from({ length: WIDTH * height }, (_, at) =>
    at % 97 === 0 ? random.pick(values) : values[Math.floor(at / 1111) % values.length],
  );
  store.raster('land', { create: true, width: WIDTH, height, ...settings }).load(cells);
  return { store, layer: store.raster('land'), cells };
}

function factsOf(layer) {
  const { width, rows, extent, nodata, crs, names, palette, classes } = layer.info();
  return { width, rows, extent, nodata, crs, names, palette, classes };
}

function cellsOf(layer) {
  const { width, rows } = layer.info();
  const { values, nodata } = layer.read({ min: [0, 0], max: [width - 1, rows - 1] });
  const cells = new Float64Array(values);
  for (let at = 0; at < cells.length; at++) if (cells[at] === nodata || Number.isNaN(cells[at])) cells[at] = 0.5;
  return Buffer.from(cells.buffer);
}

async function expectUnchanged({ store, layer }, name) {
  const back = await roundTrip(store, name);
  expect(factsOf(back.layer)).toEqual(factsOf(layer));
  expect(cellsOf(back.layer).equals(cellsOf(layer))).toBe(true);
  expect(back.said).toBe('');
}

describe.each(['a.tif', 'a.png'])('%s', (name) => {
  test.each([
    ['bare bytes', [0, 1, 255], {}],
    ['a palette, names and nodata', [0, 1, 2], { ...LON_LAT, ...LEGEND, nodata: 0 }],
    ['16-bit classes', [1, 300, 65535], { ...UTM, height: HEIGHT, nodata: 65535 }],
    ['a nodata value wider than the classes', [1, 2, 999], { nodata: 999 }],
    ['gaps with no nodata value', [1, 255, Number.NaN], { extent: UTM.extent }],
    ['a system in well-known text', [1, 2], { ...UTM, crs: UTM_TEXT }],
    ['a system as a PROJ string', [1, 2], { ...UTM, crs: '+proj=utm +zone=12 +ellps=GRS80' }],
  ])('keeps %s', (_, values, settings) => expectUnchanged(rasterOf(values, settings), name));

  test('picks a nodata value for the gaps of a raster with a palette, and says so', async () => {
    const { store, layer } = rasterOf([1, 2, Number.NaN], LEGEND);
    const back = await roundTrip(store, name);
    expect(factsOf(back.layer)).toEqual({ ...factsOf(layer), nodata: 255 });
    expect(cellsOf(back.layer).equals(cellsOf(layer))).toBe(true);
    expect(back.said).toMatch(/Wrote nodata as 255/);
  });

  test("removes an earlier export's .aux.xml, which would overrule the new file", async () => {
    const { path, files } = await exported(rasterOf([1, 2], LEGEND).store, name);
    expect(files).toEqual([path, `${path}.aux.xml`]);
    expect((await exportFile(rasterOf([1, 2]).store, path)).files).toEqual([path]);
    expect(existsSync(files[1])).toBe(false);
  });

  gdalTest('is read by GDAL with its cells, place, nodata, colours and names', async () => {
    const { store, cells } = rasterOf([0, 1, 2], { ...UTM, ...LEGEND, height: HEIGHT, nodata: 0 });
    const { path } = await exported(store, name);
    const { geoTransform, coordinateSystem, bands } = JSON.parse(gdal('gdalinfo', '-json', path));
    expect(geoTransform).toEqual([300000, 30, 0, 4107830, 0, -30]);
    expect(coordinateSystem.wkt).toContain('ID["EPSG",32612]');
    expect(bands).toMatchObject([{ noDataValue: 0, categories: ['', ...Object.values(LEGEND.names)] }]);
    expect(bands[0].colorTable.entries[1]).toEqual([16, 32, 48, 255]);
    gdal('gdal_translate', '-q', '-of', 'ENVI', path, `${path}.raw`);
    expect(readFileSync(`${path}.raw`).equals(Uint8Array.from(cells))).toBe(true);
  });

  sharedTest('changes nothing in a real raster', async () => {
    await expectUnchanged(await imported(sharedPath('rasters/copernicus_lc100_2019.tif')), name);
  });
});

test('an extent that came from a corner and a size of cell is written exactly, and another brings a warning', () => {
  const random = seeded(4);
  const job = createJob({});
  for (let trial = 0; trial < 5000; trial++) {
    const [west, north, step] = [random.between(-180, 180), random.between(-90, 90), 1 / random.integer(1, 3600)];
    const [width, rows] = [random.integer(1, 50_000), random.integer(1, 50_000)];
    transformOf({ width, rows, extent: [west, north - rows * step, west + width * step, north] }, job);
  }
  expect(job.warnings.list()).toEqual([]);
  transformOf({ width: 300, rows: 1, extent: [-10.1, 0, 19.7, 1] }, job);
  expect(job.warnings.list()).toEqual([expect.stringContaining('read as -10.1,0,19.699999999999996,1')]);
});

describe('GeoTIFF', () => {
  test.each([
    [[-128, 5], -128],
    [[-70000, 5], null],
    [[2 ** 32 - 1, 5], null],
    [[2 ** 53 - 1, -5], null],
    [[-3.4028234663852886e38, 5], -3.4028234663852886e38],
  ])('keeps the values %j', (values, nodata) => expectUnchanged(rasterOf(values, { nodata }), 'a.tif'));

  test('says which colours and names it cannot hold', async () => {
    const negative = rasterOf([-1, 2], { palette: { 2: '#ff0000' }, names: { '-1': 'Below' } });
    expect((await exported(negative.store, 'a.tif')).said).toMatch(/Left out the palette.*\n.*names of classes .*-1/);
    const sheer = rasterOf([1, 2], { palette: { 1: '#ff000080', 300: '#00ff00' } });
    expect((await exported(sheer.store, 'a.tif')).said).toMatch(/no cell has: 300.*\n.*black: 2.*\n.*opaque/);
  });

  gdalTest('holds well-known text without its .aux.xml', async () => {
    const { path } = await exported(rasterOf([1, 2], { ...UTM, crs: UTM_TEXT }).store, 'a.tif');
    expect(gdal('gdalinfo', '--config', 'GDAL_PAM_ENABLED', 'NO', path)).toContain('origin",-110.5');
  });

  test('is framed as BigTIFF when it must be', async () => {
    const tags = { 256: 3, 257: 1, 258: 8, 259: 1, 262: 1, 277: 1, 278: 1, 279: 3 };
    const fields = [
      ...Object.entries(tags).map(([tag, value]) => [Number(tag), 'short', [value]]),
      [273, 'offset', [16]],
    ];
    expect(frameTiff(fields, 2 ** 32).header.toString('hex')).toBe('49492b00080000000000000001000000');
    const { header, directory } = frameTiff(fields, HEADER_BYTES + 3, true);
    const tiff = await fromArrayBuffer(Uint8Array.from([...header, 7, 8, 9, ...directory]).buffer);
    expect([...(await (await tiff.getImage()).readRasters())[0]]).toEqual([7, 8, 9]);
  });
});

describe('PNG', () => {
  test.each([
    ['transparent colours', [1, 2], { palette: { 1: '#ff000080', 2: '#00ff0000' } }],
    ['classes that are colours', [0xff8000, 0xff, Number.NaN], { palette: { 16744448: '#ff8000', 255: '#0000ff' } }],
  ])('keeps %s', (_, values, settings) => expectUnchanged(rasterOf(values, settings), 'a.png'));

  test('stands another value in for a negative nodata, and says so', async () => {
    const { store, layer } = rasterOf([-128, 1, 2], { nodata: -128 });
    const back = await roundTrip(store, 'a.png');
    expect(cellsOf(back.layer).equals(cellsOf(layer))).toBe(true);
    expect(back.said).toMatch(/Wrote nodata as 255, as the format cannot hold -128/);
  });

  test('refuses classes that no pixel can hold, and leaves the old file', async () => {
    const { path } = await exported(rasterOf([1, 2]).store, 'a.png');
    writeFileSync(path, 'old');
    await expect(exportFile(rasterOf([-1, 2]).store, path)).rejects.toMatchObject({ code: 'LIMIT' });
    expect(readFileSync(path, 'utf8')).toBe('old');
  });
});
