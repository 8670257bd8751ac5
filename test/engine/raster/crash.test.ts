import { expect, test } from 'vitest';
import { proveDamage } from '../../support/damage.js';
import { proveFailingIo } from '../../support/failing-io.js';
import { provePowerLoss } from '../../support/power-loss.js';
import { seeded } from '../../support/random.js';
import { noise, patches } from '../../support/raster-model.js';
import { CHECKPOINT, REOPEN, rolledBack, seeds, VACUUM } from '../../support/workload.js';

const [WIDTH, HEIGHT] = [60, 52];
const WINDOW = { min: [7, 5], max: [44, 39] };
const TRIANGLE = {
  type: 'Polygon',
  coordinates: [
    [
      [3, 2],
      [58, 20],
      [21, 50],
    ],
  ],
};

function workloadOf(seed) {
  const random = seeded(seed);
  const [noisy, smooth] = [noise(random, WIDTH, HEIGHT, 40), patches(random, WIDTH, HEIGHT, 6)];
  const map = (store) => store.raster('map');
  return {
    steps: [
      (store) => store.raster('map', { create: true, width: WIDTH, height: HEIGHT, nodata: -1 }),
      (store) => map(store).load(smooth.values),
      (store) => map(store).fill(TRIANGLE, 70),
      (store) => map(store).load(noisy.values),
      CHECKPOINT,
      (store) =>
        store.transaction(() => {
          map(store).fill(WINDOW, null);
          rolledBack(store, () => map(store).load(smooth.values));
          map(store).fill({ min: [50, 3], max: [50, 48] }, 71);
        }),
      VACUUM,
      REOPEN,
      (store) => map(store).fill(map(store).cover([1, 2, 3]), 72),
    ],
    read(store) {
      const layer = map(store);
      const cells = Buffer.from(layer.read(noisy.box).values.buffer).toString('base64');
      return [cells, layer.count(WINDOW), layer.report(TRIANGLE), [5, 25, 50].map((at) => layer.at([at, at]))];
    },
  };
}

test.each(seeds(1, 8))('a power loss during loads and fills leaves whole commits (seed %i)', (seed) => {
  expect(provePowerLoss(workloadOf(seed), { seed }).images).toBeGreaterThan(100);
});

test.each(seeds(1, 8))('a failing disk during loads and fills loses no commit (seed %i)', (seed) => {
  expect(proveFailingIo(workloadOf(seed), { seed, limit: 12 }).errors).toBeGreaterThan(20);
});

test.each(seeds(1, 8))('damaged raster pages give errors, never crashes or hangs (seed %i)', (seed) => {
  expect(proveDamage(workloadOf(seed), { seed, rounds: 100 }).noticed).toBeGreaterThan(30);
});
