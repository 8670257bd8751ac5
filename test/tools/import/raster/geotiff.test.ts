import { fromFile } from 'geotiff';
import { describe, expect, test } from 'vitest';
import { importFile } from '../../../../tools/import/index.js';
import { lonLatToRaster } from '../../../../tools/import/raster/placement.js';
import { sharedPath, sharedTest } from '../../../support/fixture.js';
import { imported, saved, smallStore } from '../../../support/importing.js';
import { gdal, gdalTest } from '../../../support/programs.js';
import { seeded } from '../../../support/random.js';
import { cellsOf, importFiles, refusal } from '../../../support/raster-files.js';
import { encodeTiff } from '../../../support/tiff.js';
import { zipFile } from '../../../support/vector-files.js';

const R = { values: Uint8Array.of(11, 12, 21, 22), width: 2, height: 2 };
const PLACED = { ...R, corner: [10, 52] };

function load(tiff, options?, store?) {
  return importFiles({ 'map.tif': encodeTiff(tiff) }, options, store);
}

describe('samples', () => {
  const RANGES = [
    [Uint8Array, 0, 255],
    [Int8Array, -128, 127],
    [Uint16Array, 0, 65535],
    [Int16Array, -32768, 32767],
    [Uint32Array, 0, 2 ** 32 - 1],
    [Int32Array, -(2 ** 31), 2 ** 31 - 1],
    [BigInt64Array, -(2 ** 53) + 1, 2 ** 53 - 1],
    [Float32Array, -(2 ** 24), 2 ** 24],
    [Float64Array, -(2 ** 53) + 1, 2 ** 53 - 1],
  ];

  test.each(RANGES.map((range) => [range[0].name, ...range]))(
    '%s reads back equal in either byte order, with any predictor, in tiles and strips and as BigTIFF',
    async (name, Type, least, most) => {
      const random = seeded(1);
      const classes = [least, most, 0, 1, 100, Math.floor(most / 3)];
      const cells = Array.from({ length: 37 * 21 }, () => random.pick(classes));
      const values = Type.from(cells, name.startsWith('Big') ? BigInt : Number);
      const store = smallStore();
      for (const [index, predictor] of [1, 1, 2, 2, ...(name.startsWith('Float') ? [3, 3] : [])].entries()) {
        const blocks = random.chance(0.5) ? { tile: 16 } : { rowsPerStrip: 4 };
        const form = { predictor, deflate: index > 0, bigEndian: index % 2 === 1, bigTiff: random.chance(0.5) };
        const { layer } = await load({ values, width: 37, height: 21, ...blocks, ...form }, { replace: true }, store);
        expect(cellsOf(layer).join(), JSON.stringify(form)).toBe(cells.join());
      }
    },
  );

  test.each([1, 2, 4, 12])('%i-bit samples read back equal', async (bits) => {
    const values = Uint16Array.from({ length: 35 }, (_, at) => (at * 571) % 2 ** bits);
    const { layer } = await load({ values, width: 7, height: 5, bits, bigEndian: true });
    expect(cellsOf(layer)).toEqual([...values]);
  });

  test('a big-endian file with a long list of strips reads back equal', async () => {
    const values = Uint16Array.from({ length: 900 }, (_, at) => at);
    const { layer } = await load({ values, width: 1, height: 900, rowsPerStrip: 1, bigEndian: true });
    expect(cellsOf(layer).join()).toBe(values.join());
  });

  test.each([false, true])('one strip too large to hold is streamed (Deflate: %s)', async (deflate) => {
    const [width, height] = [2100, 1050];
    const values = new Float64Array(width * height).fill(1).fill(2, 1000 * width + 7);
    const { layer } = await load({ values, width, height, deflate, matrix: [1, 0, 0, 0, 1, 0] });
    expect([...layer.count()]).toEqual([
      [1, 1000 * width + 7],
      [2, 50 * width - 7],
    ]);
    expect([layer.at([6.5, 1000.5]), layer.at([7.5, 1000.5])]).toEqual([1, 2]);
  });
});

