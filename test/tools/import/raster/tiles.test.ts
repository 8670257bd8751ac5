import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { stageRaster } from '../../../../tools/import/raster/index.js';
import { imported, saved, smallStore } from '../../../support/importing.js';
import { seeded } from '../../../support/random.js';
import { cellsOf, refusal } from '../../../support/raster-files.js';
import { encodeTiff } from '../../../support/tiff.js';

async function load(contents, options = {}) {
  const folder = dirname(saved(contents));
  const files = Object.keys(contents)
    .filter((name) => /\.(tif|asc)$/.test(name))
    .map((name) => ({
      path: join(folder, name),
      name: basename(name),
      format: name.endsWith('asc') ? 'asciigrid' : 'geotiff',
    }));
  const store = smallStore();
  const staged = await stageRaster(store, files, { layer: 'map', ...options });
  store.transaction(staged.store);
  staged.close();
  return { layer: store.raster('map'), said: staged.warnings.join('\n') };
}

const tile = (west, values, more = {}) =>
  encodeTiff({ values: Uint8Array.from(values), width: 2, height: 1, corner: [west, 52], ...more });

describe('tiles', () => {
  test('ragged tiles, with a gap and flipped any way, make the map that they were cut from', async () => {
    const random = seeded(4);
    const [xs, ys] = [
      [0, 20, 23, 60],
      [0, 17, 40],
    ];
    const map = Array.from({ length: 60 * 40 }, () => random.integer(1, 9));
    const files = {};
    for (const index of [4, 0, 5, 2, 3]) {
      const [left, right, top, bottom] = [...xs.slice(index % 3).slice(0, 2), ...ys.slice(Math.floor(index / 3))];
      const [width, height, across, down] = [right - left, bottom - top, index & 1 ? -1 : 1, index & 2 ? -1 : 1];
      const values = Uint8Array.from({ length: width * height }, (_, at) => {
        const [x, y] = [at % width, Math.floor(at / width)];
        return map[60 * (down > 0 ? top + y : bottom - 1 - y) + (across > 0 ? left + x : right - 1 - x)];
      });
      const matrix = [
        across / 10,
        0,
        5 + (across > 0 ? left : right) / 10,
        0,
        -down / 10,
        50 - (down > 0 ? top : bottom) / 10,
      ];
      files[`${index}.tif`] = encodeTiff({
        values,
        width,
        height,
        matrix,
        ...(index < 4 ? { tile: 16 } : { rowsPerStrip: 3 }),
      });
    }
    const { layer, said } = await load(files);
    const isGap = (at) => at < 17 * 60 && at % 60 >= 20 && at % 60 < 23;
    expect(cellsOf(layer)).toEqual(map.map((value, at) => (isGap(at) ? null : value)));
    expect([layer.info().extent, said]).toEqual([[5, 46, 11, 50], '']);
  });

  test("each tile has its own nodata value, which may be another's class", async () => {
    const { layer } = await load({
      'w.tif': tile(10, [0, 9], { nodata: 0 }),
      'e.tif': tile(12, [0, 9], { nodata: 9 }),
    });
    expect(cellsOf(layer)).toEqual([null, 9, 0, null]);
  });

  test('where tiles overlap, nodata gives way, and a disagreement is told', async () => {
    const west = tile(10, [1, 2]);
    for (const [shared, kept, said] of [
      [2, 2, /^$/],
      [0, 2, /^$/],
      [7, 7, /differ in 1 cell/],
    ]) {
      const loaded = await load({ 'w.tif': west, 'e.tif': tile(11, [shared, 3], { nodata: 0 }) });
      expect([cellsOf(loaded.layer), loaded.said]).toEqual([[1, kept, 3], expect.stringMatching(said)]);
    }
  });

  test('tiles may differ in format, and in how they spell one system', async () => {
    const { layer } = await load({
      'w.tif': tile(500000, [1, 2], { geoKeys: { 1024: 1, 3072: 32633 } }),
      'e.asc': 'ncols 1\nnrows 1\nxllcorner 500002\nyllcorner 51\ncellsize 1\n3',
      'e.prj': '+proj=utm +zone=33 +datum=WGS84',
    });
    expect([cellsOf(layer), layer.info().crs]).toEqual([[1, 2, 3], 'EPSG:32633']);
  });

  test.each([
    [tile(12.5, [3, 4]), /a.tif and b.tif do not line up/],
    [tile(12, [3, 4], { cell: [2, 1] }), /cells of different sizes/],
    [tile(10, [3, 4]), /cover the same place/],
    [tile(12, [3, 4], { geoKeys: { 1024: 1, 3072: 3857 } }), /different coordinate systems/],
    [tile(12, [3, 4], { corner: undefined }), /nothing says where b.tif lies/],
  ])('rasters that are not tiles of one map are refused, or the first is taken (%#)', async (other, words) => {
    const files = { 'a.tif': tile(10, [1, 2]), 'b.tif': other };
    await expect(load(files)).rejects.toMatchObject(refusal('INVALID_ARGUMENT', words));
    const { layer, said } = await load(files, { orFirst: true });
    expect([cellsOf(layer), said]).toEqual([[1, 2], expect.stringMatching(/only a.tif.*"b.tif"/)]);
  });

  test('a fault names its tile, and tiles too far apart are refused at once', async () => {
    const fraction = encodeTiff({ values: Float32Array.of(1.5), width: 1, height: 1, corner: [12, 52] });
    await expect(load({ 'a.tif': tile(10, [1, 2]), 'b.tif': fraction })).rejects.toThrow(/^b.tif.*column 0, row 0/);
    await expect(load({ 'a.tif': tile(10, [1, 2]), 'b.tif': tile(2e7, [1, 2]) })).rejects.toMatchObject({
      code: 'LIMIT',
    });
  });
});

