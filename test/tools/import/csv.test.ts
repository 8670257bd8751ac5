import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { parseWkt } from '../../../tools/import/formats/wkt.js';
import { feature, imported, inChunks, point, refusal } from '../../support/importing.js';

const CLEAN =
  'id,name,latitude,longitude,zip,price\n1,Café €,48.5,2.25,01234,1234.5\n2,"a, ""b""",-33.875,-70.5,80001,7\n';
const EXPECTED = [
  feature(1, point(2.25, 48.5), { name: 'Café €', zip: '01234', price: 1234.5 }),
  feature(2, point(-70.5, -33.875), { name: 'a, "b"', zip: '80001', price: 7 }),
];
const table = (text, options) => imported({ 'a.csv': text }, options);
const column = async (cells, options, delimiter = ',') => {
  const text = [['lon', 'lat', 'v'], ...cells.map((cell) => [1, 2, cell])].map((row) => row.join(delimiter)).join('\n');
  const { features, said } = await table(text, options);
  return { values: features.map(({ properties }) => properties.v), said };
};

describe('a table as people save it', () => {
  test.each(
    Object.entries({
      'nothing odd': CLEAN,
      'a byte-order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
      'carriage returns alone': CLEAN.replaceAll('\n', '\r'),
      'UTF-16 and tabs': Buffer.from(`\ufeff${CLEAN.replace(/,(?! )/g, '\t')}`, 'utf16le'),
      'Windows-1252': iconv.encode(CLEAN, 'windows-1252'),
      'semicolons and decimal commas': CLEAN.replace(/,(?! )/g, ';')
        .replaceAll('.', ',')
        .replace('1234,5', '1.234,5'),
      'decimal commas in quotes': CLEAN.replace(/(-?\d+)\.(\d+)/g, '"$1,$2"'),
      "Excel's sep= line": `sep=|\n${CLEAN.replace(/,(?! )/g, '|')}`,
      'other letter cases and units': CLEAN.replace('id', 'ID').replace('latitude,longitude', 'LAT (°),Lng_WGS84'),
      'empty rows': `\n${CLEAN.replaceAll('\n', '\n,,,,,\n\n')}`,
      'the end-of-file mark of DOS': `${CLEAN}\x1a`,
      'a title': `Shops by latitude, longitude and price\nExported today\n\n${CLEAN}`,
      'a title with the very words': `latitude,longitude\n${CLEAN}`,
      'spaces after the commas, and one at the end': CLEAN.replace(/,(?! )/g, ', ').replaceAll('\n', ',\n'),
      'every cell in quotes': CLEAN.replace(/(?<=^|,|\n)([^,"\n ][^,\n]*)/g, '"$1"'),
      'degrees and minutes': CLEAN.replace('48.5', '48°30′N')
        .replace('-33.875', 'S 33 52 30')
        .replace('-70.5', '−70.5'),
    }),
  )('gives the same features with %s', async (_, content) => {
    expect((await table(content)).features).toEqual(EXPECTED);
    expect((await imported(inChunks(content, 7))).features).toEqual(EXPECTED);
  });

  test('stores a row with no position and reports its line', async () => {
    const { features, said, kind } = await table('\ufefflat; lon; name\n48,5;2,25;a\n;;b\n');
    expect(features.map(({ geometry, properties }) => [geometry, properties.name])).toEqual([
      [point(2.25, 48.5), 'a'],
      [null, 'b'],
    ]);
    expect([kind, said]).toEqual(['points', expect.stringMatching(/1 record with no position.*line 3/)]);
  });

  test('counts lines through blank rows and quoted line breaks', async () => {
    const files = { 'a.csv': 'title\r\nlon,lat,note\r\n\r\n1,2,"x\r\ny"\r\n1,north,z\r\n3,4,w,extra\r\n' };
    expect((await refusal(files)).message).toMatch(/line 6: its "lat" is "north".*--skip-invalid/);
    expect(await imported(files, { skipInvalid: true })).toMatchObject({
      loaded: 1,
      skipped: 2,
      said: expect.stringMatching(/line 7: it has 4 cells/),
    });
  });

  test.each([
    [
      'two pairs of coordinates',
      'from_lon,from_lat,to_lon,to_lat\n1,2,3,4',
      /"from_lon", "to_lon".*--x and --y/,
      { x: 'TO_LON', y: 'to_lat' },
    ],
    ['unknown names', 'a,b\n3,4', /first row is "a", "b".*--x and --y/, { x: 'a', y: 'b' }],
    ['commas that may mark thousands', 'x,y\n"3,000","4,000"', /could be 3 or 3000.*--decimal/, { decimal: ',' }],
    [
      'a Cyrillic code page',
      iconv.encode('lon,lat,n\n3,4,Москва', 'cp1251'),
      /not UTF-8.*--encoding/,
      { encoding: 'cp1251' },
    ],
    [
      'a Polish code page',
      iconv.encode('lon,lat,n\n3,4,Wrocław', 'cp1250'),
      /not UTF-8.*--encoding/,
      { encoding: 'cp1250' },
    ],
    [
      'a Japanese code page',
      iconv.encode('lon,lat,n\n3,4,協表', 'cp932'),
      /not UTF-8.*--encoding/,
      { encoding: 'shift_jis' },
    ],
    ['projected coordinates', 'x,y\n333958.47,445640.11', /--crs, or give --keep-crs/, { crs: '3857', precision: 5 }],
  ])('names the flag that settles %s', async (_, content, message, options) => {
    expect((await refusal({ 'a.csv': content })).message).toMatch(message);
    expect((await table(content, options)).features[0].geometry).toEqual(point(3, 4));
  });

  test.each([
    ['lon,lat,n\n1,2,a\n3,4,"b\n5,6,c\n', /never closed in the row at line 3/],
    [Buffer.concat([Buffer.from('lon,lat,n\n1,2,é\n3,4,'), Buffer.from([0xe9, 10])]), /line 3 is not UTF-8/],
    ['lat,lon\n120,10', /swapped/],
    ['lat,lon\n10 E,10', /not a coordinate/],
    ['lat,lon\n0x10,10', /not a coordinate/],
    ['lat,lon\n,10', /"lat" is empty/],
  ])('refuses %j', async (content, message) => {
    expect((await refusal({ 'a.csv': content })).message).toMatch(message);
  });

  test('keeps columns whose names repeat or are special', async () => {
    const [{ properties }] = (await table('lon,lat,a,a,a_2,,__proto__\n1,2,p,q,r,s,t')).features;
    expect(JSON.stringify(properties)).toBe('{"a":"p","a_3":"q","a_2":"r","column_6":"s","__proto__":"t"}');
  });

  test('keeps an id column as a property once its values repeat', async () => {
    const { features } = await table('id,lon,lat\n5,1,1\n5,2,2');
    expect(features.map(({ properties }) => properties.id)).toEqual([5, 5]);
  });

  test('keeps ids exact', async () => {
    const idsOf = async (...ids) =>
      (await table(`id,lon,lat\n${ids.map((id) => `${id},1,1\n`).join('')}`)).features.map(({ id }) => id);
    expect(await idsOf('9007199254740992', '9007199254740993', '0')).toEqual([
      0,
      '9007199254740992',
      '9007199254740993',
    ]);
    expect(await idsOf('06075', '36061')).toEqual(['06075', '36061']);
  });
});

describe('the type of a column', () => {
  test.each([
    [
      ['1', '', '-2.5e3', 'n/a'],
      [1, null, -2500, 'n/a'],
    ],
    [
      ['TRUE', 'false'],
      [true, false],
    ],
    [
      ['12E3', '15'],
      ['12E3', '15'],
    ],
    [
      ['9007199254740993', '1'],
      ['9007199254740993', '1'],
    ],
    [
      ['"12"', '13', '""'],
      ['12', '13', ''],
    ],
    [
      ['"1,2"', '3'],
      ['1,2', '3'],
    ],
    [
      ['"1,234.5"', '3'],
      [1234.5, 3],
    ],
    [
      ["'=1+1", "''-x", "'tis"],
      ['=1+1', "'-x", "'tis"],
    ],
  ])('reads %j as %j', async (cells, values) => {
    expect((await column(cells)).values).toEqual(values);
  });

  test('stays text, with a warning, while its decimal mark is in doubt', async () => {
    expect(await column(['1.234'], {}, ';')).toEqual({ values: ['1.234'], said: expect.stringMatching(/--decimal/) });
    expect((await column(['1.234'], { decimal: ',' }, ';')).values).toEqual([1234]);
    expect((await column(['1.234'], { decimal: '.' }, ';')).values).toEqual([1.234]);
  });

  test('is not decided by a row of totals', async () => {
    const { features } = await table('id,lon,lat,n\n1,1,1,5\nTotal,,,about 5');
    expect(features.map(({ id, properties }) => [id, properties.n])).toEqual([
      [1, 5],
      ['Total', 'about 5'],
    ]);
  });
});

describe('geometry in a cell', () => {
  test.each([
    ['point(1e1 -2.5E-1)', 'Point', [10, -0.25]],
    ['POINT (1 2 3)', 'Point', [1, 2, 3]],
    ['POINTM(1 2 3)', 'Point', [1, 2]],
    ['POINT ZM (1 2 3 4)', 'Point', [1, 2, 3]],
    [
      'MULTIPOINT (1 2, (3 4), EMPTY)',
      'MultiPoint',
      [
        [1, 2],
        [3, 4],
      ],
    ],
    [
      'MULTILINESTRING ((1 2,3 4))',
      'MultiLineString',
      [
        [
          [1, 2],
          [3, 4],
        ],
      ],
    ],
    [
      'MULTIPOLYGON (((0 0,1 0,0 1)), EMPTY)',
      'MultiPolygon',
      [
        [
          [
            [0, 0],
            [1, 0],
            [0, 1],
          ],
        ],
        [],
      ],
    ],
  ])('reads %s', (text, type, coordinates) => {
    expect(parseWkt(text).geometry).toEqual({ type, coordinates });
  });

  test.each([
    'POINT (1.2.3 4)',
    'POINT (1 2) x',
    'POINT (1 2, 3 4)',
    'POINT (1)',
    'POLYGON ((0 0,1 1',
    'CIRCULARSTRING (0 0)',
  ])('refuses %s', (text) => {
    expect(() => parseWkt(text)).toThrow(/belongs/);
  });

  test('is found as text, as binary with an SRID, or as GeoJSON, under any name', async () => {
    const binary = '0101000020110F000000000000000000000000000000000000';
    for (const cell of [
      'POINT (0 0)',
      'SRID=3857;POINT(0 0)',
      binary,
      '"{""type"":""Point"",""coordinates"":[0,0]}"',
    ]) {
      expect((await table(`n,place\na,${cell}`)).features).toEqual([feature(1, point(0, 0), { n: 'a' })]);
    }
  });

  test('comes before columns of coordinates, which then stay properties', async () => {
    const { kind, features } = await table('lon,lat,WKT\n1,1,"POLYGON ((0 0,2 0,0 2,0 0))"');
    expect([kind, features[0].properties]).toEqual(['shapes', { lon: 1, lat: 1 }]);
  });
});

describe('a column of pairs', () => {
  test.each([
    ['Location 1', '"1 Main St\n(48.5, 2.25)"', /as latitude, then longitude/],
    ['geo_point_2d', '"48.5,2.25"', /as latitude, then longitude/],
    ['LatLng', '"48.5, 2.25"', /^$/],
    ['lon/lat', '"[2.25, 48.5]"', /^$/],
  ])('named %s gives points, and stays a property', async (name, cell, warning) => {
    const { features, said } = await table(`id,${name}\n1,${cell}\n`);
    expect([features, said]).toEqual([
      [feature(1, point(2.25, 48.5), { [name]: cell.slice(1, -1) })],
      expect.stringMatching(warning),
    ]);
  });

  test('under another name must be chosen, and a decimal comma makes no pair', async () => {
    expect((await table('at\n"48.5, 2.25"', { wkt: 'at' })).features[0].geometry).toEqual(point(2.25, 48.5));
    expect((await refusal({ 'a.csv': 'at\n"48.5, 2.25"' })).message).toMatch(/no header that names/);
    expect((await refusal({ 'a.csv': 'n;location\na;48,5' })).message).toMatch(/no header that names/);
    expect((await refusal({ 'a.csv': 'location\n"1.5, 2"\nParis' })).message).toMatch(/line 3.*not a pair/);
  });
});

test('NaN in both coordinates is no position', async () => {
  expect((await table('lat,lon\n1,2\nNaN,nan')).features[1].geometry).toBeNull();
});

test('a coordinate that may have thousands is never guessed in silence', async () => {
  const options = { keepCrs: true };
  const mixed = 'x;y\n651.234;6.862.000\n';
  expect((await refusal({ 'a.csv': mixed }, options)).message).toMatch(/"651.234".*--decimal/);
  expect((await table(mixed, { ...options, decimal: ',' })).features[0].geometry).toEqual(point(651234, 6862000));
  expect((await table('x;y\n651.234;862.000\n', options)).said).toMatch(/"651.234".*--decimal/);
  expect((await table('x;y\n651.234;862.5\n', options)).said).not.toMatch(/--decimal/);
});

test('rows with no ids that join a layer say so, as a second load would double it', async () => {
  const files = { 'a.csv': 'lon,lat\n1,2' };
  const { store, said } = await imported(files);
  expect(said).not.toMatch(/--replace/);
  expect((await imported(files, {}, store)).said).toMatch(/added to the 1 feature that "a" had.*--replace/);
});
