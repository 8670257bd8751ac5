import { readFileSync } from 'node:fs';
import { parquetMetadata } from 'hyparquet';
import { describe, expect, test } from 'vitest';
import { cutAtAntimeridian } from '../../../engine/index.js';
import { exported, roundTrip, storeWith } from '../../support/exporting.js';
import { sharedPath, sharedTest } from '../../support/fixture.js';
import { feature, imported, point, ring, square } from '../../support/importing.js';
import { gdal, gdalTest } from '../../support/programs.js';
import { seeded } from '../../support/random.js';

const NAMES = ['a.geojson', 'a.geojsonl', 'a.gpkg', 'a.parquet', 'a.csv'];
const line = (...coordinates) => ({ type: 'LineString', coordinates });
const raised = (positions) => positions.map((position) => [...position, -12.5]);
const GEOMETRIES = [
  point(0.1 + 0.2, -1e-7),
  { type: 'Point', coordinates: [1, 2, 3] },
  { type: 'MultiPoint', coordinates: ring(0, 0, 1, 1) },
  line([0, 0], [179.99999999999997, 90]),
  { type: 'MultiLineString', coordinates: [raised(ring(0, 0, 1, 1)), raised(ring(2, 2, 3, 3))] },
  { type: 'Polygon', coordinates: [ring(0, 0, 9, 9), ring(1, 1, 2, 2)] },
  { type: 'MultiPolygon', coordinates: [[ring(0, 0, 1, 1)], [ring(4, 4, 9, 9), ring(5, 5, 6, 6)]] },
  {
    type: 'GeometryCollection',
    geometries: [point(1, 1), { type: 'GeometryCollection', geometries: [square(0, 0, 1, 1)] }],
  },
  { type: 'MultiPolygon', coordinates: [] },
  null,
];
const IDS = [7, '7', '007', 0, -3, Number.MAX_SAFE_INTEGER, '=1+1', 'a "b", c', ' Ísland ', '1.5'];
const TEXTS = [
  '',
  ' ',
  '12',
  '007',
  'true',
  'NA',
  'null',
  '=A1',
  "'=A1",
  '-',
  '@x',
  'a,b',
  'a\r\n"b"',
  '東京 😀',
  null,
];
const NUMBERS = [0, -5, 1.234, 0.1 + 0.2, 1e-7, 1e20, -1.5e300, 2 ** 53, null];

function awkwardFeatures() {
  return Array.from({ length: 20 }, (_, index) =>
    feature(IDS[index] ?? 100 + index, GEOMETRIES[index % GEOMETRIES.length], {
      text: TEXTS[index % TEXTS.length],
      code: String(index),
      number: NUMBERS[index % NUMBERS.length],
      whole: index - 3,
      flag: [true, false, null][index % 3],
      nothing: null,
      id: 'a property',
      fid: 1,
      constructor: 'own',
      '=odd, "name"; ': index,
    }),
  );
}

const settingsOf = (layer) => {
  const { kind, extent, antimeridian, precision, dimensions } = layer.info();
  return { kind, extent, antimeridian, precision, dimensions };
};
const byId = (features) => new Map([...features].map((each) => [each.id, each]));

