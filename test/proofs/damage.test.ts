import { expect, test } from 'vitest';
import { proveDamage } from '../support/damage.js';
import { mixedWorkload } from '../support/fences-workload.js';
import { seeded } from '../support/random.js';
import { circle, polygon, randomFeature } from '../support/shapes.js';
import { CHECKPOINT, seeds } from '../support/workload.js';

/** Every type of geometry and id, and every query, so that damage reaches every decoder. */
function variedWorkload(seed) {
  const random = seeded(seed);
  const ids = [-7, 2 ** 40, 'text', 'long'.repeat(60), ...Array(16).keys()];
  const features = ids.map((id) => randomFeature(random, id));
  const replacements = ids.slice(0, 4).map((id) => randomFeature(random, id));
  const area = polygon(circle(0, 0, 25, 7));
  const layerOf = (store) => store.shapes('varied');
  return {
    steps: [
      (store) => store.shapes('varied', { create: true, ...(seed % 2 === 0 && { extent: [-64, -64, 64, 64] }) }),
      (store) => layerOf(store).load(features),
      CHECKPOINT,
      ...replacements.map((feature) => (store) => layerOf(store).put(feature)),
      (store) => store.transaction(() => [1, 2, 3, 4, 5].map((id) => layerOf(store).delete(id))),
    ],
    read(store) {
      const layer = layerOf(store);
      const windows = [layer.intersecting([-30, -30, 30, 30]), layer.within(area), layer.enclosing([1, 1, 2, 2])];
      const points = [layer.nearest([9, 9], { k: 4 }), layer.atMany(Float64Array.of(-20, 5, 0, 0, 20, 20, 10, -30))];
      return [windows, points, ids.map((id) => layer.properties(id)), layer.features()];
    },
  };
}

const CASES = seeds(1, 60).flatMap((seed) => [
  { seed, name: 'fences', workloadOf: mixedWorkload },
  { seed, name: 'varied shapes', workloadOf: variedWorkload },
]);

test.for(CASES)(
  'a damaged store or log gives right answers or a typed error ($name, seed $seed)',
  ({ seed, workloadOf }) => {
    expect(proveDamage(workloadOf(seed), { seed, rounds: 120, forgedShare: 0 }).noticed).toBeGreaterThan(60);
  },
);

test.for(CASES)(
  'damage under repaired checksums never hangs, crashes or exhausts memory ($name, seed $seed)',
  ({ seed, workloadOf }) => {
    expect(proveDamage(workloadOf(seed), { seed, rounds: 200, forgedShare: 1 }).noticed).toBeGreaterThan(50);
  },
);
