/** What a query promises beyond its answer: its refusals, its options, its plan and its indexes. */
import { describe, expect, test } from 'vitest';
import { countries } from '../../support/atlas.js';
import { codeOf, errorOf, expectSound, openStore, temporaryPath } from '../../support/fixture.js';
import { point } from '../../support/points-model.js';
import { seeded } from '../../support/random.js';
import { box, feature } from '../../support/shapes.js';

const ALL = [-180, -90, 180, 90];
const idsOf = (matches) => matches.map(({ id }) => id);

describe.each(['shapes', 'points'])('on %s', (kind) => {
  const row = (id, properties) => point(id, [(id % 100) / 10, Math.floor(id / 100) / 10], properties);
  function layerOf(count, propertiesOf, store = openStore()) {
    const layer = store[kind]('layer', { create: true });
    layer.load(Array.from({ length: count }, (_, id) => row(id, propertiesOf(id))));
    return layer;
  }

  test('a bad query is refused with the way to its fault, whether or not there is anything to find', () => {
    const layer = layerOf(0);
    for (const [query, words] of [
      [{ where: { $or: [{ a: 1 }, { b: { $regex: 'x' } }] } }, 'where.$or[1].b.$regex is not an operator'],
      [{ where: { a: { $in: [1, undefined] } } }, 'where.a.$in[1] must be'],
      [{ where: { 'a b': { $not: 3 } } }, 'where["a b"].$not must be'],
      [{ where: { a: { $gt: 1, b: 2 } } }, 'where.a.b is not an operator'],
      [{ where: { a: undefined } }, 'where.a must be'],
      [{ where: { a: /x/ } }, 'where.a must be'],
      [{ where: { $and: [] } }, 'where.$and must be'],
      [{ where: () => true }, 'where must be'],
      [{ orderBy: { a: 1 } }, 'orderBy.a must be'],
      [{ orderBy: new Map([['a', 'asc']]) }, 'orderBy must be'],
      [{ limit: 1.5 }, 'limit must be'],
      [{ filter: async () => false }, 'filter must answer at once'],
      [{ at: [0, 0], within: ALL }, 'not at and within'],
      [{ at: null }, 'A position must be'],
      [{ near: null }, 'A position must be'],
      [{ within: [0, 0], limit: 0 }, 'window'],
      [{ within: ALL, boundary: 'exclude' }, 'boundary has no meaning'],
      [{ maxDistance: 5 }, 'maxDistance has no meaning'],
      [{ to: 'boundary' }, 'to has no meaning'],
      [{ nearest: [0, 0] }, 'no option "nearest"'],
      [new Map([['limit', 1]]), 'A query must be'],
      [Promise.resolve({}), 'A query must be'],
    ]) {
      for (const method of ['find', 'findOne', 'count', 'iterate']) {
        expect(
          errorOf(() => layer[method](query)),
          `${method}: ${words}`,
        ).toMatchObject({
          code: 'INVALID_ARGUMENT',
          message: expect.stringContaining(words),
        });
      }
    }
    expect(errorOf(() => layer.join(layer, { otherWhere: { a: { $no: 1 } } })).message).toMatch(/^otherWhere.a.\$no/);
  });

  test('a where may be 64 deep and have 100,000 values, and no more', () => {
    const layer = layerOf(3, (id) => ({ id }));
    layer.createIndex('id');
    const nested = (depth) => (depth === 1 ? { id: 1 } : { $not: nested(depth - 1) });
    const among = (count) => ({ id: { $in: Array.from({ length: count }, (_, index) => index + 1) } });
    const cycle = {};
    cycle.$and = [cycle];
    expect([nested(64), among(99_998)].map((where) => layer.count({ where }))).toEqual([2, 2]);
    for (const where of [nested(65), among(99_999), cycle]) expect(codeOf(() => layer.count({ where }))).toBe('LIMIT');
  });

  test('__proto__ and constructor are only keys', () => {
    const own = (value) => JSON.parse(`{"__proto__":${JSON.stringify(value)}}`);
    const layer = layerOf(3, (id) => [own({ x: 1 }), { constructor: 5 }, {}][id]);
    layer.patch(2, own(7));
    const wheres = [own(7), own({ $exists: true }), { '__proto__.x': 1 }, { x: 1 }, { constructor: { $exists: true } }];
    const answers = () => wheres.map((where) => idsOf(layer.find({ where })));
    expect(answers()).toEqual([[2], [0, 2], [0], [], [1]]);
    for (const property of ['__proto__', '__proto__.x', 'constructor']) layer.createIndex(property);
    expect(answers()).toEqual([[2], [0, 2], [0], [], [1]]);
    expect(idsOf(layer.find({ orderBy: own('desc') }))).toEqual([0, 2, 1]);
    expect({}.x).toBeUndefined();
  });

  test('every older method obeys where, filter and limit, and refuses other options', () => {
    const layer = openStore()[kind]('layer', { create: true });
    layer.load([0, 1, 2, 3, 4].map((id) => point(id, [1, 1], { id })));
    const here = layer.get(0);
    const methods = [
      (options) => layer.intersecting(here, options),
      (options) => idsOf(layer.around(here, 5, options)),
      (options) => idsOf(layer.nearest(here, { k: 9, ...options })),
      (options) => layer.explain('intersecting', ALL, options).answer,
    ];
    if (kind === 'shapes') {
      methods.push(...['at', 'within', 'enclosing'].map((name) => (options) => layer[name](here, options)));
      methods.push((options) => layer.atMany(Float64Array.of(1, 1), options).ids);
    }
    for (const method of methods) {
      expect(method({ where: { id: { $gt: 0 } }, filter: (id) => id !== 2, limit: 2 })).toEqual([1, 3]);
      expect([method({ limit: 1 }), method({ limit: 0 })]).toEqual([[0], []]);
      for (const options of [{ orderBy: { id: 'desc' } }, { filter: () => Promise.resolve(false) }])
        expect(codeOf(() => method(options))).toBe('INVALID_ARGUMENT');
    }
  });

  test('a match cannot be changed, and get and properties give copies that can', () => {
    const layer = layerOf(1, () => ({ list: [{ a: 1 }] }));
    expect(() => layer.findOne().properties.list.push(2)).toThrow(TypeError);
    expect(Object.isFrozen(layer.findOne({ at: [0, 0] }).properties.list[0])).toBe(true);
    layer.properties(0).list[0].a = 2;
    layer.get(0).properties.list.pop();
    expect(layer.findOne().properties).toEqual({ list: [{ a: 1 }] });
  });

  test('the planner takes the narrower index, and reads pages in proportion to the answer', () => {
    const path = temporaryPath();
    const store = openStore({}, path);
    const layer = layerOf(4000, (id) => ({ rank: (id * 7919) % 4000, text: `${id}`.repeat(30) }), store);
    const where = { rank: { $lt: 5 } };
    const scan = layer.explain('find', { where });
    expect(scan).toMatchObject({ index: 'none', property: null, records: 4000, indexEntries: 0 });
    layer.createIndex('rank');
    const byProperty = { answer: scan.answer, index: 'property', property: 'rank', records: 5, indexEntries: 5 };
    expect(layer.explain('find', { where })).toMatchObject(byProperty);
    expect(layer.explain('find', { where, intersecting: ALL })).toMatchObject(byProperty);
    expect(layer.explain('find', { where, near: [0, 0] })).toMatchObject({ index: 'property', records: 5 });
    const small = layer.explain('find', { where: { rank: { $gte: 0 } }, intersecting: [1, 1, 1.15, 1.15] });
    expect(small).toMatchObject({ index: 'spatial', records: 4, indexEntries: 0 });
    expect(small.entries).toBeGreaterThan(0);
    store.close();
    const pagesFor = (count) => {
      const reader = openStore({ readOnly: true }, path);
      const { answer, pageReads } = reader[kind]('layer').explain('find', { where: { rank: { $lt: count } } });
      expect(answer.length).toBe(count);
      return pageReads;
    };
    for (const count of [1, 8, 24]) expect(pagesFor(count)).toBeLessThanOrEqual(6 + 2 * count);
    expect(pagesFor(4000)).toBeGreaterThan(100);
  });

  test('an index stays true through rollbacks, a refresh, a vacuum and reopening', () => {
    const path = temporaryPath();
    const store = openStore({ pageSize: 512 }, path);
    const layer = layerOf(1000, (id) => ({ a: id % 20, b: (id + 1) % 20 }), store);
    layer.createIndex('a');
    const reader = openStore({ readOnly: true, refreshInterval: Infinity }, path);
    // A nearest search holds on to the ids that an index gave it.
    const expectTrue = (own, property = 'a') => {
      const filter = (id) => own.properties(id)[property] === 3;
      for (const query of [{}, { near: [0, 0], limit: 8 }, { intersecting: [0, 0, 2, 2] }])
        expect(own.find({ ...query, where: { [property]: 3 } })).toEqual(own.find({ ...query, filter }));
    };
    const undone = (change) => {
      const attempt = () => {
        change();
        expectTrue(layer);
        throw new Error('undo');
      };
      expect(() => store.transaction(attempt)).toThrow('undo');
    };
    expectTrue(reader[kind]('layer'));
    const random = seeded(2);
    const changes = [
      (id) => layer.patch(id, { a: 3 }),
      (id) => layer.put(row(id, { a: 3 })),
      (id) => layer.load([row(id, { a: 3 }), row(id + 1, { a: 4 })]),
      (id) => layer.delete(20 * id + 3),
      () => layer.dropIndex('a'),
    ];
    for (const change of changes) {
      store.transaction(() => {
        undone(() => change(random.integer(0, 9)));
        layer.patch(100 + random.integer(0, 9), { a: 3 });
        expectTrue(layer);
      });
      undone(() => change(random.integer(0, 9)));
      layer.patch(200 + random.integer(0, 9), { a: 3 });
      expectTrue(layer);
      expect(codeOf(() => layer.load([row(1, { a: 3 }), row(1, { a: 3 })]))).toBe('DUPLICATE_ID');
      expectTrue(layer);
      reader.refresh();
      expectTrue(reader[kind]('layer'));
    }
    for (const [old, fresh] of ['ab', 'ba', 'ab']) {
      layer.dropIndex(old);
      layer.createIndex(fresh);
      reader.refresh();
      for (const each of [layer, reader[kind]('layer')]) expectTrue(each, fresh);
    }
    layer.load(Array.from({ length: 900 }, (_, id) => row(id, { b: id % 15 })));
    expectSound(store);
    store.vacuum();
    expectTrue(layer, 'b');
    store.close();
    const reopened = openStore({}, path)[kind]('layer');
    expect(reopened.explain('count', { where: { b: 3 } })).toMatchObject({ answer: 65, property: 'b' });
  });
});

