import { describe, expect, test } from 'vitest';
import { covers } from '../../../engine/geometry/covers.js';
import { EdgeTree } from '../../../engine/geometry/edge-tree.js';
import { Figure } from '../../../engine/geometry/figure.js';
import { PackedGeometry } from '../../../engine/geometry/packed.js';
import { counties } from '../../support/atlas.js';
import { CRAMPED, errorOf, openStore } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { intersects, relate } from '../../support/relate-model.js';
import {
  box,
  circle,
  FIELD,
  feature,
  moved,
  polygon,
  randomFeature,
  randomGeometry,
  ring,
} from '../../support/shapes.js';

/** On a 5 by 5 lattice nearly every pair shares a vertex or an edge. */
function latticeGeometry(random) {
  const point = () => [random.integer(0, 4), random.integer(0, 4)];
  const path = (most) => Array.from({ length: random.integer(2, most) }, point);
  const rectangle = () => ring(random.integer(0, 1), random.integer(0, 1), random.integer(1, 4), random.integer(1, 4));
  const strip = (from, to) => [ring(from, 0, to, 4)];
  const simple = [
    () => polygon(path(4)),
    () => polygon(path(7)),
    () => polygon(rectangle()),
    () => polygon(ring(0, 0, 4, 4), path(4)),
    () => ({ type: 'MultiPolygon', coordinates: [[path(5)], [path(5)], [rectangle()]] }),
    () => ({ type: 'MultiPolygon', coordinates: [strip(0, random.integer(1, 3)), strip(2, 4)] }),
    () => ({ type: 'LineString', coordinates: path(3) }),
    () => ({ type: 'MultiLineString', coordinates: [path(4), path(4)] }),
    () => ({ type: 'MultiPoint', coordinates: path(2) }),
  ];
  const one = () => random.pick(simple)();
  return random.chance(0.15) ? { type: 'GeometryCollection', geometries: [one(), one()] } : one();
}

function answers(layer, area) {
  return { intersects: layer.intersecting(area), covers: layer.enclosing(area), coveredBy: layer.within(area) };
}

function expectedAnswers(relations) {
  const holding = (name) => relations.flatMap((relation, id) => (relation[name] ? id : []));
  return { intersects: holding('intersects'), covers: holding('covers'), coveredBy: holding('coveredBy') };
}

describe('on a lattice, the three area queries equal an exact model', () => {
  const random = seeded(4);
  const stored = Array.from({ length: 50 }, () => latticeGeometry(random));
  const windows = Array.from({ length: 25 }, () => {
    const [[west, east], [south, north]] = [0, 1].map(() => [random.integer(0, 4), random.integer(0, 4)].sort());
    return [west, south, east, north];
  });
  const queries = [...Array.from({ length: 45 }, () => latticeGeometry(random)), ...stored.slice(0, 10), ...windows];
  const expected = queries.map((query) => {
    const geometry = Array.isArray(query) ? polygon(ring(...query)) : query;
    return expectedAnswers(stored.map((each) => relate(each, geometry)));
  });
  const wrap = (x) => (x > 180 ? x - 360 : x);

  test('and the model finds plenty of each', () => {
    for (const name of ['covers', 'coveredBy'])
      expect(expected.flatMap((each) => each[name]).length).toBeGreaterThan(200);
  });

  test.each([
    ['on the plane', { extent: [0, 0, 4, 4] }, (x) => x, (x) => x],
    ['past 180°', {}, (x) => x + 178, (x) => x - 182],
    ['across 180°, wrapped', { antimeridian: 'wrap' }, (x) => wrap(x + 177), (x) => wrap(x + 177)],
    ['up to 180° and from the other side', {}, (x) => x + 176, (x) => x - 184],
    ['from -180°', { antimeridian: 'wrap' }, (x) => x - 180, (x) => wrap(x + 180)],
  ])('%s', (_, options, storedX, queryX) => {
    const layer = openStore({ pageSize: 512 }).shapes('layer', { create: true, ...options });
    layer.load(
      stored.map((each, id) =>
        feature(
          id,
          moved(each, ([x, y]) => [storedX(x), y]),
        ),
      ),
    );
    const areas = queries.map((query) =>
      Array.isArray(query)
        ? query.map((side, index) => (index % 2 ? side : queryX(side)))
        : moved(query, ([x, y]) => [queryX(x), y]),
    );
    expect(areas.map((area) => answers(layer, area))).toEqual(expected);
  });
});

