import { describe, expect, test } from 'vitest';
import { expectQuickLimit, inSmallHeap } from '../support/small-heap.js';

/** Each is the text of an expression that makes a feature. Shared parts let a small input stand for a huge one. */
const FEATURES = {
  'too many vertices': `{ geometry: { type: 'MultiLineString', coordinates: Array(4001).fill(Array(4000).fill([1, 2])) } }`,
  'too many vertices, in a ring that is used again and again': `{
    geometry: { type: 'MultiPolygon', coordinates: Array(1e4).fill(Array(1e4).fill(Array(1e4).fill([1, 2]))) } }`,
  'collections that double at each level': `{
    geometry: Array(15).fill(0).reduce((inner) => ({ type: 'GeometryCollection', geometries: Array(99).fill(inner) }),
      { type: 'Point', coordinates: [1, 2] }) }`,
  'empty parts without end': `{
    geometry: Array(7).fill(0).reduce((inner) => ({ type: 'GeometryCollection', geometries: Array(99).fill(inner) }),
      { type: 'MultiPoint', coordinates: [] }) }`,
  'properties that double at each level': `{
    geometry: null, properties: Array(60).fill(0).reduce((inner) => ({ a: inner, b: inner }), {}) }`,
  'one long text, many times': `{ geometry: null, properties: { list: Array(1e4).fill('x'.repeat(1e6)) } }`,
  'properties that refer to themselves': `{ geometry: null, properties: ((own) => Object.assign(own, { own }))({}) }`,
  'a long id': `{ geometry: null, id: 'x'.repeat(5e7) }`,
};

describe('under a 256 MB heap, LIMIT comes within two seconds', () => {
  test.each(Object.keys(FEATURES))('for a feature with %s', (name) => {
    expectQuickLimit(`({ store }) => {
      const [layer, feature] = [store.shapes('things', { create: true }), ${FEATURES[name]}];
      return () => layer.put(feature);
    }`);
  });

  test.each([
    [
      'a where that doubles at each level',
      `{ where: Array(14).fill(0).reduce((inner) => ({ $or: Array(9).fill(inner) }), { a: 1 }) }`,
    ],
    ['a long list of values', `{ where: { a: { $in: Array(5e6).fill(1) } } }`],
    [
      'an area of too many vertices',
      `{ within: { type: 'MultiLineString', coordinates: Array(4001).fill(Array(4000).fill([1, 2])) } }`,
    ],
  ])('for a query with %s', (_, query) => {
    expectQuickLimit(`({ store }) => {
      const [layer, query] = [store.points('things', { create: true }), ${query}];
      return () => layer.find(query);
    }`);
  });
});

test('a load leaves no buffers behind in its layer', () => {
  const heldBytes = inSmallHeap(({ store }) => {
    const line = (id) => ({
      geometry: { type: 'LineString', coordinates: Array.from({ length: 500 }, (_, step) => [id / 10, step / 100]) },
    });
    const heldAfter = (name) => {
      store.shapes(name, { create: true }).load(Array.from({ length: 200 }, (_, id) => line(id)));
      for (let pass = 0; pass < 2; pass++) globalThis.gc();
      return process.memoryUsage().arrayBuffers;
    };
    return ['a', 'b', 'c', 'd'].map(heldAfter);
  });
  expect((heldBytes[3] - heldBytes[0]) / 3).toBeLessThan(500_000);
});
