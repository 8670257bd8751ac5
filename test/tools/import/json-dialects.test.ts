import { describe, expect, test } from 'vitest';
import { feature, imported, point, refusal, ring, square } from '../../support/importing.js';

const file = (value) => ({ 'a.json': JSON.stringify(value, null, 1) });
const featuresOf = async (value, options) => (await imported(file(value), options)).features;

describe("Esri's JSON", () => {
  const set = (geometries, more) => ({
    features: geometries.map((geometry) => ({ attributes: {}, geometry })),
    ...more,
  });

  test('gives ids, dates and positions in the system that it names', async () => {
    const [mill] = await featuresOf({
      fields: [
        { name: 'FID', type: 'esriFieldTypeOID' },
        { name: 'built', type: 'esriFieldTypeDate' },
      ],
      features: [{ attributes: { FID: 7, built: 86_400_000 }, geometry: { x: 111319.49079327357, y: 0 } }],
      spatialReference: { wkid: 102100, latestWkid: 3857 },
    });
    const position = point(expect.closeTo(1, 9), expect.closeTo(0, 9));
    expect(mill).toEqual(feature(7, position, { FID: 7, built: '1970-01-02T00:00:00.000Z' }));
  });

  test('puts each hole in its shell, and takes no measure for a height', async () => {
    const hole = ring(1, 1, 2, 2).toReversed();
    const geometries = [
      null,
      { x: 'NaN' },
      { rings: [hole, ring(5, 5, 6, 6), ring(0, 0, 4, 4)] },
      { points: [[1, 2, 99]] },
    ];
    const { features, said } = await imported(file(set(geometries, { hasM: true, exceededTransferLimit: true })));
    expect(features.map(({ geometry }) => geometry?.coordinates)).toEqual([
      undefined,
      undefined,
      [[ring(5, 5, 6, 6)], [ring(0, 0, 4, 4), hole]],
      [[1, 2]],
    ]);
    expect(said).toMatch(/cut the list of features short.*measures/s);
  });

  test.each([
    [set([{ x: 1, y: 2 }, { curveRings: [] }]), /feature 2 at line \d+: it has true curves/],
    [set([{ rings: [[[0, 'a']]] }]), /where a position belongs/],
    [set([{ x: 1, y: 2 }], { transform: {} }), /quantized/],
    [set([{ x: 1, y: 2 }], { spatialReference: { wkid: { toString: 1 } } }), /coordinate system/],
    [{ error: { code: 499, message: 'Token Required' } }, /report of an error.*"Token Required"/],
  ])('refuses %j', async (value, message) => {
    expect((await refusal(file(value))).message).toMatch(message);
  });
});

describe("Overpass's JSON", () => {
  const at = ([lon, lat]) => ({ lat, lon });
  const CORNERS = ring(0, 0, 4, 4)
    .slice(0, 4)
    .map((corner, index) => ({ type: 'node', id: index + 1, ...at(corner) }));
  const way = (id, nodes, tags) => ({ type: 'way', id, nodes, tags });
  const member = (ref, role, path) => ({ type: 'way', ref, role, geometry: path?.map(at) });
  const area = (...members) => ({ type: 'relation', id: 1, tags: { type: 'multipolygon' }, members });

  test('builds ways from nodes that come later, and tells areas from lines', async () => {
    const round = [1, 2, 3, 4, 1];
    const gate = { ...CORNERS[0], tags: { barrier: 'gate' } };
    const elements = [gate, way(1, round, { building: 'yes' }), way(2, round, { highway: 'path' }), ...CORNERS];
    expect(await featuresOf({ elements })).toEqual([
      feature('node/1', point(0, 0), gate.tags),
      feature('way/1', square(0, 0, 4, 4), { building: 'yes' }),
      feature('way/2', { type: 'LineString', coordinates: ring(0, 0, 4, 4) }, { highway: 'path' }),
    ]);
  });

  test('joins the ways of a relation into shells, holes and islands', async () => {
    const members = [
      member(1, 'outer'),
      member(3, 'inner', ring(1, 1, 3, 3)),
      member(2, 'outer'),
      member(4, '', ring(2, 2, 2.5, 2.5)),
    ];
    const { layer, loaded } = await imported(
      file({ elements: [area(...members), way(1, [1, 2, 3]), way(2, [1, 4, 3]), ...CORNERS] }),
    );
    expect([loaded, ...[0.5, 1.5, 2.2].map((xy) => layer.at([xy, xy]))]).toEqual([
      1,
      ['relation/1'],
      [],
      ['relation/1'],
    ]);
  });

  test('takes a centre, and passes on the remark of a query that timed out', async () => {
    const elements = [{ ...way(5, [8, 9], { a: 'b' }), center: at([1, 2]) }];
    expect(await imported(file({ elements, remark: 'timed out' }))).toMatchObject({
      features: [feature('way/5', point(1, 2), { a: 'b' })],
      said: expect.stringMatching(/may be incomplete.*timed out/),
    });
  });

  test.each([
    [way(5, [8, 9]), /feature 1.*way 5.*"out geom"/],
    [area(member(1, 'outer', ring(0, 0, 1, 1).slice(1))), /not closed/],
  ])('refuses %j', async (element, message) => {
    expect((await refusal(file({ elements: [element] }))).message).toMatch(message);
  });
});

describe('JSON rows', () => {
  const ROWS = [
    { id: 'a', type: 'mill', lat: 51.5, lon: '10.5', zip: '7', features: ['wheel'] },
    { id: 'b', long_name: 'Well' },
  ];
  const FEATURES = [
    feature('a', point(10.5, 51.5), { type: 'mill', zip: '7', features: ['wheel'] }),
    feature('b', null, { long_name: 'Well' }),
  ];

  test.each(
    Object.entries({
      'an array': file(ROWS),
      'one a line': { 'a.jsonl': ROWS.map((row) => JSON.stringify(row)).join('\n') },
      "a service's answer": file({ links: [{ href: 'a' }], data: { stations: ROWS } }),
    }),
  )('are read from %s, and keep their types', async (_, files) => {
    expect((await imported(files)).features).toEqual(FEATURES);
  });

  test.each([
    [{ geometry: { location: { lat: 2, lng: 1 } } }, {}],
    [{ location: { latitude: '2', longitude: '1' } }, {}],
    [{ the_geom: point(1, 2) }, {}],
    [{ geometry: 'POINT (1 2)' }, {}],
    [{ coordinates: [1, 2] }, {}],
    [{ latlng: [2, 1] }, {}],
    [{ at: { e: 1, n: 2 } }, { x: 'at.e', y: 'at.n' }],
  ])('have their position in %j', async (row, options) => {
    expect((await featuresOf([row], options))[0].geometry).toEqual(point(1, 2));
  });

  test('name the row at fault, long after the first', async () => {
    const rows = Array.from({ length: 1200 }, (_, index) => JSON.stringify({ lon: 1, lat: index === 1100 ? true : 2 }));
    expect((await refusal({ 'a.jsonl': rows.join('\n') })).message).toMatch(
      /feature 1101 at line 1101: its "lat" is "true"/,
    );
    expect((await refusal(file([{ e: 1, n: 2 }]))).message).toMatch(/--x and --y/);
  });
});