test('area(id) means one place to every layer, however its own reads wide edges', () => {
  const store = openStore();
  const world = store.shapes('world', { create: true, antimeridian: 'wrap' });
  world.load(countries().filter(({ properties }) => /Fiji|Russia|Antarctica/.test(properties.name)));
  const literal = store.shapes('literal', { create: true });
  literal.put(box('wide', -120, -30, 120, 30));
  const random = seeded(3);
  const places = Array.from({ length: 150 }, () => [random.between(-180, 180), random.between(-90, 90)]);
  places.push([179.3, -16.6], [-179.95, -16.85], [145.77, -16.92], [0, -16.5]);
  const others = [
    store.points('points', { create: true }),
    store.shapes('shapes', { create: true }),
    store.shapes('wrapping', { create: true, antimeridian: 'wrap' }),
  ];
  for (const other of others) other.load(places.map((place, id) => point(id, place)));
  for (const layer of [world, literal]) {
    for (const { id } of layer.find()) {
      const held = [...places.keys()].filter((index) => layer.at(places[index]).includes(id));
      expect(held.length).toBeGreaterThan(1);
      for (const other of others) {
        expect(other.intersecting(layer.area(id))).toEqual(held);
        const pairs = [...layer.join(other)].filter((pair) => pair.id === id);
        expect(pairs.map((pair) => pair.other).sort((a, b) => a - b)).toEqual(held);
      }
    }
  }
  expect(world.area('none')).toBeUndefined();
});