describe.each(NAMES)('%s', (name) => {
  test('keeps every kind of geometry, id and flat value, and has nothing to say', async () => {
    const features = awkwardFeatures();
    const back = await roundTrip(storeWith('shapes', features), name);
    expect(byId(back.features)).toEqual(byId(features));
    expect(back).toMatchObject({ kind: 'shapes', said: '' });
  });

  test('keeps points to the last bit, over several batches', async () => {
    const random = seeded(1);
    const features = Array.from({ length: 1100 }, (_, id) =>
      feature(id, id === 5 ? null : point(random.between(-180, 180), random.between(-90, 90)), { n: random.next() }),
    );
    const back = await roundTrip(storeWith('points', features), name);
    expect(JSON.stringify(back.features)).toBe(JSON.stringify(features));
    expect(back).toMatchObject({ kind: 'points', said: '' });
  });

  test('keeps properties that are named like coordinates or geometry', async () => {
    for (const properties of [
      { lat: 5, lon: 6 },
      { geom: 'round', x: 1, y: 2 },
    ]) {
      const features = [feature(1, point(1, 2), properties)];
      expect((await roundTrip(storeWith('points', features), name)).features).toEqual(features);
    }
  });

  test('writes an empty layer', async () => {
    const { path, exported: count } = await exported(storeWith('points', []), name);
    expect(count).toBe(0);
    if (name === 'a.geojsonl') expect(readFileSync(path, 'utf8')).toBe('');
    else expect((await imported(path)).loaded).toBe(0);
  });

  test.each([
    [
      'shapes',
      { extent: [-5, 0, 1e6, 1e6], precision: 2 },
      point(1000.25, 5),
      /--kind shapes --extent=-5,0,1000000,1000000 --precision 2/,
    ],
    ['points', { extent: [0, 0, 1e6, 1e6] }, point(1.234, 5000), /--extent=0,0,1000000,1000000/],
    ['shapes', { antimeridian: 'wrap' }, square(170, 0, -170, 5), /--antimeridian wrap/],
  ])(
    'keeps the settings of %s with %j, or names the flags that restore them',
    async (kind, settings, geometry, flags) => {
      const store = storeWith(kind, [feature(1, geometry)], settings);
      const holdsSettings = name !== 'a.geojsonl' && name !== 'a.csv';
      const back = await roundTrip(store, name, holdsSettings ? {} : { kind, ...settings });
      expect(settingsOf(back.layer)).toEqual(settingsOf(store[kind]('things')));
      const stored = settings.antimeridian ? cutAtAntimeridian(geometry, 'wrap') : geometry;
      expect(back.features).toEqual([feature(1, stored)]);
      expect(flags.test(back.said)).toBe(!holdsSettings);
      expect(/Edges cross 180° in 1 record: id 1/.test(back.said)).toBe('antimeridian' in settings);
    },
  );

  test('closes open rings, and mends paths that GEOS would refuse, with a warning for each', async () => {
    const [box, open, spot] = [ring(0, 0, 9, 9), ring(0, 0, 9, 9).slice(0, -1), [[20, 20]]];
    const polygon = (...coordinates) => ({ type: 'Polygon', coordinates });
    const multi = (...coordinates) => ({ type: 'MultiPolygon', coordinates });
    const mixed = (...geometries) => ({ type: 'GeometryCollection', geometries });
    const pairs = [
      [polygon(open, ring(1, 1, 2, 2).slice(0, -1)), polygon(box, ring(1, 1, 2, 2))],
      [mixed(multi([open])), mixed(multi([box]))],
      [polygon([], box, [[1, 1]]), polygon(box)],
      [line([1, 2]), point(1, 2)],
      [polygon(box.slice(0, 2)), line(...box.slice(0, 2))],
      [multi([], [box], [spot]), mixed(multi([box]), point(20, 20))],
      [polygon(ring(1, 1, 2, 2), box), polygon(ring(1, 1, 2, 2), box)],
    ];
    const { features, said } = await roundTrip(
      storeWith(
        'shapes',
        pairs.map(([stored], id) => feature(id, stored)),
      ),
      name,
    );
    expect(features.map(({ geometry }) => geometry)).toEqual(pairs.map(([, written]) => written));
    expect(said).toMatch(/open rings of 2 records: id 0; id 1\./);
    expect(said).toMatch(/empty parts of 2 records.*: id 2; id 5\./);
    expect(said).toMatch(/too few positions .* 3 records: id 3; id 4; id 5\./);
    expect(said).toMatch(/not inside its first ring in 1 record: id 6\./);
  });

  // Most builds of GDAL have no driver for Parquet.
  if (name !== 'a.parquet')
    gdalTest('is read by GDAL with the same geometries and values', async () => {
      const features = GEOMETRIES.map((geometry, id) => feature(id, geometry, { name: `Ö,"${id}"`, size: id + 0.5 }));
      const { path } = await exported(storeWith('shapes', features), name);
      const typed = name === 'a.csv' ? ['-oo', 'AUTODETECT_TYPE=YES'] : [];
      const digits = ['-lco', 'SIGNIFICANT_FIGURES=17'];
      const read = JSON.parse(gdal('ogr2ogr', '-f', 'GeoJSON', '/vsistdout/', path, ...typed, ...digits)).features;
      const rounded = (list) =>
        JSON.stringify(
          list.map(({ geometry, properties }) => [geometry, properties.name, properties.size]),
          (_, value) => (typeof value === 'number' ? Number(value.toPrecision(12)) : value),
        );
      expect(rounded(read)).toBe(rounded(features));
    });

  sharedTest('changes nothing in a real shapefile', async () => {
    const first = await imported(sharedPath('vectors/ne_110m_admin_0_countries.zip'));
    const back = await roundTrip(first.store, name);
    expect(JSON.stringify(back.features) === JSON.stringify(first.features)).toBe(true);
    expect(back).toMatchObject({ kind: 'shapes', said: '' });
  });
});

