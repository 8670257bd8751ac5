/** Every part of a query with every other, on shapes and points, with and without indexes, as the data changes. */
import { expect, test } from 'vitest';
import { CRAMPED, expectSame, openStore } from '../../support/fixture.js';
import { byId } from '../../support/points-model.js';
import { findByBruteForce, matcherOf, PATHS, randomProperties, randomWhere } from '../../support/query-model.js';
import { seeded } from '../../support/random.js';
import { edgesOf, intersects, relate } from '../../support/relate-model.js';
import { FIELD, feature, polygon, ring } from '../../support/shapes.js';
import { partsOf } from '../../support/shapes-model.js';

const SIDE = 30;
const pointAt = (coordinates) => ({ type: 'Point', coordinates });

/** Whole coordinates, which the model of relations needs, and which make many ties and touches. */
function randomShape(random, size = random.pick([1, 4, 12])) {
  const [x, y] = [random.integer(-SIDE, SIDE), random.integer(-SIDE, SIDE)];
  const near = () => [x + random.integer(-size, size), y + random.integer(-size, size)];
  const corner = near();
  return random.pick([
    polygon(ring(x, y, x + random.integer(1, size), y + random.integer(1, size))),
    polygon([corner, near(), near(), corner]),
    { type: 'LineString', coordinates: [near(), near(), near()] },
    pointAt(near()),
  ]);
}

function toEdge([x, y], [[ax, ay], [bx, by]]) {
  const share = Math.max(
    0,
    Math.min(1, ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2) || 0),
  );
  return Math.hypot(ax + share * (bx - ax) - x, ay + share * (by - ay) - y);
}

function distanceBetween(own, from, toBoundary = false) {
  const outline = { type: 'MultiLineString', coordinates: edgesOf(partsOf(own)) };
  if (intersects(toBoundary ? outline : own, from)) return 0;
  const [a, b] = [own, from].map((each) => edgesOf(partsOf(each)));
  const across = (ends, edges) => ends.flat().flatMap((end) => edges.map((edge) => toEdge(end, edge)));
  return Math.min(...across(a, b), ...across(b, a));
}

const asGeometry = (area) => (!Array.isArray(area) ? area : area.length === 2 ? pointAt(area) : polygon(ring(...area)));
const MODEL = {
  meets({ geometry }, { at, intersecting, within, enclosing }) {
    const area = at ?? intersecting ?? within ?? enclosing;
    if (!area || !geometry) return !area;
    const relation = relate(geometry, asGeometry(area));
    return within ? relation.coveredBy : enclosing ? relation.covers : relation.intersects;
  },
  distanceOf: ({ geometry }, { near, to }) =>
    geometry ? round(distanceBetween(geometry, asGeometry(near), to === 'boundary')) : Infinity,
};

function round(distance) {
  return Math.round(distance * 1e8) / 1e8;
}

function randomQuery(random) {
  const position = () => [random.integer(-SIDE, SIDE), random.integer(-SIDE, SIDE)];
  const [x, y] = position();
  const area = () =>
    random.chance(0.5) ? [x, y, x + random.integer(1, 40), y + random.integer(1, 40)] : randomShape(random, 20);
  const query = random.pick([
    () => ({}),
    () => ({}),
    () => ({ at: position() }),
    () => ({ intersecting: area() }),
    () => ({ within: area() }),
    () => ({ enclosing: randomShape(random, 1) }),
  ])();
  const maybe = (chance, more) => random.chance(chance) && Object.assign(query, more);
  if (maybe(0.4, { near: random.chance(0.6) ? position() : randomShape(random) })) {
    maybe(0.4, { maxDistance: random.between(0, 25) });
    maybe(0.3, { to: 'boundary' });
  }
  maybe(0.7, { where: randomWhere(random) });
  maybe(0.2, { filter: (id) => String(id).length % 2 === 0 });
  maybe(0.3, { orderBy: random.pick([{ rank: 'desc' }, { tag: 'asc', rank: 'asc' }]) });
  maybe(0.5, { limit: random.pick([0, 1, 3, 20]) });
  maybe(0.2, { geometry: true });
  return query;
}

function expectQuery(layer, features, query) {
  const found = layer.find(query);
  const { limit = Infinity, ...unlimited } = query;
  const all = findByBruteForce(features, unlimited, MODEL);
  const message = JSON.stringify(query);
  // Distances that differ only by rounding may come in either order, so those are compared as sets and as sequences.
  const rounded = found.map((match) => (query.near ? { ...match, distance: round(match.distance) } : match));
  const keyOf = ({ properties, distance, id }) => [
    Object.keys(query.orderBy ?? {}).map((key) => properties?.[key]),
    distance ?? id,
  ];
  expect(JSON.stringify(rounded.map(keyOf)), message).toBe(JSON.stringify(all.slice(0, limit).map(keyOf)));
  const expected = new Map(all.map((match) => [match.id, match]));
  expectSame(
    rounded,
    rounded.map(({ id }) => expected.get(id)),
  );
  expect(new Set(found.map(({ id }) => id)).size, message).toBe(found.length);
  expect(layer.count(query), message).toBe(found.length);
  expectSame(layer.findOne(query), found[0]);
  const streamed = [...layer.iterate(query)];
  if (query.near || query.orderBy) expectSame(streamed, found);
  else if (limit >= all.length)
    expectSame(
      streamed.sort((a, b) => byId(a.id, b.id)),
      found,
    );
  else expect(streamed.filter(({ id }) => expected.has(id)).length, message).toBe(limit);
  return found.length;
}

