import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { JsonSplitter } from '../../../tools/import/formats/json-splitter.js';
import { collection, feature, imported, inChunks, point, refusal, square } from '../../support/importing.js';
import { zipFile } from '../../support/vector-files.js';

const FEATURES = [
  feature('a', square(0, 0, 4, 4), { name: 'Café "]}," 😀', features: [1, { type: 'x' }], path: 'C:\\' }),
  {
    ...feature(
      7,
      {
        type: 'LineString',
        coordinates: [
          [1, 2, 3],
          [4, 5],
        ],
        bbox: [1, 2, 4, 5],
      },
      null,
    ),
    title: 'foreign',
  },
  feature('7', { type: 'GeometryCollection', geometries: [point(1, 1), { type: 'Point', coordinates: [] }] }),
];
const TEXT = collection(FEATURES);
const LINES = FEATURES.map((each) => JSON.stringify(each));
const pretty = (value) => JSON.stringify(value, null, 2);

describe('GeoJSON', () => {
  test.each(
    Object.entries({
      'a collection': TEXT,
      'a collection whose type comes last': pretty({ features: FEATURES, type: 'FeatureCollection' }),
      'an array': JSON.stringify(FEATURES),
      'one feature a line': `${LINES.join('\r\n\r\n')}\r\n`,
      'a sequence with record separators': FEATURES.map((each) => `\x1e${pretty(each)}\n`).join(''),
      'documents one after another': pretty(FEATURES[0]) + collection(FEATURES.slice(1)),
      gzip: gzipSync(TEXT),
      zip: zipFile({ 'data/a.geojson': TEXT, '__MACOSX/data/._a.geojson': 'litter', 'README.txt': 'notes' }),
      'UTF-8 with a byte-order mark': `\ufeff${TEXT}`,
      'UTF-16 with a mark': Buffer.from(`\ufeff${TEXT}`, 'utf16le'),
      'big-endian UTF-16 with none': Buffer.from(TEXT, 'utf16le').swap16(),
    }),
  )('gives the same features from %s, as a file and as a trickle of bytes', async (_, content) => {
    for (const source of [{ 'a.data': content }, inChunks(content, 3)]) {
      expect(await imported(source)).toMatchObject({ kind: 'shapes', loaded: 3, warnings: [], features: FEATURES });
    }
  });

  test('takes a lone feature or a bare geometry', async () => {
    expect((await imported({ 'a.json': LINES[0] })).features).toEqual([FEATURES[0]]);
    expect((await imported({ 'a.json': pretty(square(0, 0, 1, 1)) })).features[0].geometry).toEqual(square(0, 0, 1, 1));
  });

  test('is split into the same features wherever its chunks end', () => {
    const inputs = fc.tuple(fc.array(fc.jsonValue()), fc.jsonValue(), fc.integer({ min: 1, max: 9 }), fc.nat(2));
    const holds = ([features, other, size, indent]) => {
      const text = Buffer.from(JSON.stringify({ other, features, 'my "features': [other] }, null, indent));
      const [elements, documents] = [[], []];
      const into = (list) => (piece) => list.push(JSON.parse(piece));
      const splitter = new JsonSplitter('a', { element: into(elements), document: into(documents) });
      for (let at = 0; at < text.length; at += size) splitter.write(text.subarray(at, at + size));
      splitter.end();
      return (
        JSON.stringify([elements, documents]) ===
        JSON.stringify([features, [{ other, features: [], 'my "features': [other] }]])
      );
    };
    fc.assert(fc.property(inputs, holds), { seed: 1, numRuns: 300 });
  });

  test('keeps integers beyond 2^53 exact, as strings', async () => {
    const ids = ['9007199254740992', '9007199254740993', '0'];
    const text = ids.map(
      (id) => `{"type":"Feature","id":${id},"properties":{"n":[${id}],"s":"NaN 1e999","f":NaN},"geometry":null}`,
    );
    const { features } = await imported({ 'a.jsonl': text.join('\n') });
    expect(features.map(({ id }) => id)).toEqual(['9007199254740992', '9007199254740993', 0]);
    expect(features[1].properties).toEqual({ n: ['9007199254740993'], s: 'NaN 1e999', f: null });
  });

  const crs = (name) => ({ crs: { type: 'name', properties: { name } } });

  test('reprojects by a legacy crs member, even one that follows the features', async () => {
    const mercator = square(0, 0, 1113194.9079, 1118889.9749);
    for (const text of [
      collection([feature(1, mercator)], crs('urn:ogc:def:crs:EPSG::3857')),
      collection([feature(1, { ...mercator, ...crs('EPSG:3857') })]),
    ]) {
      const [{ geometry }] = (await imported({ 'a.json': text })).features;
      expect(Object.keys(geometry)).toEqual(['type', 'coordinates']);
      expect(geometry.coordinates[0][2]).toEqual([expect.closeTo(10, 6), expect.closeTo(10, 6)]);
    }
  });

  test.each(['urn:ogc:def:crs:EPSG::4326', 'urn:ogc:def:crs:OGC:1.3:CRS84'])(
    'leaves the axes alone under %s',
    async (name) => {
      const { features } = await imported({ 'a.json': collection([feature(1, point(120.1, 10.7))], crs(name)) });
      expect(features[0].geometry).toEqual(point(120.1, 10.7));
    },
  );

  test('names a system that is unknown, and keeps its coordinates on request', async () => {
    const files = { 'a.json': collection([feature(1, square(5000, 5000, 6000, 6000))], crs('EPSG:999999')) };
    expect((await refusal(files)).message).toMatch(/"EPSG:999999" is unknown.*--keep-crs/);
    expect((await imported(files, { keepCrs: true })).layer.at([5500, 6000])).toEqual([1]);
  });

  test('goes on after a broken line under skipInvalid', async () => {
    const files = { 'a.jsonl': [LINES[0].slice(0, 50), ...LINES.slice(1)].join('\n') };
    expect((await refusal(files)).message).toMatch(/feature 1: it is not valid JSON/);
    expect(await imported(files, { skipInvalid: true })).toMatchObject({ skipped: 1, features: FEATURES.slice(1) });
  });

  test.each([
    ['is cut short', TEXT.slice(0, -30), /cut short/],
    ['has lost its last bracket', TEXT.slice(0, -1), /cut short/],
    ['has text after its end', `${TEXT}\nthanks`, /line 2 has "thanks"/],
    ['is a cut gzip stream', gzipSync(TEXT).subarray(0, -12), /damaged or cut short/],
    ['is an error page', '<!DOCTYPE html><p>404', /web page/],
    ['is empty', '', /is empty/],
    ['is binary', Buffer.alloc(99), /not in a format/],
  ])('refuses a file that %s, even under skipInvalid', async (_, content, message) => {
    expect((await refusal({ 'a.geojson': content }, { skipInvalid: true })).message).toMatch(message);
  });

  test('warns of an edge wider than 180°, and wraps it on request', async () => {
    const files = {
      'a.json': collection([feature('fiji', square(172, 10, -174, 20)), feature('all', square(-180, -90, 180, -80))]),
    };
    const literal = await imported(files);
    expect(literal.said).toMatch(/in 1 record.*"fiji".*--antimeridian wrap/);
    expect(literal.layer.at([0, 15])).toEqual(['fiji']);
    const wrapped = await imported(files, { antimeridian: 'wrap' });
    expect([wrapped.warnings, wrapped.layer.at([0, 15]), wrapped.layer.at([-178, 15])]).toEqual([[], [], ['fiji']]);
  });
});

