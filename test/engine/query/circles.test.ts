/** Circles, and distances from lines and polygons, against measuring every vertex and edge. */
import { describe, expect, test } from 'vitest';
import { Cover } from '../../../engine/index.js';
import { codeOf, openStore } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { distanceToEdge, edgesOf, intersects, metresBetween, planarDistance } from '../../support/relate-model.js';
import { feature, polygon, circle as rimOf, ring } from '../../support/shapes.js';
import { partsOf } from '../../support/shapes-model.js';

const pointAt = (coordinates) => ({ type: 'Point', coordinates });
const circleAt = (coordinates, radius) => ({ type: 'Circle', coordinates, radius });
const isCircle = ({ type }) => type === 'Circle';
const edges = (geometry) => edgesOf(partsOf(geometry));
const holds = (geometry, [x, y], turns) => turns.some((turn) => intersects(geometry, pointAt([x + turn, y])));

/** Positions are drawn from `box`, and no edge is longer than a few of its twentieths. */
class World {
  constructor(box, isGlobe, unit) {
    Object.assign(this, { box, isGlobe, unit, random: seeded(box[0] + box[1] + 1000) });
    this.measure = isGlobe ? metresBetween : planarDistance;
    this.turns = isGlobe ? [0, 360, -360] : [0];
  }

  position() {
    const { random, box } = this;
    return [random.between(box[0], box[2]), random.between(box[1], box[3])];
  }

  circle(scale = 1) {
    return circleAt(this.position(), scale * this.unit * this.random.pick([0.3, 1, 4]) * this.random.between(0.5, 1.5));
  }

  figure(scale = 1) {
    const { random, box, isGlobe } = this;
    const [x, y] = this.position();
    const size = (scale * random.pick([0.3, 1, 3])) / 20;
    const near = () => {
      const latitude = y + size * (box[3] - box[1]) * random.between(-1, 1);
      const run = Math.min(40, size * (box[2] - box[0]));
      return [x + run * random.between(-1, 1), isGlobe ? Math.max(-89.9, Math.min(89.9, latitude)) : latitude];
    };
    const corner = near();
    return random.pick([
      polygon([corner, near(), near(), corner]),
      polygon(ring(...corner, ...near())),
      { type: 'LineString', coordinates: [near(), near(), near()] },
      pointAt(corner),
    ]);
  }

  toOutline(from, geometry) {
    if (isCircle(geometry)) return Math.abs(this.measure(from, geometry.coordinates) - geometry.radius);
    return Math.min(...edges(geometry).map((edge) => distanceToEdge(from, edge, this.measure)));
  }

  toFeature(from, geometry) {
    if (isCircle(geometry)) return Math.max(0, this.measure(from, geometry.coordinates) - geometry.radius);
    return holds(geometry, from, this.turns) ? 0 : this.toOutline(from, geometry);
  }

  toFarthest(from, geometry) {
    if (isCircle(geometry)) return this.measure(from, geometry.coordinates) + geometry.radius;
    const away = (a, b) => -this.measure(a, b);
    return Math.max(...edges(geometry).map((edge) => -distanceToEdge(from, edge, away)));
  }

  between(a, b) {
    if (isCircle(a)) return Math.max(0, this.toFeature(a.coordinates, b) - a.radius);
    if (isCircle(b)) return this.between(b, a);
    const turned = (turn) =>
      JSON.parse(JSON.stringify(b), (key, value) => (key === '0' && !value.length ? value + turn : value));
    if (this.turns.some((turn) => intersects(a, turned(turn)))) return 0;
    const across = (one, other) => edges(one).flatMap((edge) => edge.map((end) => this.toOutline(end, other)));
    return Math.min(...across(a, b), ...across(b, a));
  }

  /** One of the two is a circle. */
  covers(outer, inner) {
    if (isCircle(outer)) return this.toFarthest(outer.coordinates, inner) <= outer.radius;
    const { coordinates, radius } = inner;
    return this.toFeature(coordinates, outer) === 0 && this.toOutline(coordinates, outer) >= radius;
  }
}