describe('ASCII grids', () => {
  const HEADER = 'ncols 2\nnrows 2\nxllcorner 10\nyllcorner 50\ncellsize 1\nNODATA_value -9999\n';

  test.each([
    ['the usual form', `${HEADER} 11 21\n -9999 41\n`],
    [
      'centres, capitals and CRLF',
      'NCOLS 2\r\nNROWS 2\r\nXLLCENTER 10.5\r\nYLLCENTER 50.5\r\nCELLSIZE 1\r\n11\t21\r\nnan\t41',
    ],
    [
      'decimal commas, on one line',
      'nrows 2 ncols 2 xllcorner 10,0 yllcorner 50,0 dx 1,0 dy 1,0 nodata_value -3,4e+38 11,0 21 -3,4e38 41',
    ],
    ["GRASS's form", 'north: 52\nsouth: 50\neast:12\nwest: 10\nrows: 2\ncols: 2\n11 21\n* 41\n'],
    ['UTF-16', Buffer.from(`\ufeff${HEADER}11 21 -9999 41`, 'utf16le')],
  ])('a grid in %s loads', async (_, text) => {
    const { layer } = await load({ 'r.asc': text });
    expect([cellsOf(layer), layer.info().extent]).toEqual([
      [11, 21, null, 41],
      [10, 50, 12, 52],
    ]);
  });

  test('a grid of many chunks and pieces reads back equal', async () => {
    const values = Array.from({ length: 700 * 400 }, (_, at) => 100 + ((at >> 5) % 700));
    const { layer } = await load({
      'r.asc': `ncols 700 nrows 400 xllcorner 0 yllcorner 0 cellsize 1\n${values.join(' ')}`,
    });
    expect(cellsOf(layer).join()).toBe(values.join());
  });

  test.each([
    [`${HEADER}1 2\n3`, /ends in row 1, with 3 of/],
    [`${HEADER}1 2\n3 4 5`, /goes on after.*"5"/],
    [`${HEADER}1 2\n3 0x4`, /column 1, row 1 is "0x4"/],
    [`${HEADER}1 2\n3 4.5`, /column 1, row 1 is 4.5/],
    [`${HEADER.replace('cellsize 1', '')}1 2 3 4`, /lacks cellsize/],
    [`${HEADER.replace('nrows 2', 'nrows two')}1 2 3 4`, /nrows is "two"/],
  ])('a faulty grid is refused with the place (%#)', async (text, words) => {
    await expect(load({ 'r.asc': text })).rejects.toMatchObject(refusal('INVALID_ARGUMENT', words));
  });
});

test("a folder's tiles take its name, and a raster that is loaded alone takes its own", async () => {
  const folderOf = (other) => dirname(saved({ 'a.tif': tile(10, [1, 2]), 'b.tif': other }));
  const folder = folderOf(tile(12, [3, 4]));
  expect(await imported(folder)).toMatchObject({ name: basename(folder), loaded: 4 });
  const picture = tile(12, [1, 2, 3, 4, 5, 6], { bands: 3 });
  expect(await imported(folderOf(picture))).toMatchObject({
    name: 'a',
    loaded: 2,
    said: expect.stringMatching(/"b.tif"/),
  });
});