describe('TopoJSON', () => {
  const topology = (geometries, more = {}) => ({
    'a.json': JSON.stringify({
      type: 'Topology',
      transform: { scale: [2, 0.5], translate: [10, 20] },
      arcs: [
        [
          [0, 0],
          [1, 2],
          [1, 2],
        ],
      ],
      objects: { first: { type: 'GeometryCollection', geometries }, ...more },
    }),
  });

  test('accumulates arcs, reverses them, and scales points without accumulating them', async () => {
    const { features } = await imported(
      topology([
        { type: 'LineString', arcs: [-1] },
        {
          type: 'MultiPoint',
          coordinates: [
            [1, 2],
            [1, 4],
          ],
        },
        { type: null },
      ]),
    );
    expect(features.map(({ geometry }) => geometry?.coordinates)).toEqual([
      [
        [14, 22],
        [12, 21],
        [10, 20],
      ],
      [
        [12, 21],
        [12, 22],
      ],
      undefined,
    ]);
  });

  test.each([1, -2, 0.5, '0'])('refuses the arc index %j', async (index) => {
    const error = await refusal(topology([{ type: 'Polygon', arcs: [[index]] }]));
    expect(error).toMatchObject({
      code: 'INVALID_GEOMETRY',
      message: expect.stringMatching(/feature 1: its arc index .* out of range/),
    });
  });

  test('says which objects it left out, and reads the one asked for', async () => {
    const files = topology([{ type: 'LineString', arcs: [0] }], { second: { type: 'Point', coordinates: [0, 0] } });
    expect((await imported(files)).said).toMatch(/Only the object "first".*"second".*--source-layer/);
    expect(await imported(files, { sourceLayer: 'second' })).toMatchObject({ name: 'second', kind: 'points' });
    expect((await refusal(files, { sourceLayer: 'third' })).code).toBe('NOT_FOUND');
  });

  test('wraps the rings of world-atlas that jump across 180°, and keeps every country', async () => {
    const { layer, loaded, said } = await imported(
      createRequire(import.meta.url).resolve('world-atlas/countries-50m.json'),
    );
    const namesAt = (position) =>
      layer
        .at(position)
        .map((id) => layer.properties(id).name)
        .join();
    const places = [
      [-21.8, 64.1],
      [178, -17.8],
      [-175, 66.5],
      [179.9, 66.5],
      [0, -89],
      [100, -80],
      [-30, -16.6],
      [-10, 66],
    ];
    expect(places.map(namesAt)).toEqual(['Iceland', 'Fiji', 'Russia', 'Russia', 'Antarctica', 'Antarctica', '', '']);
    expect([loaded, layer.info().count]).toEqual([241, 241]);
    expect(said).toMatch(/missing id/);
    expect(said).toMatch(/1 record with a repeated id/);
  });
});

describe('a label that may mislead', () => {
  const named = (name) => ({ crs: { type: 'name', properties: { name } } });

  test('brings a warning if it calls degrees projected', async () => {
    const said = async (x) =>
      (await imported({ 'a.json': collection([feature(1, point(x, 40))], named('EPSG:2263')) })).said;
    expect([await said(-74), await said(987000)]).toEqual([expect.stringMatching(/looks like longitude.*--crs/), '']);
  });

  test("is refused if it is one feature's system and the others have none", async () => {
    const file = (name) => ({
      'a.json': collection([feature(1, point(1, 1)), feature(2, { ...point(2, 2), ...named(name) })]),
    });
    expect((await refusal(file('EPSG:3857'))).message).toMatch(/"EPSG:3857" for some features, but not for feature 1/);
    expect((await imported(file('EPSG:4326'))).loaded).toBe(2);
  });

  test('brings a warning if a server left features out', async () => {
    const text = collection([feature(1, point(1, 1))], { properties: { exceededTransferLimit: true } });
    expect((await imported({ 'a.json': text })).said).toMatch(/cut the list of features short/);
  });
});
