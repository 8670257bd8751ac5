import { expect, test } from 'vitest';
import { expectSound, openStore } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { awkwardPoints, circle, feature, polygon } from '../../support/shapes.js';
import { ShapesModel } from '../../support/shapes-model.js';

test.each([{ pageSize: 512, cacheBytes: 1 << 16 }, { pageSize: 4096 }])(
  'deeply overlapping features come and go one at a time, with %j',
  (options) => {
    const random = seeded(6);
    const store = openStore(options);
    const layer = store.shapes('pile', { create: true });
    const model = new ShapesModel();
    const ring = () => circle(10.3, 20.7, random.pick([5, random.between(4, 5)]), 5);
    const parts = () => Array.from({ length: random.pick([1, 1, 1, 1, 1, 10]) }, () => [ring()]);
    const check = () => {
      expectSound(store);
      const points = awkwardPoints(random, [...model.features.values()], 100);
      expect(points.map((point) => layer.at(point)).join(';')).toBe(points.map((point) => model.at(point)).join(';'));
    };
    const ids = Array.from({ length: 120 }, (_, index) => (index % 2 ? index : `f${index}`));
    store.transaction(() => {
      for (const id of ids) {
        model.put(feature(id, { type: 'MultiPolygon', coordinates: parts() }));
        layer.put(model.features.get(id));
      }
    });
    check();
    for (const half of [random.shuffle(ids).slice(0, 60), ids.slice(60)]) {
      store.transaction(() => {
        for (const id of half) expect(layer.delete(id)).toBe(model.delete(id));
      });
      check();
    }
    expect(layer.info()).toMatchObject({ entries: 1, pages: 1 });
  },
);

test('the pages that a put requests do not grow with the pile that it lands on', () => {
  const requestsOn = (count) => {
    const store = openStore();
    const layer = store.shapes('pile', { create: true });
    const copy = (id) => feature(id, polygon(circle(10.3, 20.7, 5, 4)));
    layer.load(Array.from({ length: count }, (_, id) => copy(id)));
    const requests = Array.from({ length: 21 }, (_, index) => {
      store.resetStats();
      layer.put(copy(count + index));
      return store.stats().pageRequests;
    });
    return requests.sort((a, b) => a - b)[10];
  };
  expect(requestsOn(20_000)).toBeLessThan(1.2 * requestsOn(2000));
});
