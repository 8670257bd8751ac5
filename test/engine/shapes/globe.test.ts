/** Every query on a coarse lattice of the whole globe, where most shapes touch the seam, a pole or each other. */
import { expect, test } from 'vitest';
import { openStore } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { distanceToEdge, edgesOf, metresBetween, relate } from '../../support/relate-model.js';
import { box, feature, moved, polygon, ring } from '../../support/shapes.js';
import { partsOf } from '../../support/shapes-model.js';

/** Longitudes run on from -360 to 360 without a jump, and one geometry spans at most `span` of them. */
function latticeGeometry(random, span) {
  const west = 45 * random.integer(-8, 8 - span / 45);
  const x = () => west + 45 * random.integer(0, span / 45);
  const y = () => 45 * random.integer(-2, 2);
  const path = (least, most) => Array.from({ length: random.integer(least, most) }, () => [x(), y()]);
  return random.pick([
    () => polygon(path(3, 4)),
    () => polygon(ring(x(), y(), x(), y())),
    () => polygon(ring(x(), -90, x(), 90)),
    () => polygon(ring(west, -90, west + span, 90), path(3, 3)),
    () => ({ type: 'LineString', coordinates: path(2, 3) }),
    () => ({ type: 'MultiPoint', coordinates: path(1, 2) }),
  ])();
}

/** By the geometry that the model is given: the rings round a pole that the layer is given instead. */
const asRings = new WeakMap();

/** A cap, or the band between two rings, drawn over one turn. */
function roundPole(random) {
  const [west, side] = [45 * random.integer(-8, 0), random.pick([-1, 1])];
  const line = (latitudes) => {
    const path = [0, 45 * random.integer(1, 3), 180, 45 * random.integer(5, 7)].map((x) => [
      west + x,
      side * random.pick(latitudes),
    ]);
    return [...path, [west + 360, path[0][1]]];
  };
  const lines = random.chance(0.5) ? [line([15, 45, 90])] : [line([15, 30]), line([45, 60])];
  const back = lines[1] ?? [west, west + 360].map((x) => [x, 90 * side]);
  const drawn = polygon([...lines[0], ...back.toReversed()]);
  asRings.set(drawn, polygon(...lines.map((path) => (random.chance(0.5) ? path : path.toReversed()).slice(1))));
  return drawn;
}

/** All the images of a geometry on the unrolled plane, for the planar model. */
function unrolled(geometry) {
  const geometries = [-720, -360, 0, 360, 720].map((turn) => moved(geometry, ([x, y]) => [x + turn, y]));
  const latitudes = edgesOf(partsOf(geometry)).flatMap((edge) => edge.map(([, y]) => y));
  for (const pole of [-90, 90].filter((y) => latitudes.includes(y))) {
    geometries.push({ type: 'LineString', coordinates: [-720, 720].map((x) => [x, pole]) });
  }
  return { type: 'GeometryCollection', geometries };
}

const wrap = (x) => (x > 180 ? x - 360 : x < -180 ? x + 360 : x);

test.each(['literal', 'wrap'])('a %s layer answers as the model does, after deletes too', (antimeridian) => {
  const random = seeded(1);
  const wraps = antimeridian === 'wrap';
  const spell = (geometry) => (wraps ? moved(asRings.get(geometry) ?? geometry, ([x, y]) => [wrap(x), y]) : geometry);
  const anyGeometry = () =>
    wraps && random.chance(0.3)
      ? roundPole(random)
      : latticeGeometry(random, random.pick([45, 135, wraps ? 135 : 360]));
  const layer = openStore({ pageSize: 512 }).shapes('layer', { create: true, antimeridian });
  const all = Array.from({ length: 27 }, anyGeometry);
  layer.load(all.map((geometry, id) => feature(id, spell(geometry))));
  const stored = all.slice(0, 18);
  for (let id = stored.length; id < all.length; id++) layer.delete(id);
  const images = stored.map(unrolled);
  const idsWhere = (holds) => [...stored.keys()].filter(holds);

  for (let round = 0; round < 16; round++) {
    const west = 45 * random.integer(-8, 0);
    const [south, north] = random.pick([
      [-90, 90],
      [-45, 90],
      [0, 45],
      [90, 90],
    ]);
    const east = west + 45 * random.integer(0, 7);
    const isWindow = round % 2 === 0;
    const geometry = isWindow ? polygon(ring(west, south, east, north)) : anyGeometry();
    const area = isWindow ? [random.pick([west, wrap(west)]), south, east, north] : spell(geometry);
    const relations = images.map((image) => relate(image, geometry));
    expect([layer.intersecting(area), layer.enclosing(area), layer.within(area)], JSON.stringify(area)).toEqual([
      idsWhere((id) => relations[id].intersects),
      idsWhere((id) => relations[id].covers),
      idsWhere((id) => relate(unrolled(geometry), stored[id]).covers),
    ]);

    const position = [15 * random.pick([-12, 12, random.integer(-24, 24)]), 15 * random.integer(-6, 6)];
    const holders = idsWhere((id) => relate(images[id], { type: 'Point', coordinates: position }).intersects);
    expect(layer.at(position)).toEqual(holders);
    expect(layer.around(position, 0).map(({ id }) => id)).toEqual(holders);
    const errors = layer.nearest(position, { k: Infinity }).map(({ id, distance }) => {
      const toEdges = edgesOf(partsOf(stored[id])).map((edge) => distanceToEdge(position, edge, metresBetween, 90));
      return Math.abs(distance - (holders.includes(id) ? 0 : Math.min(...toEdges)));
    });
    expect(errors.filter((error) => error < 1)).toHaveLength(stored.length);
  }
});

test('a shape from pole to pole is not within a window that holds only its sides', () => {
  const layer = openStore().shapes('layer', { create: true });
  layer.load([box('world', -180, -90, 180, 90), box('zone', -10, -90, 10, 90), box('east', 20, -90, 30, 90)]);
  expect(layer.within([5, -90, -5, 90])).toEqual(['east']);
  expect(layer.within([-180, -90, 25, 90])).toEqual(['zone']);
});

test.each([
  [
    'steps along it',
    [
      [180, 0],
      [180, 2],
      [-180, 2],
      [-180, 3],
    ],
    [
      [-180, 10],
      [180, 10],
    ],
  ],
  [
    'repeats its vertices there',
    [
      [180, 0],
      [180, 0],
      [-180, 0],
      [-180, 0],
    ],
    [
      [-180, 10],
      [-180, 10],
      [180, 10],
      [180, 10],
    ],
  ],
])('a wrapped ring that crosses 180° and %s stays small', (_, out, back) => {
  const layer = openStore().shapes('layer', { create: true, antimeridian: 'wrap' });
  layer.put(feature(1, polygon([[170, 0], ...out, [-170, 0], [-170, 10], ...back, [170, 10]])));
  expect([175, -175, 0].map((x) => layer.at([x, 5]))).toEqual([[1], [1], []]);
  expect(layer.within([170, 0, -170, 10])).toEqual([1]);
});
