import { crc32, deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { cellsOf, importFiles, refusal } from '../../../support/raster-files.js';

const [GREY, COLOUR, INDEXED, COLOUR_ALPHA] = [0, 2, 3, 6];

function words(...values) {
  return Buffer.from(Uint32Array.from(values).buffer).swap32();
}

/** Each row is its bytes, unfiltered. */
function encodePng({ width, rows, height = rows.length, type = GREY, depth = 8, interlaced = 0, chunks = {} }) {
  const all = {
    IHDR: [...words(width, height), depth, type, 0, 0, interlaced],
    ...chunks,
    IDAT: deflateSync(Buffer.from(rows.flatMap((row) => [0, ...row]))),
    IEND: [],
  };
  const parts = Object.entries(all).flatMap(([name, data]) => {
    const body = Buffer.concat([Buffer.from(name), Buffer.from(data)]);
    return [words(data.length), body, words(crc32(body))];
  });
  return Buffer.concat([Buffer.from('89504e470d0a1a0a', 'hex'), ...parts]);
}

const load = (png, beside = {}, options = {}) => importFiles({ 'map.png': encodePng(png), ...beside }, options);
const R = {
  width: 2,
  rows: [
    [11, 12],
    [21, 22],
  ],
};

test('palette entries that share a colour stay different classes', async () => {
  const PLTE = [0, 0, 0, 9, 9, 9, 9, 9, 9, 255, 0, 0];
  const { layer } = await load({ width: 3, rows: [[0b01101100]], type: INDEXED, depth: 2, chunks: { PLTE } });
  expect(cellsOf(layer)).toEqual([1, 2, 3]);
  expect(layer.info().palette).toEqual({ 1: '#090909', 2: '#090909', 3: '#ff0000' });
});

test.each([
  ['1-bit grey', { width: 3, rows: [[0b10100000]], depth: 1 }, [1, 0, 1]],
  ['4-bit grey', { width: 2, rows: [[0x3f]], depth: 4 }, [3, 15]],
  ['16-bit grey', { width: 2, rows: [[1, 2, 255, 255]], depth: 16 }, [258, 65535]],
  ['grey with a gamma', { ...R, chunks: { gAMA: words(45455) } }, [11, 12, 21, 22]],
  ['interlaced grey', { width: 2, height: 2, rows: [[11], [12], [21, 22]], interlaced: 1 }, [11, 12, 21, 22]],
  ['grey with a transparent level', { width: 2, rows: [[0, 7]], chunks: { tRNS: [0, 7] } }, [0, null]],
  [
    'a transparent entry',
    { width: 2, rows: [[0, 1]], type: INDEXED, chunks: { PLTE: [1, 1, 1, 2, 2, 2], tRNS: [0] } },
    [null, 1],
  ],
  ['colours with alpha', { width: 2, rows: [[1, 2, 3, 255, 9, 9, 9, 0]], type: COLOUR_ALPHA }, [0x010203, null]],
])('%s keeps its values', async (_, png, cells) => {
  expect(cellsOf((await load(png)).layer)).toEqual(cells);
});

test('a few colours become classes named by their colours', async () => {
  const { layer } = await load({ width: 2, rows: [[255, 0, 0, 0, 128, 1]], type: COLOUR });
  expect(layer.info().palette).toEqual({ 16711680: '#ff0000', 32769: '#008001' });
});

test('a world file and a .prj place the image', async () => {
  const { layer } = await load(R, {
    'map.pgw': '\ufeff1,0\r\n0\r\n0\r\n-1\r\n10.5\r\n51.5\r\n',
    'map.prj': 'EPSG:4326',
  });
  expect(layer.info()).toMatchObject({ extent: [10, 50, 12, 52], crs: 'EPSG:4326' });
});

test("GDAL's .aux.xml gives placement, nodata and class names", async () => {
  const xml = `<PAMDataset><SRS dataAxisToSRSAxisMapping="2,1">EPSG:4326</SRS>
    <GeoTransform> 1.0e+01, 1, 0, 52, 0, -1</GeoTransform><PAMRasterBand band="1"><NoDataValue>2.2e1</NoDataValue>
    <CategoryNames>${'<Category />'.repeat(11)}<Category>Ice &amp; sn&#246;</Category></CategoryNames></PAMRasterBand></PAMDataset>`;
  const { layer } = await load(R, { 'map.png.aux.xml': xml });
  expect(layer.info()).toMatchObject({ extent: [10, 50, 12, 52], nodata: 22, names: { 11: 'Ice & snö' } });
});

test('class names in a legacy encoding are read if it is declared, and refused if not', async () => {
  const xml = '<PAMDataset><PAMRasterBand band="1"><Category>Forêt</Category></PAMRasterBand></PAMDataset>';
  const beside = (prolog) => ({ 'map.png.aux.xml': Buffer.from(prolog + xml, 'latin1') });
  const { layer } = await load(R, beside('<?xml version="1.0" encoding="ISO-8859-1"?>'));
  expect(layer.info().names).toEqual({ 0: 'Forêt' });
  await expect(load(R, beside(''))).rejects.toMatchObject(refusal('INVALID_ARGUMENT', /UTF-8/));
});

test.each([
  [
    'a photograph',
    { width: 2000, rows: [Array.from({ length: 2000 }, (_, at) => [at >> 8, at, 0]).flat()], type: COLOUR },
    'LIMIT',
    /1024/,
  ],
  ['a vast image', { ...R, width: 60000, height: 60000 }, 'LIMIT', /GeoTIFF/],
  ['missing rows', { ...R, height: 3 }, 'INVALID_ARGUMENT', /fewer than its 3 rows/],
  ['an index past the palette', { ...R, type: INDEXED, chunks: { PLTE: [1, 1, 1] } }, 'INVALID_ARGUMENT', /palette/],
])('%s is refused with the cause', async (_, png, code, cause) => {
  await expect(load(png)).rejects.toMatchObject(refusal(code, cause));
});

test('a cut or changed file, and a bad world file, are refused', async () => {
  const file = encodePng(R);
  const rejects = (files, cause) =>
    expect(importFiles(files)).rejects.toMatchObject(refusal('INVALID_ARGUMENT', cause));
  await rejects({ 'map.png': file.subarray(0, -14) }, /cut short/);
  await rejects({ 'map.png': Buffer.from(file).fill(7, 44, 45) }, /checksum/);
  await rejects({ 'map.png': file, 'map.wld': '1 0 0 -1 10' }, /map.wld.*six numbers/);
});
