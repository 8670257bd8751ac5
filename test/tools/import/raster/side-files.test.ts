import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { imported, refusal, saved } from '../../../support/importing.js';
import { seeded } from '../../../support/random.js';
import { cellsOf, importFiles } from '../../../support/raster-files.js';
import { encodeTiff } from '../../../support/tiff.js';
import { dbfFile } from '../../../support/vector-files.js';

const MAP = { values: Uint8Array.of(11, 21, 41, 41), width: 2, height: 2, corner: [10, 52] };
const TIFF = encodeTiff(MAP);
const NAMES = { 11: 'Water', 21: 'Developed', 41: 'Forest' };
const MASK = encodeTiff({ values: Uint8Array.of(255, 0, 255, 255), width: 2, height: 2 });

const inBand = (xml) => `<PAMDataset><PAMRasterBand band="1">${xml}</PAMRasterBand></PAMDataset>`;

/** Columns are [heading, type, usage]. */
function attributeTable(columns, rows, attributes = '') {
  const fields = columns.map(
    ([name, type, usage], at) =>
      `<FieldDefn index="${at}"><Name>${name}</Name><Type>${type}</Type><Usage>${usage}</Usage></FieldDefn>`,
  );
  const lines = rows.map((row, at) => `<Row index="${at}">${row.map((cell) => `<F>${cell}</F>`).join('')}</Row>`);
  return `<GDALRasterAttributeTable${attributes}>${fields.join('')}${lines.join('')}</GDALRasterAttributeTable>`;
}

test('a .msk file hides cells, however it and the image are cut into blocks', async () => {
  const random = seeded(3);
  const size = { width: 45, height: 37 };
  const shown = Uint8Array.from({ length: 45 * 37 }, () => (random.chance(0.7) ? 255 : 0));
  // What lies under a mask need not be a class.
  const values = Float32Array.from(shown, (opacity) => (opacity ? random.integer(0, 5) : 0.5));
  const layouts = [{ tile: 16 }, { tile: 32 }, { rowsPerStrip: 5 }];
  for (const [index, layout] of layouts.entries()) {
    const { layer } = await importFiles({
      'map.tif': encodeTiff({ values, ...size, ...layout }),
      'map.tif.MSK': encodeTiff({ values: shown, ...size, ...layouts[(index + 1) % 3], deflate: true }),
    });
    expect(cellsOf(layer)).toEqual(Array.from(values, (value, at) => (shown[at] ? value : null)));
  }
});

test('a mask of another size, or a damaged one, is refused', async () => {
  const narrow = encodeTiff({ values: Uint8Array.of(1, 1), width: 1, height: 2 });
  expect((await refusal({ 'map.tif': TIFF, 'map.tif.msk': narrow })).message).toMatch(/its mask 1 × 2/);
  expect((await refusal({ 'map.tif': TIFF, 'map.tif.msk': MASK.subarray(0, 20) })).message).toMatch(/\.msk.*cut short/);
});

test('side files are found beside what a link leads to', async () => {
  const path = saved({ 'map.tif': TIFF, 'map.tif.msk': MASK });
  const link = join(dirname(path), 'links', 'latest.tif');
  mkdirSync(dirname(link));
  symlinkSync(path, link);
  expect(cellsOf((await imported(link)).layer)).toEqual([11, null, 41, 41]);
});

// biome-ignore format: a table
test.each([
  ['marked columns', [['Code', 0, 5], ['Note', 2, 0], ['Was', 2, 2]], Object.entries(NAMES).map(([v, n]) => [v, 'x', n]), ''],
  ['only headings', [['OID', 0, 0], ['VALUE', 0, 0], ['Source', 2, 0], ['NLCD Land Cover Class', 2, 0]], Object.entries(NAMES).map(([v, n], at) => [at, v, 'x', n]), ''],
  ['evenly spaced rows', [['Class_Names', 2, 0]], [['Water'], ['Developed'], [''], ['Forest']], ' Row0Min="11" BinSize="10"'],
])('an attribute table with %s names the classes', async (_, columns, rows, attributes) => {
  const { layer } = await importFiles({ 'map.tif': TIFF, 'map.tif.aux.xml': inBand(attributeTable(columns, rows, attributes)) });
  expect(layer.info().names).toEqual(NAMES);
});

test("an attribute table in the TIFF's own tag gives names and colours to ranges of classes", async () => {
  // biome-ignore format: a table
  const table = attributeTable([['a', 0, 3], ['b', 0, 4], ['c', 2, 2], ['d', 0, 6], ['e', 0, 7], ['f', 0, 8]], [[11, 12, 'Ice &amp; water', 0, 0, 255]]);
  const tag = `<GDALMetadata><Item name="DEFAULT_RASTER_ATTRIBUTE_TABLE" sample="0" role="rat">${table}</Item></GDALMetadata>\0`;
  const { layer } = await importFiles({ 'map.tif': encodeTiff({ ...MAP, fields: { 42112: ['ascii', tag] } }) });
  expect(layer.info()).toMatchObject({ names: { 11: 'Ice & water', 12: 'Ice & water' }, palette: { 12: '#0000ff' } });
});

test.each(['map.tif.vat', 'map.vat'])('%s.dbf gives names and colours, in the encoding of its .cpg', async (stem) => {
  // biome-ignore format: a table
  const fields = [['Value', 'N', 9], ['Count', 'F', 9], ['Red', 'F', 5], ['Green', 'F', 5], ['Blue', 'F', 5], ['LABEL3', 'C', 12]];
  // biome-ignore format: a table
  const rows = [[' ', '11', '1', '0', '0.2', '1', '\xc2\xee\xe4\xe0'], ['*', '21', '1', '0', '0', '0', 'Gone']];
  const { layer } = await importFiles({
    'map.tif': TIFF,
    [`${stem}.dbf`]: dbfFile(fields, rows),
    [`${stem}.cpg`]: '1251',
  });
  expect([layer.info().names, layer.info().palette]).toEqual([{ 11: 'Вода' }, { 11: '#0033ff' }]);
});

test('a .clr file gives colours', async () => {
  const { layer } = await importFiles({ 'map.tif': TIFF, 'map.clr': '# water\r\n11 0 0 255\r\n41  0 128 0 forest' });
  expect(layer.info().palette).toEqual({ 11: '#0000ff', 41: '#008000' });
});

test('a scale or offset brings a warning, from the tag or from the .aux.xml, and only for its own band', async () => {
  const tagged = (sample) => {
    const items = `<Item name="OFFSET" sample="${sample}" role="offset">5</Item><Item name="SCALE" sample="${sample}" role="scale">10</Item>`;
    return encodeTiff({ ...MAP, fields: { 42112: ['ascii', `<GDALMetadata>${items}</GDALMetadata>\0`] } });
  };
  expect((await imported({ 'map.tif': tagged(0) })).said).toMatch(/scale of 10 and offset of 5/);
  expect((await imported({ 'map.tif': tagged(1) })).said).toBe('');
  expect((await imported({ 'map.tif': TIFF, 'map.tif.aux.xml': inBand('<Scale>0.1</Scale>') })).said).toMatch(/of 0.1/);
});
