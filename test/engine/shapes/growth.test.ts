/** What work costs in pages as the data grows tenfold, where features overlap or share a road. */
import { expect, test } from 'vitest';
import { cityPoint, deliveryZones, roadTracks } from '../../../bench/support/crowds.js';
import { fence } from '../../../bench/support/data.js';
import { openMemory } from '../../../engine/index.js';
import { seeded } from '../../support/random.js';

function storeOf(features, kind = 'shapes') {
  const store = openMemory();
  const layer = store[kind]('things', { create: true });
  layer.load(features);
  const costOf = (work) => {
    store.resetStats();
    work();
    return store.stats();
  };
  return { store, layer, costOf };
}

test.for([
  { name: 'overlapping zones', make: deliveryZones, counts: [600, 6000] },
  { name: 'tracks on one road', make: roadTracks, counts: [150, 1500] },
])('a delete among $name logs pages for the feature, not for the pile', ({ make, counts }) => {
  const [small, large] = counts.map((count) => {
    const { store, layer, costOf } = storeOf(make(count));
    const one = costOf(() => {
      for (let id = 0; id < 20; id++) layer.delete(7 * id);
    });
    const share = costOf(() =>
      store.transaction(() => {
        for (let id = 1; id < count; id += 50) layer.delete(id);
      }),
    );
    return { logged: one.logWrites / 20, requests: one.pageRequests, share: share.pageRequests };
  });
  expect(large.logged).toBeLessThan(60);
  expect(large.logged / small.logged).toBeLessThan(3);
  expect(large.requests / small.requests).toBeLessThan(3);
  expect(large.share / small.share).toBeLessThan(20);
});

test('enclosing a tiny triangle on the border of a polygon reads no more when the polygon is ten times as long', () => {
  const [small, large] = [10_000, 100_000].map((vertices) => {
    const zone = fence(1, 10, 45, 5, vertices, () => 0.5);
    const [a, b] = zone.geometry.coordinates[0].slice(vertices / 8);
    const { layer, costOf } = storeOf([zone]);
    const triangle = (depth) => ({ type: 'Polygon', coordinates: [[a, b, [a[0] - depth, a[1] - depth], a]] });
    return costOf(() => expect([layer.enclosing(triangle(1e-5)), layer.enclosing(triangle(-1e-5))]).toEqual([[1], []]));
  });
  expect(large.pageRequests).toBeLessThan(2 * small.pageRequests);
  expect(large.pageRequests).toBeLessThan(200);
});

function cityPoints(count) {
  const random = seeded(2);
  return Array.from({ length: count }, (_, id) => ({
    type: 'Feature',
    id: `vehicle-${id}`,
    properties: { seats: id % 7 },
    geometry: { type: 'Point', coordinates: cityPoint(random.next) },
  }));
}

test('nearest from the antipode of a city reads few pages, however many points it has', () => {
  const [small, large] = [4000, 40_000].map((count) => {
    const { layer, costOf } = storeOf(cityPoints(count), 'points');
    return costOf(() => layer.nearest([2.35 - 180, -48.85])).pageRequests;
  });
  expect(large).toBeLessThan(3 * small);
});

test('a short move logs its row, its leaf, and little else', () => {
  const points = cityPoints(20_000);
  const { store, layer, costOf } = storeOf(points, 'points');
  const { logWrites } = costOf(() => {
    for (const { id, geometry } of points.slice(0, 500))
      layer.move(
        id,
        geometry.coordinates.map((value) => value + 1e-5),
      );
  });
  // The other two are the catalog's page and the meta page, which are nearly all hole.
  expect(logWrites / 500).toBeLessThan(4.5);
  expect(store.check().ok).toBe(true);
});

test('a patch logs a few pages, whatever the geometry', () => {
  const { layer, costOf } = storeOf([fence(1, 10, 45, 5, 60_000, () => 0.5)]);
  expect(costOf(() => layer.patch(1, { open: true })).logWrites).toBe(3);
  expect(layer.findOne({ at: [10, 45] }).properties).toEqual({ name: 'fence 1', open: true });
});