describe('what a format cannot hold', () => {
  const values = [{ a: [1, { b: null }], big: 1e20 }, [], '12', 12, true, null, '\ud800'];
  const nested = values.map((value, id) => feature(id, point(1, 2), { value }));
  const extras = [
    { ...feature(1, line([0, 0], [1, 1, 5]), { a: 1 }), bbox: [0, 0, 1, 1] },
    feature(2, { type: 'Point', coordinates: [1, 2, 3, 4] }, null),
  ];

  test.each(NAMES.slice(0, -1))('%s keeps nested and mixed values', async (name) => {
    expect(await roundTrip(storeWith('points', nested), name)).toMatchObject({ features: nested, said: '' });
  });

  test.each(['a.gpkg', 'a.parquet'])('%s keeps text with a NUL or a byte-order mark in it', async (name) => {
    const features = [feature('a\0b', point(1, 2), { text: '\ufeffa longer text, with \0 in it' })];
    expect((await roundTrip(storeWith('points', features), name)).features).toEqual(features);
  });

  test('CSV writes nested values as JSON, and says so', async () => {
    const back = await roundTrip(storeWith('points', nested), 'a.csv');
    expect(JSON.parse(back.features[0].properties.value)).toEqual(values[0]);
    expect(back.said).toMatch(/read back as text: "value"/);
  });

  test('CSV names a column of text that will pass for numbers', async () => {
    const back = await roundTrip(storeWith('points', [feature(1, point(1, 2), { sum: '1,234.5' })]), 'a.csv');
    expect(back.features[0].properties.sum).toBe(1234.5);
    expect(back.said).toMatch(/read back as numbers: "sum"/);
  });

  test.each(NAMES)('%s keeps an empty id, or says that it cannot', async (name) => {
    const { features, said } = await roundTrip(storeWith('points', [feature('', point(1, 2))]), name);
    expect([features[0].id === '', /id is empty/.test(said)]).toEqual([name !== 'a.csv', name === 'a.csv']);
  });

  test('GeoJSON keeps foreign members, further coordinates and absent properties', async () => {
    const back = await roundTrip(storeWith('shapes', extras), 'a.geojson');
    expect([back.features, back.said]).toEqual([extras, '']);
  });

  test.each(['a.gpkg', 'a.parquet', 'a.csv'])('%s names each of those as it drops it', async (name) => {
    const { said, features } = await roundTrip(storeWith('shapes', extras), name);
    expect(said).toMatch(/members other than .* 1 record: id 1/);
    expect(said).toMatch(/after the third from 1 record: id 2/);
    expect(said).toMatch(/given null for it: "a"/);
    expect(/height of 0 .* id 1/.test(said)).toBe(name === 'a.csv');
    expect(features[0].geometry).toEqual(line(name === 'a.csv' ? [0, 0, 0] : [0, 0], [1, 1, 5]));
  });

  test.each(['a.geojson', 'a.gpkg', 'a.parquet'])('%s keeps points of three dimensions', async (name) => {
    const extent = { min: [0, 0, 0], max: [9, 9, 9] };
    const features = [feature(1, { type: 'Point', coordinates: [1, 2, 3] })];
    const back = await roundTrip(storeWith('points', features, { extent }), name);
    expect([back.features, back.layer.info().extent]).toEqual([features, extent]);
  });

  test('columns whose names collide are renamed, with a warning', async () => {
    const store = storeWith('points', [feature(1, point(1, 2), { a: 1, A: 2, A_2: 3, q0_id: 4, '': 5 })]);
    const back = await roundTrip(store, 'a.gpkg');
    expect(back.features).toEqual([feature(1, point(1, 2), { a: 1, A_3: 2, A_2: 3, q0_id_2: 4, unnamed: 5 })]);
    expect(back.said.match(/Wrote the property/g)).toHaveLength(3);
  });

  test('more properties than SQLite has columns are refused', async () => {
    const properties = Object.fromEntries(Array.from({ length: 1998 }, (_, index) => [`p${index}`, index]));
    const store = storeWith('points', [feature(1, point(1, 2), properties)]);
    await expect(exported(store, 'a.gpkg')).rejects.toMatchObject({ code: 'LIMIT' });
  });
});