describe('compression', () => {
  for (const method of ['LZW', 'PACKBITS', 'ZSTD']) {
    gdalTest(`${method} as GDAL writes it reads back equal`, async () => {
      const random = seeded(2);
      // Noise fills LZW's table several times over, and the runs give codes that are used as they are made.
      const values = Uint8Array.from({ length: 200 * 200 }, (_, at) => (at % 5000 < 3000 ? 256 * random.next() : 7));
      const path = saved({
        'a.tif': encodeTiff({ values, width: 200, height: 200, corner: [0, 50], cell: [0.1, 0.1] }),
      });
      gdal('gdal_translate', '-q', '-co', `COMPRESS=${method}`, '-co', 'BLOCKYSIZE=150', path, `${path}.tif`);
      expect(cellsOf((await imported(`${path}.tif`)).layer).join()).toBe(values.join());
    });
  }

  test.each([
    ['an LZW code that is not in the table yet', 5, [0x80, 0x01, 0xe0, 0x70, 0x38, 0x1c, 0x00]],
    ['a Zstandard block of no known type', 50000, [0x28, 0xb5, 0x2f, 0xfd, 0x00, 0x58, 0x17, 0, 0, 1, 2, 3]],
    ['a PackBits run that is cut short', 32773, [99, 1, 2]],
  ])('%s is refused as damage', async (_, method, bytes) => {
    const fields = { 256: ['long', [100]], 259: ['short', [method]] };
    const file = { values: Uint8Array.from(bytes), width: bytes.length, height: 1, fields };
    await expect(load(file)).rejects.toMatchObject(refusal('INVALID_ARGUMENT', /damaged/));
  });
});

test('a zipped image keeps the files that place it, whatever their extensions', async () => {
  const zipped = zipFile({ 'a.tiff': encodeTiff(R), 'a.tiffw': '1 0 0 -1 10.5 51.5' });
  expect((await importFiles({ 'a.zip': zipped })).layer.info().extent).toEqual([10, 50, 12, 52]);
});

describe('empty cells', () => {
  test('NaN and a fractional nodata value in Float32 are both nodata', async () => {
    const { layer } = await load({
      values: Float32Array.of(Number.NaN, -999.9, 0, 3),
      width: 4,
      height: 1,
      nodata: '-999.9',
    });
    expect([0, 1, 2, 3].map((column) => layer.at([column, 0]))).toEqual([null, null, 0, 3]);
  });

  test.each([
    ['-3.40282e+38', -3.4028234663852886e38],
    ['-inf', -Infinity],
    ['nan', Number.NaN],
  ])('nodata spelt %s is recognised', async (nodata, value) => {
    const { layer } = await load({ values: Float32Array.of(value, 3), width: 2, height: 1, nodata });
    expect(cellsOf(layer)).toEqual([null, 3]);
  });

  test.each([
    [undefined, { 0: 64, 1: 336 }],
    [255, { 1: 336, null: 64 }],
    ['nan', { 1: 336, null: 64 }],
  ])('with nodata %s, a sparse tile is what GDAL makes it, and padding is never counted', async (nodata, totals) => {
    const values = new Float32Array(400).fill(1);
    const { layer } = await load({ values, width: 20, height: 20, tile: 16, sparse: [1], nodata });
    expect(Object.fromEntries(layer.count())).toEqual(totals);
  });

  // The blocks are GDAL's, with Deflate around them.
  test.each([
    [
      'an alpha band',
      { values: new Uint8Array(16), bands: 2 },
      { 338: ['short', [2]] },
      'eJzzSS1KNlJgYWBguHR+4xsmBgYGFgYGBkYGBgY2BgYGDgYGhhAoHwIe2EPoD1BawYEVLH+boYGRg5GRiYWVnQMA+Y8JuQ==',
    ],
    [
      'NaN',
      { values: new Float32Array(8) },
      {},
      'eJxVyrERRFAYAOHPjbu5MtQgkPolIl0YmUgFL9GHviRKEIvMILHJbrDdMPVlkWM+2uqDHBl++GN8+s1e3y7ie/2rRKrRZE8EKViCLdCcdtoMUA==',
    ],
  ])("LERC's mask stands for %s", async (_, form, fields, block) => {
    const tiff = { ...form, width: 4, height: 2, encoded: Buffer.from(block, 'base64') };
    const { layer } = await load({ ...tiff, fields: { ...fields, 259: ['short', [34887]], 50674: ['long', [4, 1]] } });
    expect(cellsOf(layer)).toEqual([1, 2, null, 4, 5, null, 7, 8]);
  });

  test('an alpha band hides cells', async () => {
    const values = Uint8Array.of(5, 255, 6, 0);
    const { layer } = await load({ values, width: 2, height: 1, bands: 2, fields: { 338: ['short', [2]] } });
    expect(cellsOf(layer)).toEqual([5, null]);
  });

  test('a negative nodata value on unsigned cells gets a warning if its bits occur', async () => {
    const { layer, warnings } = await load({ ...PLACED, values: Uint8Array.of(1, 2, 3, 128), nodata: -128 });
    expect([cellsOf(layer), warnings]).toEqual([[1, 2, 3, 128], [expect.stringMatching(/--nodata 128/)]]);
  });

  test('the nodata option overrules the file', async () => {
    const { layer } = await load({ ...R, nodata: 11 }, { nodata: 22 });
    expect(cellsOf(layer)).toEqual([11, 12, 21, null]);
  });
});