const WORLDS = [
  ['the plane', [-50, -50, 50, 50], false, 6],
  ['180°', [170, -25, 190, -5], true, 130e3],
  ['the north pole', [-180, 80, 180, 90], true, 130e3],
  ['the south pole', [-180, -90, 180, -89], true, 13e3],
  ['the whole globe', [-180, -80, 180, 80], true, 1000e3],
];

describe.each(WORLDS)('around %s', (_, box, isGlobe, unit) => {
  function filled(kind, make) {
    const world = new World(box, isGlobe, unit);
    // A long text makes a record large, though its geometry is small.
    const features = Array.from({ length: 60 }, (_, id) =>
      feature(id, make(world, id), { odd: id % 2 === 1, text: id % 10 === 0 ? 'x'.repeat(5000) : '' }),
    );
    const extent = isGlobe ? undefined : [-200, -200, 200, 200];
    const store = openStore({ pageSize: 512 });
    const layer = store[kind]('layer', { create: true, extent });
    layer.load(features.slice(0, 40));
    for (const each of features.slice(40)) layer.put(each);
    const idsWhere = (test) => features.filter(({ geometry }) => test(geometry)).map(({ id }) => id);
    return { world, store, extent, layer, features, idsWhere };
  }
  const mixed = () => filled('shapes', (world, id) => (id % 3 ? world.figure() : world.circle()));

  /** By the index, and by measuring each feature, as an order by properties needs. */
  function expectDistances(layer, features, query, distanceOf) {
    const expected = features.map(({ geometry }) => distanceOf(geometry));
    const found = layer.find(query);
    expect(found.length).toBe(features.length);
    expect(found.map(({ distance }) => distance)).toEqual(found.map(({ distance }) => distance).sort((a, b) => a - b));
    const isOff = ({ id, distance }) => !(Math.abs(distance - expected[id]) <= 1e-6 * expected[id] + 1e-4 * unit);
    const faults = [...found, ...layer.find({ ...query, orderBy: { odd: 'asc' } })].filter(isOff);
    expect(
      faults.map(({ id, distance }) => JSON.stringify([query, features[id].geometry, distance, expected[id]])),
    ).toEqual([]);
    expect(layer.find({ ...query, maxDistance: found[20].distance }).slice(0, 21)).toEqual(found.slice(0, 21));
  }

  test('stored circles hold, meet, cover and lie within what their radii say', () => {
    const { world, layer, features, idsWhere } = filled('shapes', (each) => each.circle());
    expect([...layer.features()]).toEqual(features);
    const seen = [0, 0, 0];
    for (let round = 0; round < 24; round++) {
      const position =
        isGlobe && round < 4
          ? [
              [180, -15],
              [-180, -15],
              [7, 90],
              [7, -90],
            ][round]
          : world.position();
      expect(layer.at(position)).toEqual(idsWhere((own) => world.toFeature(position, own) === 0));
      const area = round % 2 ? world.circle(round % 3 || 0.3) : world.figure(round % 3 || 0.3);
      const expected = [
        idsWhere((own) => world.between(own, area) === 0),
        idsWhere((own) => world.covers(own, area)),
        idsWhere((own) => world.covers(area, own)),
      ];
      const message = JSON.stringify(area);
      expect([layer.intersecting(area), layer.enclosing(area), layer.within(area)], message).toEqual(expected);
      expect(layer.intersecting(area, { boundary: 'exclude' }), message).toEqual(expected[0]);
      expect(layer.count({ intersecting: area }), message).toBe(expected[0].length);
      for (const [index, ids] of expected.entries()) seen[index] += ids.length;
    }
    expect(Math.min(...seen)).toBeGreaterThan(1);
  });

  test.each(['shapes', 'points'])('a circle as an area agrees with around, on %s', (kind) => {
    const { world, layer, idsWhere } = filled(kind, (each) =>
      kind === 'points' ? pointAt(each.position()) : each.figure(),
    );
    let inside = 0;
    for (let round = 0; round < 12; round++) {
      const area = world.circle([0.05, 1, 2, 3][round % 4]);
      const idsOf = (query) => layer.find(query).map(({ id }) => id);
      const meeting = idsWhere((own) => world.between(area, own) === 0);
      const message = JSON.stringify(area);
      expect(layer.intersecting(area), message).toEqual(meeting);
      expect(layer.intersecting(area, { boundary: 'exclude' }), message).toEqual(meeting);
      expect(idsOf({ enclosing: area }), message).toEqual(idsWhere((own) => world.covers(own, area)));
      const within = idsOf({ within: area });
      expect(within, message).toEqual(idsWhere((own) => world.covers(area, own)));
      inside += within.length;
      // Even with a feature right on the rim.
      const { distance } = layer.nearest(area.coordinates, { k: 5 })[4];
      const around = layer.around(area.coordinates, distance).map(({ id }) => id);
      expect(layer.intersecting({ ...area, radius: distance }), message).toEqual(around.sort((a, b) => a - b));
    }
    expect(inside).toBeGreaterThan(10);
  });

  test.each(['shapes', 'points'])('a join of %s and circles gives the pairs that a query for each does', (kind) => {
    const { world, layer, store, extent } = mixed();
    const other = store[kind]('other', { create: true, extent });
    const make = (id) => (kind === 'points' ? pointAt(world.position()) : id % 2 ? world.circle() : world.figure());
    other.load(Array.from({ length: 20 }, (_, id) => feature(id, make(id))));
    for (const [own, partner] of [
      [layer, other],
      [other, layer],
      [other, other],
    ]) {
      for (const [options, key] of [
        [{}, 'intersecting'],
        [{ predicate: 'within' }, 'enclosing'],
        [{ maxDistance: unit }, 'near'],
      ]) {
        const partnersOf = (id) => partner.find({ [key]: own.get(id), maxDistance: options.maxDistance });
        const expected = own.find().flatMap(({ id }) => partnersOf(id).map((match) => `${id} ${match.id}`));
        const pairs = Array.from(own.join(partner, options), (pair) => `${pair.id} ${pair.other}`);
        expect(pairs.sort(), `${own.name} ${key} ${partner.name}`).toEqual(expected.sort());
      }
    }
  });

  test('distances from a position are to a feature, or to its outline', () => {
    const { world, layer, features } = mixed();
    for (let round = 0; round < 4; round++) {
      const near = round === 0 ? features[3].geometry.coordinates : world.position();
      expectDistances(layer, features, { near }, (own) => world.toFeature(near, own));
      expectDistances(layer, features, { near, to: 'boundary' }, (own) => world.toOutline(near, own));
    }
  });

  test.each(['shapes', 'points'])('%s are measured from lines, polygons and circles', (kind) => {
    const { world, layer, features } = kind === 'shapes' ? mixed() : filled(kind, (each) => pointAt(each.position()));
    for (let round = 0; round < 4; round++) {
      const near = round === 0 ? world.circle() : world.figure();
      expectDistances(layer, features, { near }, (own) => world.between(own, near));
    }
  });
});

