import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { cities, counties, countries } from '../../support/atlas.js';
import { CRAMPED, openStore, sharedPath, sharedTest, temporaryPath } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { awkwardPoints, FIELD, randomFeature } from '../../support/shapes.js';
import { ShapesModel } from '../../support/shapes-model.js';

const SET_UPS = [CRAMPED, { pageSize: 4096, cacheBytes: 4 * 4096 }, { pageSize: 4096 }];

/** Loads, reopens read-only, and asks twice: the second round goes by the shortcuts that the first one left. */
function expectBruteForce(features, points, setUps, layerOptions = {}) {
  const model = new ShapesModel(features);
  const expected = points.map((point) => model.at(point));
  const interior = points.map((point) => model.at(point, { boundary: 'exclude' }));
  expect(expected.flat().length).toBeGreaterThan(interior.flat().length);
  for (const setUp of setUps) {
    const path = temporaryPath();
    const writer = openStore(setUp, path);
    writer.shapes('layer', { create: true, ...layerOptions }).load(features);
    writer.close();
    const layer = openStore({ ...setUp, readOnly: true }, path).shapes('layer');
    expect(points.map((point) => layer.at(point))).toEqual(expected);
    expect(points.map((point) => layer.at(point, { boundary: 'exclude' }))).toEqual(interior);
    const { offsets, ids } = layer.atMany(Float64Array.from(points.flat()));
    expect(points.map((_, index) => ids.slice(offsets[index], offsets[index + 1]))).toEqual(expected);
  }
}

/** The model is planar, so it cannot speak for the rim of the map. */
function realPoints(features, places) {
  const random = seeded(1);
  const sample = Array.from({ length: places.length && 1000 }, () => random.pick(places).loc.coordinates);
  return [...sample, ...awkwardPoints(random, features, 2000)].filter(
    ([x, y]) => Math.abs(x) < 180 && Math.abs(y) < 90,
  );
}

describe('at equals brute force', () => {
  test.each([1, 2, 3, 4, 5, 6])('on generated shapes, seed %i', (seed) => {
    const random = seeded(seed);
    const features = Array.from({ length: 250 }, (_, index) => randomFeature(random, index % 3 ? index : `f${index}`));
    const extent = [undefined, FIELD, [-70.1, -1000.3, 3e4, 99]][seed % 3];
    const setUps = [...SET_UPS, { pageSize: 65536 }];
    expectBruteForce(features, awkwardPoints(random, features, 3000), setUps, { extent });
  });

  test('on countries', () => {
    const features = countries();
    expectBruteForce(features, realPoints(features, cities()), [CRAMPED, { pageSize: 4096 }]);
  });

  test('on counties', () => {
    const features = counties();
    const places = cities().filter((city) => city.country === 'US');
    expectBruteForce(features, realPoints(features, places), SET_UPS);
  });

  for (const name of ['us_counties.json', 'nyc_boroughs.geojson', 'manhattan_tiger_roads.geojson']) {
    sharedTest(`on ${name}`, () => {
      const collection = JSON.parse(readFileSync(sharedPath(`vectors/${name}`), 'utf8'));
      const features = collection.features.map((each, id) => ({ ...each, id }));
      expectBruteForce(features, realPoints(features, []), SET_UPS);
    });
  }
});

test.each([512, 4096])('a lookup reads at most height pages of %i bytes', (pageSize) => {
  const store = openStore({ pageSize, cacheBytes: 0 });
  const layer = store.shapes('countries', { create: true });
  layer.load(countries());
  const { height } = layer.info();
  const requests = cities()
    .filter((_, index) => index % 20 === 0)
    .map((city) => {
      store.resetStats();
      layer.at(city.loc.coordinates);
      expect(store.stats().pageReads).toBeLessThanOrEqual(store.stats().pageRequests);
      return store.stats().pageRequests;
    });
  // A few lists are too long for a 512-byte page.
  const longer = requests.filter((count) => count !== height);
  expect(longer.length).toBeLessThanOrEqual(pageSize === 4096 ? 0 : requests.length / 100);
});
