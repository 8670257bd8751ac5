import { expect, test } from 'vitest';
import { collection, feature, imported, ring, square } from '../../support/importing.js';

const load = (geometry, options) => imported({ 'a.geojson': collection([feature(1, geometry)]) }, options);
const polygon = (...coordinates) => ({ type: 'Polygon', coordinates });
const topology = (positions) =>
  JSON.stringify({ type: 'Topology', objects: { a: { type: 'Polygon', id: 1, arcs: [[0]] } }, arcs: [positions] });
const WORLD = 20037508.342789244;

// biome-ignore format: a table of systems and figures, with positions inside and outside them
test.each([
  ['a box over 180°', 'EPSG:3460', square(2.08e6, 4e6, 2.2e6, 4.06e6), [[179.8, -16.7], [-179.8, -16.7]], [[30, -16.7]]],
  ['a square round the south pole', 'EPSG:3031', square(-1e6, -1e6, 1e6, 1e6), [[0, -90], [100, -85], [45, -77.5], [180, -81]], [[0, -80.5], [0, 0]]],
  ['a frame round the north pole', 'EPSG:3995', polygon(ring(-2e6, -2e6, 2e6, 2e6), ring(-5e5, -5e5, 5e5, 5e5)), [[0, 80], [180, 80]], [[0, 90], [10, 87], [0, 60]]],
  ['a tile with a corner at the pole', 'EPSG:3031', square(0, 0, 1e6, 1e6), [[1, -89], [89, -89], [45, -78]], [[-1, -89], [91, -89], [180, -85]]],
  ['a tile with the pole on a side', 'EPSG:3031', square(-1e6, -1e6, 2e6, 0), [[91, -89], [180, -85], [-91, -89]], [[89, -89], [0, -85]]],
  ['three quarters of a disc', 'EPSG:3031', polygon([[0, 0], [0, 1e6], [-1e6, 1e6], [-1e6, -1e6], [1e6, -1e6], [1e6, 0]]), [[-45, -88], [135, -88], [180, -88]], [[45, -88]]],
  ['a wide band', 'EPSG:3857', square(-1.4e7, -1e6, 1.4e7, 1e6), [[0, 0], [125, 0]], [[180, 0]]],
  ['the whole of Web Mercator', 'EPSG:3857', square(-WORLD, -WORLD, WORLD, WORLD), [[0, 0], [179.9, 80], [-179.9, -80]], [[0, 86]]],
  ['nearly all of a map of the Pacific', 'EPSG:3832', square(-1.8e7, 0, 1.8e7, 1e6), [[150, 5], [180, 5], [0, 5], [-60, 5]], [[-30, 5]]],
])('%s comes out right with no flag', async (_, crs, geometry, inside, outside) => {
  const { layer, said } = await load(structuredClone(geometry), { crs });
  expect([...inside, ...outside].map((position) => layer.at(position).length)).toEqual([...inside.map(() => 1), ...outside.map(() => 0)]);
  expect(said).not.toMatch(/180°/);
});

test('a projected line over 180° is cut there, and an ordinary figure keeps its vertices', async () => {
  const ferry = await load(
    {
      type: 'LineString',
      coordinates: [
        [2.12e6, 4e6, 1],
        [2.14e6, 4e6, 1],
      ],
    },
    { crs: 'EPSG:3460' },
  );
  expect([ferry.layer.intersecting([179.99, -18, -179.99, -16]), ferry.layer.intersecting([0, -18, 1, -16])]).toEqual([
    [1],
    [],
  ]);
  expect((await load(square(0, 0, 2e6, 2e6), { crs: 'EPSG:5070' })).features[0].geometry.coordinates[0]).toHaveLength(
    5,
  );
});

test('a projected edge from one side of the map nearly to the other is warned of, and wraps on request', async () => {
  const geometry = () => square(1.99e7, 0, -1.99e7, 1e5);
  const [plain, asked] = [
    await load(geometry(), { crs: '3857' }),
    await load(geometry(), { crs: '3857', antimeridian: 'wrap' }),
  ];
  expect([plain.layer.at([0, 0.5]), plain.said]).toEqual([[1], expect.stringMatching(/--antimeridian wrap/)]);
  expect([asked.layer.at([0, 0.5]), asked.layer.at([180, 0.5]), asked.said]).toEqual([[], [1], '']);
});

test('TopoJSON steps over 180° in silence, but an edge that is long either way is warned of', async () => {
  const wide = { 'a.topojson': topology(ring(-120, -30, 120, 30)) };
  expect((await imported({ 'a.topojson': topology(ring(178, 0, -178, 1)) })).said).toBe('');
  expect((await imported(wide)).said).toMatch(/took them across.*--antimeridian literal/);
  const literal = await imported(wide, { antimeridian: 'literal' });
  expect([literal.layer.at([0, 0]), literal.said]).toEqual([[1], '']);
});

test('an imported figure is the same place to a layer with the other rule', async () => {
  const { store, features } = await imported({ 'a.topojson': topology(ring(178, 0, -178, 1)) });
  await imported({ 'b.geojson': collection([feature(1, square(-120, -30, 120, 30))]) }, {}, store);
  const pins = (name, antimeridian) => {
    const layer = store.shapes(name, { create: true, antimeridian });
    layer.load([179, 0].map((x) => feature(x, { type: 'Point', coordinates: [x, 0.5] })));
    return layer;
  };
  expect(pins('literal', 'literal').intersecting(features[0].geometry)).toEqual([179]);
  expect(pins('wrap', 'wrap').intersecting(store.shapes('b').get(1).geometry)).toEqual([0]);
});