test.each([
  [1, CRAMPED, undefined],
  [2, {}, FIELD],
])('the index finds what testing every feature finds, after updates too, seed %i', (seed, options, extent) => {
  const random = seeded(seed);
  const store = openStore(options);
  const layer = store.shapes('layer', { create: true, extent });
  const features = Array.from({ length: 140 }, (_, id) => randomFeature(random, id));
  layer.load(features);
  store.transaction(() => {
    for (let id = 0; id < features.length; id += 3) {
      features[id] = randomFeature(random, id);
      layer.put(features[id]);
    }
  });
  const treeOf = (geometry) => new EdgeTree(new Figure().trace(new PackedGeometry().pack(geometry)));
  const trees = features.map(({ geometry }) => treeOf(geometry));
  for (let round = 0; round < 45; round++) {
    const [x, y, size] = [random.integer(-50, 50), random.integer(-50, 50), random.pick([0, 0.01, 1, 8, 40])];
    const window = [x, y, x + size, y + size];
    const geometry = [polygon(ring(...window)), randomGeometry(random), features[round].geometry ?? polygon()][
      round % 3
    ];
    const tree = treeOf(geometry);
    const relations = features.map((each, id) => ({
      intersects: intersects(each.geometry, geometry),
      covers: covers(trees[id], tree, false),
      coveredBy: covers(tree, trees[id], false),
    }));
    expect(answers(layer, round % 3 === 0 ? window : geometry)).toEqual(expectedAnswers(relations));
  }
});

test('a county covers itself and its borders, and meets its neighbours without covering them', () => {
  const features = counties();
  const layer = openStore().shapes('counties', { create: true });
  layer.load(features);
  const denver = features.find(({ properties }) => properties.name === 'Denver');
  const names = (ids) => ids.map((id) => features[id].properties.name).sort();
  expect(names(layer.intersecting(denver.geometry))).toEqual(['Adams', 'Arapahoe', 'Denver', 'Jefferson']);
  expect(layer.enclosing(denver.geometry)).toEqual([denver.id]);
  expect(layer.within(denver.geometry)).toEqual([denver.id]);
  const metro = layer.intersecting(denver.geometry);
  const together = { type: 'GeometryCollection', geometries: metro.map((id) => features[id].geometry) };
  expect(layer.within(together)).toEqual(metro);
});

// In quadratic time, either of these would take minutes.
test('a large area is not walked again for each small feature in it', () => {
  const layer = openStore().shapes('layer', { create: true });
  layer.load(Array.from({ length: 5000 }, (_, id) => box(id, id / 1000, 0, id / 1000 + 0.0005, 1)));
  expect(layer.within(polygon(circle(0, 0, 9, 100_000)))).toHaveLength(5000);
});

test('a straight side of many edges is not walked again for each of them', () => {
  const layer = openStore().shapes('layer', { create: true });
  const side = Array.from({ length: 20_000 }, (_, index) => [index / 1000, 0]);
  layer.put(feature(1, polygon([...side, [0, 9]])));
  expect(layer.enclosing(polygon([...side, [0, 8]]))).toEqual([1]);
});

test('the seam and the poles are one place to a window too', () => {
  const layer = openStore().shapes('layer', { create: true });
  layer.load([
    box('east', 170, 0, 180, 10),
    box('west', -180, 0, -170, 10),
    feature('both', { type: 'MultiPolygon', coordinates: [[ring(170, 0, 180, 10)], [ring(-180, 0, -170, 10)]] }),
    box('cap', 0, 80, 10, 90),
    feature('pole', { type: 'Point', coordinates: [123, 90] }),
  ]);
  expect(layer.intersecting([-180, 4, -179, 5])).toEqual(['both', 'east', 'west']);
  expect(layer.enclosing([175, 4, -175, 5])).toEqual(['both']);
  expect(layer.enclosing([180, 4, 180, 5])).toEqual(['both', 'east', 'west']);
  expect(layer.within([170, 0, -170, 10])).toEqual(['both', 'east', 'west']);
  expect(layer.within([-180, 0, -170, 10])).toEqual(['west']);
  expect(layer.intersecting([-50, 85, -40, 90])).toEqual(['cap', 'pole']);
  expect(layer.within([-50, 85, -40, 90])).toEqual(['pole']);
  expect(layer.within(polygon(ring(-50, 85, -40, 90)))).toEqual(['pole']);
  expect(layer.enclosing([-50, 90, -40, 90])).toEqual(['cap', 'pole']);
  expect(layer.within([-360, -90, 360, 90])).toHaveLength(5);
});