test('what only touches a circle is left out on request', () => {
  const store = openStore();
  const extent = [-99, -99, 99, 99];
  const [shapes, points] = ['shapes', 'points'].map((kind) => store[kind](kind, { create: true, extent }));
  const area = circleAt([0, 0], 5);
  const places = [feature('rim', pointAt([3, 4])), feature('in', pointAt([3, 3]))];
  points.load(places);
  shapes.load([...places, feature('box', polygon(ring(5, -1, 7, 1))), feature('disc', circleAt([-6, -8], 5))]);
  const exclude = { boundary: 'exclude' };
  expect([shapes.intersecting(area), shapes.intersecting(area, exclude)]).toEqual([
    ['box', 'disc', 'in', 'rim'],
    ['in'],
  ]);
  expect([points.intersecting(area), points.intersecting(area, exclude)]).toEqual([['in', 'rim'], ['in']]);
  expect([shapes.at([-3, -4]), shapes.at([-3, -4], exclude)]).toEqual([['disc'], []]);
  expect(shapes.intersecting([-1, -9, 0, -7], exclude)).toEqual([]);
});

test('from an area inside a feature, its outline is some way off', () => {
  const layer = openStore().shapes('layer', { create: true, extent: [-99, -99, 99, 99] });
  const text = 'x'.repeat(20_000);
  layer.load([feature('box', polygon(ring(-9, -9, 9, 9))), feature('disc', circleAt([0, 0], 20), { text })]);
  layer.put(feature('fine', polygon(rimOf(0, 0, 30, 4000))));
  const line = {
    type: 'LineString',
    coordinates: [
      [-3, 0],
      [3, 0],
    ],
  };
  for (const near of [line, circleAt([0, 0], 3)]) {
    for (const orderBy of [undefined, { none: 'asc' }]) {
      const found = layer.find({ near, to: 'boundary', orderBy });
      expect(found.map(({ distance }) => Number(distance.toFixed(3)))).toEqual([6, 17, 27]);
    }
  }
});