const idAt = (index) => [index, `f${index}`, `${'é'.repeat(60)}${index}`, -index][index % 7 < 4 ? index % 7 : 0] || 0;

function randomFeature(random, kind, id) {
  const geometry =
    kind === 'points' ? pointAt([random.integer(-SIDE, SIDE), random.integer(-SIDE, SIDE)]) : randomShape(random);
  return feature(id, random.chance(0.03) ? null : geometry, randomProperties(random));
}

test.each([
  ['shapes', 1, CRAMPED],
  ['shapes', 2, {}],
  ['points', 3, CRAMPED],
  ['points', 4, {}],
])('queries on %s match brute force, seed %i', (kind, seed, options) => {
  const random = seeded(seed);
  const store = openStore(options);
  const layer = store[kind]('layer', { create: true, extent: FIELD });
  const model = new Map(
    Array.from({ length: 160 }, (_, index) => [idAt(index), randomFeature(random, kind, idAt(index))]),
  );
  layer.load({ type: 'FeatureCollection', features: [...model.values()] });
  const change = (id) => {
    const fresh = randomFeature(random, kind, id);
    const stored = model.get(id);
    const action = random.pick([
      'put',
      'load',
      'delete',
      'patch',
      kind === 'points' && fresh.geometry ? 'move' : 'put',
    ]);
    if (action === 'put' || action === 'load') {
      layer[action](action === 'put' ? fresh : [fresh]);
      model.set(id, fresh);
    } else if (action === 'delete') {
      expect(layer.delete(id)).toBe(model.delete(id));
    } else if (action === 'move') {
      expect(layer.move(id, fresh.geometry.coordinates)).toBe(model.has(id));
      if (stored) model.set(id, { ...stored, geometry: fresh.geometry });
    } else {
      const changes = { rank: random.integer(0, 9), [random.pick(['tag', 'sizes'])]: undefined };
      expect(layer.patch(id, changes)).toBe(model.has(id));
      if (stored)
        model.set(id, { ...stored, properties: JSON.parse(JSON.stringify({ ...stored.properties, ...changes })) });
    }
  };
  let matches = 0;
  for (let round = 0; round < 5; round++) {
    for (let count = 0; count < 50; count++) matches += expectQuery(layer, [...model.values()], randomQuery(random));
    store.transaction(() => {
      for (const path of PATHS) layer[random.chance(0.7) ? 'createIndex' : 'dropIndex'](path);
      for (let count = 0; count < 60; count++) change(idAt(random.integer(0, 200)));
    });
    if (round === 2) store.vacuum();
  }
  expect(matches).toBeGreaterThan(1000);
});

test.each([
  ['shapes', 'shapes'],
  ['points', 'shapes'],
  ['shapes', 'points'],
  ['points', 'points'],
  ['shapes', 'itself'],
  ['points', 'itself'],
])('a join of %s to %s matches brute force', (ownKind, otherKind) => {
  const random = seeded(5);
  const store = openStore({ pageSize: 512 });
  const fill = (kind, name) => {
    const features = Array.from({ length: 70 }, (_, index) => randomFeature(random, kind, idAt(index)));
    if (kind === 'points') features.push(feature('twin', pointAt([3, 4])), feature('other twin', pointAt([3, 4])));
    const layer = store[kind](name, { create: true, extent: FIELD });
    layer.load(features);
    return { layer, features: features.filter(({ geometry }) => geometry) };
  };
  const own = fill(ownKind, 'own');
  const other = otherKind === 'itself' ? own : fill(otherKind, 'other');
  const text = (pairs) =>
    pairs.map(({ id, other, distance }) => `${id} ${other} ${distance && round(distance)}`).sort();
  for (const narrowing of [{}, { where: { open: true }, otherWhere: { rank: { $gt: 2 } } }]) {
    const [left, right] = [
      own.features.filter((each) => matcherOf(narrowing.where)(each.properties)),
      other.features.filter((each) => matcherOf(narrowing.otherWhere)(each.properties)),
    ];
    const pairsWhere = (test) =>
      left.flatMap((a) => right.flatMap((b) => (test(a.geometry, b.geometry) ? { id: a.id, other: b.id } : [])));
    const joined = (options) => text([...own.layer.join(other.layer, { ...narrowing, ...options })]);
    for (const [predicate, relation] of [
      ['intersecting', 'intersects'],
      ['within', 'coveredBy'],
      ['enclosing', 'covers'],
    ]) {
      expect(joined({ predicate }), predicate).toEqual(text(pairsWhere((a, b) => relate(a, b)[relation])));
    }
    const measured = left.map((a) =>
      right.map((b) => ({ id: a.id, other: b.id, distance: distanceBetween(b.geometry, a.geometry) })),
    );
    expect(joined({ maxDistance: 3.3 })).toEqual(text(measured.flat().filter(({ distance }) => distance <= 3.3)));
    const nearest = new Map(
      [...own.layer.join(other.layer, { ...narrowing, predicate: 'nearest', maxDistance: 9.1 })].map((pair) => [
        pair.id,
        pair,
      ]),
    );
    for (const pairs of measured) {
      const others = pairs.filter((pair) => (own !== other || pair.id !== pair.other) && pair.distance <= 9.1);
      const least = round(Math.min(...others.map(({ distance }) => distance)));
      const found = nearest.get(pairs[0].id);
      expect(round(others.find((pair) => pair.other === found?.other)?.distance ?? Infinity)).toBe(least);
      expect(round(found?.distance ?? Infinity)).toBe(least);
    }
    expect(nearest.size).toBeGreaterThan(5);
  }
});
