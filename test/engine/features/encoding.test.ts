import fc from 'fast-check';
import { expect, test } from 'vitest';
import { emptyTree } from '../../../engine/btree/tree.js';
import { IdMap } from '../../../engine/features/id-map.js';
import { decodeVertices, encodeVertices } from '../../../engine/geometry/vertex-codec.js';
import { ByteWriter } from '../../../storage/bytes.js';
import { CRAMPED, openPages, openStore } from '../../support/fixture.js';
import { byId } from '../../support/points-model.js';
import { seeded } from '../../support/random.js';
import { feature } from '../../support/shapes.js';

function encoded(values) {
  const output = new ByteWriter();
  encodeVertices(output, Float64Array.from(values), 0, values.length / 2);
  return output;
}

test('vertices come back to the bit, whatever they are', () => {
  const decimals = fc.tuple(fc.integer(), fc.nat(9)).map(([digits, places]) => digits / 10 ** places);
  const nearby = fc.integer({ min: -500, max: 500 }).map((step) => (123_456_789 + step) / 1e7);
  const doubles = fc.double({ noNaN: true, noDefaultInfinity: true });
  const lists = [decimals, nearby, doubles, fc.oneof(nearby, decimals, fc.constantFrom(0, -0))].map((value) =>
    fc.array(fc.tuple(value, value), { maxLength: 200, size: 'max' }),
  );
  const returns = fc.property(fc.oneof(...lists), fc.boolean(), (vertices, isClosed) => {
    const values = [...vertices, ...vertices.slice(0, isClosed ? 1 : 0)].flat();
    const input = encoded(values).reader();
    const xy = new Float64Array(values.length);
    decodeVertices(input, xy, 0, values.length / 2);
    return input.remaining === 0 && values.every((value, at) => Object.is(value, xy[at]));
  });
  fc.assert(returns, { seed: 1, numRuns: 1500 });
});

test('vertices have the documented bytes', () => {
  const hexOf = (values) => encoded(values).written().toString('hex');
  // One decimal and closed; 15 and -20; 3 bits and 2; the steps (3, 0) and (-1, 1).
  expect(hexOf([1.5, -2, 1.8, -2, 1.7, -1.9, 1.5, -2])).toBe('81 1e27 0302 2602'.replaceAll(' ', ''));
  // Doubles; the first as it is; steps of 2^20 and 0 in the high words; the low words.
  const third = '555555555555d53f';
  expect(hexOf([1 / 3, 1 / 3, 2 / 3, 1 / 3])).toBe(
    `10 ${third}${third} 1600 000020 5555555555555555`.replaceAll(' ', ''),
  );
});

test.each(['shapes', 'points'])('properties of %s come back as they would from JSON', (kind) => {
  const layer = openStore()[kind]('layer', { create: true });
  const odd = [
    JSON.parse('{"__proto__": {"a": 1}, "constructor": 2, "toJSON": "text", "": -0, "7": 1e21, "\\ud800": "\\udc00"}'),
    { date: new Date(0), gone: undefined, list: [undefined, 2 ** 53, -(2 ** 48)], whole: 2 ** 48 - 1 },
    { toJSON: () => ({ other: 1 }) },
    Object.fromEntries(Array.from({ length: 700 }, (_, index) => [`name ${index}`, index])),
    {},
  ];
  const generated = fc.sample(fc.dictionary(fc.string({ unit: 'binary' }), fc.jsonValue()), { seed: 2, numRuns: 200 });
  const all = [...odd, ...generated];
  layer.load(all.map((properties, id) => feature(id, null, properties)));
  for (const [id, properties] of all.entries())
    expect(JSON.stringify(layer.properties(id))).toBe(JSON.stringify(properties));
  expect(layer.find().map(({ properties }) => JSON.stringify(properties))).toEqual(
    all.map((each) => JSON.stringify(each)),
  );
  expect(Object.getPrototypeOf(layer.properties(0))).toBe(Object.prototype);
});

test.each([1, 2, 3])('rows by id match a Map, in runs or alone, seed %i', (seed) => {
  const random = seeded(seed);
  const database = openPages(seed === 1 ? {} : CRAMPED);
  const rows = new IdMap(database.pager, emptyTree());
  const model = new Map();
  const hexOf = (row) => row?.bytes.toString('hex', row.at, row.end);
  let next = 0;
  const randomId = () =>
    random.pick([
      next++,
      next++,
      random.integer(-50, next),
      random.integer(-9, 9) * 2 ** 49,
      `id ${random.integer(0, 30)}`,
    ]);
  database.write(() => {
    for (let step = 0; step < 6000; step++) {
      const id = randomId() || 0;
      if (random.chance(0.25)) {
        rows.delete(id);
        model.delete(id);
      } else {
        const row = Buffer.alloc(random.chance(0.9) ? 5 : random.pick([1, 9, 300, 5000]), step);
        rows.set(id, row, 0, row.length);
        model.set(id, row.toString('hex'));
      }
      if (random.chance(0.3)) rows.flush();
      const asked = random.integer(-50, next);
      expect(hexOf(rows.get(asked))).toBe(model.get(asked));
    }
    rows.flush();
  });
  expect(Array.from(rows.entries(), ([id, row]) => [id, hexOf(row)])).toEqual(
    [...model].sort(([a], [b]) => byId(a, b)),
  );
});
