import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { cities, counties, countries } from '../../support/atlas.js';
import { CRAMPED, expectSound, openStore, sharedPath, sharedTest, temporaryPath } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { awkwardPoints, FIELD, randomFeature } from '../../support/shapes.js';
import { ShapesModel } from '../../support/shapes-model.js';

const PAGE_SIZES = [512, 4096];

/** The path of a closed store that holds the features as 'layer'. */
function storeOf(features, options, layerOptions = {}) {
  const path = temporaryPath();
  const writer = openStore(options, path);
  writer.shapes('layer', { create: true, ...layerOptions }).load(features);
  expectSound(writer);
  writer.close();
  return path;
}

/** Closing the reader spares it a second check of the file, through a pool that may be tiny. */
function withReader(path, cacheBytes, use) {
  const store = openStore({ readOnly: true, cacheBytes }, path);
  use(store.shapes('layer'), store);
  store.close();
}

/** Asks each store through a pool of a few pages, and through one with room for shortcuts. */
function expectBruteForce(features, points, paths) {
  const model = new ShapesModel(features);
  const expected = points.map((point) => model.at(point));
  const interior = points.map((point) => model.at(point, { boundary: 'exclude' }));
  expect(expected.flat().length).toBeGreaterThan(interior.flat().length);
  const ask = (layer) => {
    const { offsets, ids } = layer.atMany(Float64Array.from(points.flat()));
    const wrong = points.flatMap((point, index) => {
      const batched = ids.slice(offsets[index], offsets[index + 1]);
      const found = [layer.at(point), layer.at(point, { boundary: 'exclude' }), batched];
      const wanted = [expected[index], interior[index], expected[index]];
      return JSON.stringify(found) === JSON.stringify(wanted) ? [] : { point, found, wanted };
    });
    expect(wrong).toEqual([]);
  };
  for (const path of paths) for (const cacheBytes of [2048, undefined]) withReader(path, cacheBytes, ask);
}

/** The model is planar, so it cannot speak for the rim of the map. */
function realPoints(features, places) {
  const random = seeded(1);
  const sample = Array.from({ length: places.length && 400 }, () => random.pick(places).loc.coordinates);
  return [...sample, ...awkwardPoints(random, features, 700)].filter(([x, y]) => Math.abs(x) < 180 && Math.abs(y) < 90);
}

function storesOf(features) {
  return PAGE_SIZES.map((pageSize) => storeOf(features, { pageSize }));
}

describe('at equals brute force', () => {
  test.each([1, 2, 3])('on generated shapes, seed %i', (seed) => {
    const random = seeded(seed);
    const features = Array.from({ length: 250 }, (_, index) => randomFeature(random, index % 3 ? index : `f${index}`));
    const extent = [undefined, FIELD, [-70.1, -1000.3, 3e4, 99]][seed % 3];
    const paths = [CRAMPED, { pageSize: 4096 }, { pageSize: 65536 }].map((each) => storeOf(features, each, { extent }));
    expectBruteForce(features, awkwardPoints(random, features, 1500), paths);
  });

  test('on countries, where nearly every lookup reads only a path through the tree', () => {
    const features = countries();
    const paths = storesOf(features);
    expectBruteForce(features, realPoints(features, cities()), paths);
    const places = cities().filter((_, index) => index % 40 === 0);
    for (const path of paths) {
      withReader(path, 0, (layer, store) => {
        const { height } = layer.info();
        const longer = places.filter((city) => {
          store.resetStats();
          layer.at(city.loc.coordinates);
          const { pageRequests, pageReads } = store.stats();
          return pageRequests !== height || pageReads > height;
        });
        // The others are so close to a border that they need its true vertices.
        expect(longer.length).toBeLessThanOrEqual(places.length / 50);
      });
    }
  });

  test('on counties', () => {
    const features = counties();
    const places = cities().filter((city) => city.country === 'US');
    expectBruteForce(features, realPoints(features, places), storesOf(features));
  });

  for (const name of ['us_counties.json', 'nyc_boroughs.geojson', 'manhattan_tiger_roads.geojson']) {
    sharedTest(`on ${name}`, () => {
      const collection = JSON.parse(readFileSync(sharedPath(`vectors/${name}`), 'utf8'));
      const features = collection.features.map((each, id) => ({ ...each, id }));
      expectBruteForce(features, realPoints(features, []), storesOf(features));
    });
  }
});