test('around finds what nearest measured, beside a pole and just east of −180', () => {
  const layer = openStore().shapes('layer', { create: true });
  layer.put(feature(1, { type: 'Point', coordinates: [48, 90] }));
  const random = seeded(4);
  for (let round = 0; round < 300; round++) {
    const tiny = random.between(0, 2e-4);
    const place = round % 2 ? [random.between(-180, 180), 90 - tiny] : [tiny - 180, random.between(-90, 90)];
    const nearest = layer.nearest(place);
    expect(layer.around(place, nearest[0].distance), `${place}`).toEqual(nearest);
  }
});

test('explain counts the work of a point query, on shapes and on a raster', () => {
  const store = openStore();
  const layer = store.shapes('layer', { create: true, extent: [0, 0, 10, 10] });
  layer.put(box(1, 1, 1, 2, 2));
  expect(layer.explain('at', [1.5, 1.5])).toMatchObject({ answer: [1], scans: 1, entries: 1 });
  expect(layer.explain('at', [50, 50])).toMatchObject({ answer: [], blocks: 0, scans: 0, entries: 0 });
  const raster = store.raster('raster', { create: true, width: 3600, height: 1, extent: [-180, -90, 180, 90] });
  raster.load(Uint16Array.from({ length: 3600 }, (_, column) => column % 1000));
  expect(raster.explain('at', [-31.7, 0])).toMatchObject({ answer: 483, scans: 1 });
  const columns = Array.from({ length: 3600 }, (_, column) => column);
  expect(columns.filter((column) => raster.at([(column - 1800) / 10, 0]) !== column % 1000)).toEqual([]);
});