test('text that a spreadsheet would run stays text, in names, ids and values', async () => {
  const properties = { '=n': '=1+1', b: '+1', c: '-1', d: '@A', e: '\t=1', f: -1 };
  const { path } = await exported(storeWith('points', [feature('=id', point(-1, 2), properties)]), 'a.csv');
  expect(readFileSync(path, 'utf8').split('\n')).toEqual([
    "q0_id,longitude,latitude,'=n,b,c,d,e,f",
    `"'=id",-1,2,"'=1+1","'+1","'-1","'@A","'\t=1",-1`,
    '',
  ]);
});

gdalTest("a GeoPackage tells GDAL its geometry's type, its extent, its system and its fields' types", async () => {
  const store = storeWith('shapes', [feature(1, square(1, 2, 3, 4), { flag: true, more: [1], size: 0.5 })]);
  const summary = gdal('ogrinfo', '-so', '-al', (await exported(store, 'a.gpkg')).path);
  for (const fact of ['Geometry: Polygon', '(1.000000, 2.000000) - (3.000000, 4.000000)', 'ID["EPSG",4326]']) {
    expect(summary).toContain(fact);
  }
  expect(summary).toMatch(/flag: Integer\(Boolean\).*\nmore: String\(JSON\).*\nsize: Real/);
});

test('GeoParquet declares its geometry, its box and the types of its columns', async () => {
  const features = [
    feature(1, square(1, 2, 3, 4), { geometry: 'own', more: [1] }),
    feature(2, point(5, 6), { size: 0.5 }),
  ];
  const metadataOf = async (settings) => {
    const { path } = await exported(storeWith('shapes', features, settings), 'a.parquet');
    const { schema, key_value_metadata } = parquetMetadata(new Uint8Array(readFileSync(path)).buffer);
    return { schema, geo: JSON.parse(key_value_metadata[0].value) };
  };
  const { schema, geo } = await metadataOf({});
  const column = { encoding: 'WKB', geometry_types: ['Point', 'Polygon'], bbox: [1, 2, 5, 6] };
  expect(geo).toEqual({ version: '1.1.0', primary_column: 'geometry_', columns: { geometry_: column } });
  expect(
    schema
      .slice(1)
      .map(({ type, converted_type }) => converted_type ?? type)
      .join(),
  ).toBe('INT64,UTF8,JSON,DOUBLE,BYTE_ARRAY');
  expect((await metadataOf({ extent: [0, 0, 9, 9] })).geo.columns.geometry_.crs).toBeNull();
});