describe('placement', () => {
  test('a corner and a cell size give the extent', async () => {
    const { layer, warnings } = await load(PLACED);
    expect(layer.info()).toMatchObject({ extent: [10, 50, 12, 52], crs: 'EPSG:4326' });
    expect([layer.at([10.5, 51.5]), layer.at([11, 51]), warnings]).toEqual([11, 22, []]);
  });

  test.each([
    ['rows from the south', { matrix: [1, 0, 10, 0, 1, 50] }, [21, 22, 11, 12]],
    ['a negative cell height', { corner: [10, 50], cell: [1, -1] }, [21, 22, 11, 12]],
    ['columns from the east', { matrix: [-1, 0, 12, 0, -1, 52] }, [12, 11, 22, 21]],
    ['PixelIsPoint', { corner: [10.5, 51.5], geoKeys: { 1024: 2, 1025: 2, 2048: 4326 } }, [11, 12, 21, 22]],
  ])('a file with %s is stored north up', async (_, placement, cells) => {
    const { layer } = await load({ ...R, ...placement, rowsPerStrip: 1 });
    expect([layer.info().extent, cellsOf(layer)]).toEqual([[10, 50, 12, 52], cells]);
  });

  test('a file with no placement has columns and rows, unless options place it', async () => {
    const bare = await load(R);
    expect([bare.layer.at([1, 0]), bare.warnings]).toEqual([12, [expect.stringMatching(/--extent/)]]);
    const placed = await load(R, { extent: [0, 0, 2, 2], crs: 'EPSG:3857' });
    expect(placed.layer.info()).toMatchObject({ extent: [0, 0, 2, 2], crs: 'EPSG:3857' });
  });

  // The positions are those that PROJ gives.
  test.each([
    ['a UTM zone', { 3074: 16012, 2057: 6378137, 2059: 298.257222101 }, [-113, 37.3], [322739.781, 4130028.416]],
    [
      'Albers',
      { 3075: 11, 2048: 4326, 3078: 29.5, 3079: 45.5, 3080: -96, 3081: 23 },
      [-113, 37.3],
      [-1484767.733, 1717529.482],
    ],
    [
      'Lambert in feet',
      { 3075: 8, 2048: 4269, 3076: 9003, 3078: 41, 3079: 40.6, 3084: -74, 3085: 40, 3086: 984250 },
      [-73.9, 40.7],
      [1011977.997, 255039.409],
    ],
  ])('keys that define %s with no EPSG code can be used offline', async (_, keys, position, expected) => {
    const { layer } = await load({ ...PLACED, geoKeys: { 1024: 1, 3072: 32767, ...keys } });
    const found = (await lonLatToRaster(layer))(...position);
    expect(Math.hypot(found[0] - expected[0], found[1] - expected[1])).toBeLessThan(0.02);
  });

  test('a projection that cannot be expressed loads with a warning, and is never taken for degrees', async () => {
    const { layer, warnings } = await load({ ...PLACED, geoKeys: { 1024: 1, 3072: 32767, 3075: 2, 2048: 4326 } });
    expect(warnings).toEqual([expect.stringMatching(/cannot be converted/)]);
    await expect(lonLatToRaster(layer)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  });
});

test('the colour table is kept without its padding', async () => {
  const map = new Array(768).fill(0);
  [map[12], map[256 + 40]] = [0xffff, 0x8080];
  const { layer } = await load({ ...R, fields: { 320: ['short', map] } });
  expect(layer.info().palette).toEqual({ 11: '#000000', 12: '#ff0000', 21: '#000000', 22: '#000000', 40: '#008000' });
});

test('one of several bands can be chosen', async () => {
  const { layer } = await load({ ...R, width: 1, bands: 2 }, { band: 2 });
  expect(cellsOf(layer)).toEqual([12, 22]);
});

describe('refusals', () => {
  const ramp = Uint16Array.from({ length: 4096 }, (_, at) => at);

  test.each([
    [
      'fractions',
      { values: Float32Array.of(1, 2.5), width: 2, height: 1 },
      'INVALID_ARGUMENT',
      /column 1, row 0 is 2.5/,
    ],
    ['too many classes', { values: ramp, width: 64, height: 64 }, 'LIMIT', /over 1024 different values/],
    ['rotation', { ...R, matrix: [1, 0.1, 10, 0.1, -1, 52] }, 'INVALID_ARGUMENT', /rotated/],
    ['several bands', { ...R, width: 1, bands: 2 }, 'INVALID_ARGUMENT', /2 bands.*--band/],
    ['JPEG', { ...R, fields: { 259: ['short', [7]] } }, 'INVALID_ARGUMENT', /JPEG/],
    ['control points', { ...R, fields: { 33922: ['double', new Array(18).fill(1)] } }, 'INVALID_ARGUMENT', /control/],
    ['a strip past the end', { ...R, fields: { 273: ['long', [9000]] } }, 'INVALID_ARGUMENT', /cut short/],
    ['a short strip', { ...R, fields: { 279: ['long', [3]] } }, 'INVALID_ARGUMENT', /too few cells/],
    ['a vast size', { ...R, fields: { 257: ['long', [2 ** 30]] } }, 'LIMIT', /cells a side/],
  ])('a file with %s is refused with the cause, and nothing is stored', async (_, tiff, code, words) => {
    const store = smallStore();
    await expect(load(tiff, {}, store)).rejects.toMatchObject(refusal(code, words));
    expect(store.layers()).toEqual([]);
  });

  test('continuous data is refused before the rest of the file is read', async () => {
    const tiff = { values: ramp, width: 2048, height: 2, rowsPerStrip: 1, fields: { 273: ['long', [8, 2 ** 30]] } };
    await expect(load(tiff)).rejects.toMatchObject({ code: 'LIMIT' });
  });

  test('a file cut anywhere, or with any byte changed, loads or is refused with a code', async () => {
    const random = seeded(2);
    const file = encodeTiff({
      ...PLACED,
      values: ramp.subarray(0, 400),
      width: 20,
      height: 20,
      tile: 16,
      deflate: true,
    });
    const store = smallStore();
    let refused = 0;
    for (let round = 0; round < 80; round++) {
      const bytes = Buffer.from(round % 4 === 0 ? file.subarray(0, random.integer(4, file.length - 8)) : file);
      if (round % 4 !== 0) bytes[file.length - random.integer(1, 330)] = random.integer(0, 255);
      const error = await importFiles({ 'map.tif': bytes }, { replace: true }, store).then(
        () => undefined,
        (thrown) => thrown,
      );
      if (error || round % 4 === 0) expect(error?.name, error?.stack).toBe('Q0Error');
      if (error) refused++;
    }
    expect(refused).toBeGreaterThan(25);
  });

  test('an existing layer is replaced only on request, and stays if the import is stopped', async () => {
    const { store, layer } = await load(R);
    const other = { ...R, values: Uint8Array.of(1, 2, 3, 4) };
    await expect(load(other, {}, store)).rejects.toMatchObject(refusal('INVALID_ARGUMENT', /--replace/));
    const onProgress = ({ phase }) => {
      if (phase === 'committing') throw new Error('stopped');
    };
    await expect(load(other, { replace: true, onProgress }, store)).rejects.toThrow('stopped');
    expect(cellsOf(layer)).toEqual([11, 12, 21, 22]);
  });
});

for (const name of ['copernicus_lc100_2019', 'koppen_beck_present_0p083', 'saomiguel_clc2018', 'zion_nlcd2011']) {
  sharedTest(`every cell of ${name} reads back as geotiff.js reads it`, async () => {
    const path = sharedPath(`rasters/${name}.tif`);
    const store = smallStore();
    const { warnings } = await importFile(store, path, { layer: 'map' });
    const tiff = await fromFile(path);
    const image = await tiff.getImage();
    const [expected] = await image.readRasters();
    await tiff.close();
    const layer = store.raster('map');
    const { values } = layer.read({ min: [0, 0], max: [image.getWidth() - 1, image.getHeight() - 1] });
    expect(warnings).toEqual([]);
    expect(Buffer.from(values.buffer).equals(Buffer.from(expected.buffer))).toBe(true);
    expect(layer.info()).toMatchObject({ extent: image.getBoundingBox(), nodata: image.getGDALNoData() });
  });
}
