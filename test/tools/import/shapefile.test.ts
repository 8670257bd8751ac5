import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { imported, point, refusal, ring, saved } from '../../support/importing.js';
import {
  bytes,
  dbfFile,
  f64,
  NULL_SHAPE,
  partsShape,
  pointShape,
  shpFiles,
  u32,
  zipFile,
} from '../../support/vector-files.js';

const NAME = [['NAME', 'C', 8]];
const SHAPES = [pointShape(1, 1), NULL_SHAPE, pointShape(3, 3)];
const THREE = {
  ...shpFiles(SHAPES),
  'a.dbf': dbfFile(NAME, [
    [' ', 'one'],
    [' ', 'two'],
    [' ', 'three'],
  ]),
};
const EXPECTED = [
  ['one', point(1, 1)],
  ['two', null],
  ['three', point(3, 3)],
];
const pairs = async (...given) =>
  (await imported(...given)).features.map(({ properties, geometry }) => [properties.NAME, geometry]);
const geometryOf = async (type, parts) => (await imported(shpFiles([partsShape(type, parts)]))).features[0].geometry;

describe('a shapefile', () => {
  test('keeps each row with its own shape, past a null one', async () => {
    expect(await pairs(THREE)).toEqual(EXPECTED);
  });

  test('is read from a zip, from a folder, by a companion, in any letter case, and with no index', async () => {
    const { 'a.shp': shp, 'a.dbf': dbf, 'a.shx': shx } = THREE;
    expect(
      await pairs({ 'a.zip': zipFile({ 'x/A.SHP': shp, 'x/a.Dbf': dbf, 'x/A.SHX': shx, 'a.dbf': 'other' }) }),
    ).toEqual(EXPECTED);
    expect(await pairs(dirname(saved(THREE)))).toEqual(EXPECTED);
    expect(await pairs({ 'a.DBF': dbf, 'a.shp': shp })).toEqual(EXPECTED);
  });

  test('follows its index where editing has left gaps and moved records', async () => {
    expect(await pairs({ ...THREE, ...shpFiles(SHAPES, [null, 1, 2, null, 0]) })).toEqual(EXPECTED);
  });

  test('is chosen by name from an archive of several', async () => {
    const files = { 'a.zip': zipFile({ ...THREE, 'b.shp': shpFiles([pointShape(9, 9)])['a.shp'] }) };
    expect((await imported(files)).said).toMatch(/also has "b.shp": choose with --source-layer/);
    expect(await imported(files, { sourceLayer: 'b' })).toMatchObject({
      name: 'b',
      loaded: 1,
      said: expect.stringMatching(/no \.dbf/),
    });
  });

  test.each([
    ['Caf\xe9', '1252', 0, 'Café'],
    ['\x80 5', 'ANSI 1252', 0, '€ 5'],
    ['\xcc\xe8\xf0', '1251', 0, 'Мир'],
    ['\xcc\xe8\xf0', '', 201, 'Мир'],
    ['Caf\x82', '', 2, 'Café'],
    ['\xb3\xf3d', '88592', 0, 'łód'],
    ['Caf\xc3\xa9', 'UTF-8\n', 201, 'Café'],
    ['Caf\xc3\xa9', '', 87, 'Café'],
    ['Caf\xe9', '', 87, 'Café'],
    ['Caf\x82', '', 13, 'Café'],
    ['K\x94ln', '', 15, 'Köln'],
    ['\x9dre', '', 16, 'Øre'],
    ['\x80\x9f', '', 134, 'Αθ'],
    ['\x9d\xa2d\xab', '', 135, 'Łódź'],
    ['\x98zmir', '', 136, 'İzmir'],
    ['Caf\x8e', '', 4, 'Café'],
    ['\x8c\xe8\xf0', '', 150, 'Мир'],
    ['1234567\xc3', 'UTF-8', 0, '1234567'],
  ])('reads %j with .cpg %j and language byte %i as %s', async (text, page, language, expected) => {
    const files = { ...shpFiles([pointShape(1, 1)]), 'a.dbf': dbfFile(NAME, [[' ', text]], language), 'a.cpg': page };
    expect((await pairs(files))[0][0]).toBe(expected);
  });

  test.each(['utf8', 'utf16le'])('reads side files saved in %s with a mark, loose or zipped', async (encoding) => {
    const marked = (text) => Buffer.from(`\ufeff${text}\r\n`, encoding);
    const files = {
      ...shpFiles([pointShape(1113194.9079, 0)]),
      'a.dbf': dbfFile(NAME, [[' ', '\xcc\xe8\xf0']]),
      'a.cpg': marked('1251'),
      'a.prj': marked('EPSG:3857'),
    };
    const expected = [['Мир', point(expect.closeTo(10, 6), 0)]];
    expect([await pairs(files), await pairs({ 'a.zip': zipFile(files) })]).toEqual([expected, expected]);
  });

  test('reads numbers, dates and truth values, and leaves out a deleted row with its shape', async () => {
    const fields = [
      ['N', 'N', 18],
      ['D', 'D', 8],
      ['L', 'L', 1],
    ];
    const rows = [
      [' ', '42'.padEnd(18, '\0'), '20240229', 'T'],
      [' ', '', '', '?'],
      ['*', '1', '', ''],
      [' ', '****', '00000000', 'n'],
      [' ', '9007199254740993', '', ''],
    ];
    const { features, said } = await imported({
      ...shpFiles(rows.map((_, x) => pointShape(x, 0))),
      'a.dbf': dbfFile(fields, rows),
    });
    expect(features.map(({ properties, geometry }) => [geometry.coordinates[0], ...Object.values(properties)])).toEqual(
      [
        [0, 42, '2024-02-29', true],
        [1, null, null, null],
        [3, null, null, false],
        [4, '9007199254740993', null, null],
      ],
    );
    expect(said).toMatch(/1 record marked as deleted: feature 3/);
  });

  test.each([
    ['N', 'inf', 'Infinity'],
    ['F', '-1.#INF00', '-Infinity'],
    ['N', '-nan(ind)', null],
    ['N', '1.#QNAN0', null],
    ['B', f64(2.5).toString('latin1'), 2.5],
    ['Y', u32(12_500, 0).toString('latin1'), 1.25],
    ['T', u32(2_451_545, 43_200_000).toString('latin1'), '2000-01-01T12:00:00.000'],
    ['M', '        12', undefined],
  ])('reads a field of type %s that holds %j as %j', async (type, cell, expected) => {
    const table = dbfFile([['V', type, cell.length]], [[' ', cell]]);
    const { features, said } = await imported({ ...shpFiles([pointShape(1, 1)]), 'a.dbf': table });
    expect([features[0].properties.V, /memo field "V"/.test(said)]).toEqual([expected, type === 'M']);
  });

  test('finds the fields after a text that is wider than 255', async () => {
    const table = dbfFile(
      [
        ['T', 'C', 300],
        ['N', 'N', 2],
      ],
      [[' ', 'x'.repeat(300), '12']],
    );
    table.writeUInt16LE(300, 32 + 16);
    const { features } = await imported({ ...shpFiles([pointShape(1, 1)]), 'a.dbf': table });
    expect(features[0].properties).toEqual({ T: 'x'.repeat(300), N: 12 });
  });

  test.each([
    [2, 2, 1, /feature 3: its shape has no row/],
    [5, 3, 2, /feature 4: its row has no shape/],
  ])('with 3 shapes and %i rows loads those that have both, if told to skip', async (rows, loaded, skipped, fault) => {
    const files = { ...THREE, 'a.dbf': dbfFile(NAME, Array(rows).fill([' ', 'row'])) };
    expect((await refusal(files)).message).toMatch(fault);
    expect(await imported(files, { skipInvalid: true })).toMatchObject({ loaded, skipped });
  });

  test('reads the strips, fans and rings of a multipatch as polygons', async () => {
    const [a, b, c, d] = ring(0, 0, 1, 1).map((position) => [...position, 7]);
    const [shell, hole] = [ring(2, 2, 9, 9), ring(3, 3, 4, 4)].map((each) => each.map((position) => [...position, 8]));
    const area = partsShape(31, [[a, b, d, c], [a, b, c, d], shell, hole, shell]);
    const patch = bytes(area.subarray(0, 64), u32(0, 1, 2, 3, 5), area.subarray(64));
    expect((await imported(shpFiles([patch]))).features[0].geometry.coordinates).toEqual([
      ...[
        [a, b, d, a],
        [b, d, c, b],
        [a, b, c, a],
        [a, c, d, a],
      ].map((triangle) => [triangle]),
      [shell, hole],
      [shell],
    ]);
  });

  test('gives each hole to the smallest shell that holds it, whichever way the writer wound them', async () => {
    const [land, island, apart] = [ring(0, 0, 20, 20), ring(6, 6, 14, 14), ring(30, 0, 31, 1)];
    const [lake, pond] = [ring(4, 4, 16, 16).toReversed(), ring(6, 8, 9, 9).toReversed()];
    for (const wind of [(each) => each, (each) => each.toReversed()]) {
      const { coordinates } = await geometryOf(5, [pond, land, island, lake, apart.toReversed()].map(wind));
      expect(coordinates).toEqual([[land, lake], [island, pond], [apart.toReversed()]].map((rings) => rings.map(wind)));
    }
  });

  test('says that it drops measures, even those beside heights', async () => {
    const files = shpFiles([
      partsShape(13, [
        [
          [0, 0, 5],
          [1, 1, 6],
        ],
      ]),
    ]);
    files['a.shp'].writeInt32LE(13, 32);
    expect((await imported(files)).said).not.toMatch(/measure/i);
    files['a.shp'].writeDoubleLE(7, 92);
    expect((await imported(files)).said).toMatch(/measure/i);
  });

  test('keeps heights and the parts of a line', async () => {
    const parts = [
      [
        [0, 0, 5],
        [1, 1, 6],
      ],
      [
        [2, 2, 7],
        [3, 3, 8],
      ],
    ];
    expect(await geometryOf(13, parts)).toEqual({ type: 'MultiLineString', coordinates: parts });
  });

  test.each([
    ['a .shp that is cut short', { 'a.shp': THREE['a.shp'].subarray(0, -4) }, /cut short at shape 3/],
    ['a .dbf that is cut short', { 'a.dbf': THREE['a.dbf'].subarray(0, -4) }, /cut short of its 3 rows/],
    ['a .shx that is cut short', { 'a.shx': THREE['a.shx'].subarray(0, -8) }, /\.shx of a.shp is cut short/],
    ["another file's .dbf", { 'a.dbf': dbfFile(NAME, [[' ', 'one']]) }, /do not belong together/],
    ['an unknown system', { 'a.prj': 'PROJCS["Moon grid",PROJECTION["Cheese"]]' }, /"Moon grid" is unknown/],
  ])('refuses %s', async (_, change, message) => {
    expect((await refusal({ ...THREE, ...change })).message).toMatch(message);
  });

  test('refuses an archive with a wrong checksum, a name that climbs out, or a workbook in it', async () => {
    const damaged = zipFile(THREE);
    damaged[damaged.indexOf('PK\x01\x02') + 16] ^= 1;
    expect((await refusal({ 'a.zip': damaged })).message).toMatch(/checksum of a.shp/);
    expect((await refusal({ 'a.zip': zipFile({ '../a.shp': THREE['a.shp'] }) })).message).toMatch(
      /invalid relative path/,
    );
    expect((await refusal({ 'a.zip': zipFile({ 'inner.zip': 'x' }) })).message).toMatch(/It has "inner.zip"/);
    expect((await refusal({ 'a.xlsx': zipFile({ '[Content_Types].xml': '' }) })).message).toMatch(
      /Save the sheet as CSV/,
    );
  });
});