test('explain shows that the cost follows the entries met', () => {
  const store = openStore({ cacheBytes: 0 });
  const layer = store.shapes('counties', { create: true });
  layer.load(counties());
  const { entries, leafBlocks, height } = layer.info();
  const window = [-105.123, 39.456, -104.123, 40.456];
  const small = layer.explain('intersecting', window);
  expect(small.answer).toEqual(layer.intersecting(window));
  expect(small.blocks).toBeLessThanOrEqual(small.entries);
  expect(small.entries).toBeLessThan(entries / 50);
  expect(small.pageReads).toBeLessThan(12);
  const everything = layer.explain('intersecting', [-180, -90, 180, 90]);
  expect(everything.answer).toHaveLength(layer.info().count);
  expect(everything.entries).toBeLessThanOrEqual(entries);
  expect(everything.pageRequests).toBeLessThanOrEqual(leafBlocks + 4 * height);
  // Other tests check this data, and with more than two pages to do it in.
  store.close();
});

test.each([
  [[0, 0, 1], 'INVALID_ARGUMENT', '[0, 0, 1]'],
  [[0, 0, 1, Number.NaN], 'INVALID_ARGUMENT', 'NaN'],
  [[0, '0', 1, 1], 'INVALID_ARGUMENT', '"0"'],
  [[0, 5, 1, 4], 'INVALID_ARGUMENT', 'south at most north'],
  [[40, -120, 41, -119], 'INVALID_ARGUMENT', 'swapped'],
  [null, 'INVALID_ARGUMENT', 'null'],
  [{ type: 'FeatureCollection', features: [] }, 'INVALID_ARGUMENT', 'GeoJSON geometry'],
  [{ type: 'Circle' }, 'INVALID_GEOMETRY', 'Circle'],
  [{ type: 'Point', coordinates: [0, Infinity] }, 'INVALID_GEOMETRY', 'Infinity'],
])('the bad area %j is refused by name', (area, code, words) => {
  const layer = openStore().shapes('layer', { create: true });
  for (const query of ['intersecting', 'enclosing', 'within']) {
    expect(errorOf(() => layer[query](area))).toMatchObject({ code, message: expect.stringContaining(words) });
  }
});

test('an argument whose getter changes the layer does not leave the query on the old data', () => {
  const store = openStore();
  const layer = store.shapes('layer', { create: true });
  const remake = (value) => {
    store.drop('layer');
    store.shapes('layer', { create: true }).put(box('new', 0, 0, 1, 1));
    return value;
  };
  layer.put(box('old', 0, 0, 1, 1));
  const options = Object.defineProperty({}, 'k', { get: () => remake(1) });
  expect(store.shapes('layer').nearest([2, 2], options)[0].id).toBe('new');
  const area = Object.defineProperty({ type: 'Point' }, 'coordinates', { get: () => remake([0, 0]) });
  expect(errorOf(() => store.shapes('layer').intersecting(area)).code).toBe('SNAPSHOT_EXPIRED');
});

test('the cells tile the map, and a window gives each one that it meets once', () => {
  const layer = openStore().shapes('counties', { create: true });
  layer.load(counties());
  const all = [...layer.cells()];
  expect(all.reduce((area, { bbox }) => area + (bbox[2] - bbox[0]) * (bbox[3] - bbox[1]), 0)).toBe(360 * 180);
  expect(new Set(all.map(({ block }) => block)).size).toBeLessThanOrEqual(layer.info().leafBlocks);
  const isAleutian = ({ bbox }) => (bbox[2] >= 170.1 || bbox[0] <= -170.1) && bbox[3] >= 50.1 && bbox[1] <= 55.1;
  const some = [...layer.cells([170.1, 50.1, -170.1, 55.1])];
  expect(some).toHaveLength(all.filter(isAleutian).length);
  expect(some.every(isAleutian) && some.some(({ edges, members }) => edges > 0 && members > 0)).toBe(true);
});