test('a circle of any size is stored, and a bad one is refused', () => {
  const store = openStore();
  const layer = store.shapes('layer', { create: true });
  layer.load([feature('dot', circleAt([5, 5], 0)), feature('most', circleAt([0, 0], 19e6))]);
  layer.load([feature('all', circleAt([9, 9], 1e300)), feature('point', pointAt([7, 7]), { radius: 1e6 })]);
  const places = [
    [5, 5],
    [7, 7.1],
    [180, 0],
    [0, -90],
  ];
  expect(places.map((place) => layer.at(place).join())).toEqual(['all,dot,most', 'all,most', 'all', 'all,most']);
  expect(layer.within(circleAt([0, 0], 1e6))).toEqual(['dot']);
  expect(layer.within([-180, -90, 180, 90])).toEqual(['all', 'dot', 'most', 'point']);
  expect(layer.enclosing([-180, -90, 180, 90])).toEqual(['all']);
  const bad = [circleAt([0, 0], -1), circleAt([0, 0], '5'), circleAt([0, 91], 1), circleAt([], 1), circleAt([0, 0])];
  for (const each of bad) {
    expect(codeOf(() => layer.put(feature(1, each)))).toBe('INVALID_GEOMETRY');
    expect(codeOf(() => layer.intersecting(each))).toBe('INVALID_GEOMETRY');
  }
  expect(codeOf(() => store.points('points', { create: true }).put(feature(1, circleAt([0, 0], 1))))).toBe(
    'INVALID_GEOMETRY',
  );
});

test.each([
  [[179, -17], 2e6],
  [[40, 85], 2e6],
  [[5, 5], 15e6],
])('covers, rasters and regions take the circle at %j, however it is given', (centre, radius) => {
  const store = openStore();
  const zones = store.shapes('zones', { create: true });
  const area = circleAt(centre, radius);
  zones.put(feature(1, area));
  const raster = store.raster('raster', { create: true, width: 72, height: 36, extent: [-180, -90, 180, 90] });
  raster.load(new Uint8Array(72 * 36).fill(1));
  const centres = Array.from({ length: 72 * 36 }, (_, at) => [5 * (at % 72) - 177.5, 5 * Math.floor(at / 72) - 87.5]);
  const cells = centres.filter((each) => metresBetween(centre, each) <= radius).length;
  for (const given of [area, zones.get(1), zones.area(1)]) {
    expect([raster.count(given).get(1), Cover.fromGeometry(raster.grid, given).area()]).toEqual([cells, cells]);
  }
  const cover = Cover.fromShapes(raster.grid, zones);
  const regions = store.regions('regions', { create: true, ...raster.grid });
  regions.put('zone', cover);
  expect([cover.area(), regions.enclosing(Cover.fromGeometry(raster.grid, area))]).toEqual([cells, ['zone']]);
});
