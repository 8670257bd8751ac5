import { expect, test } from 'vitest';
import { proveDamage } from '../../support/damage.js';
import { proveFailingIo } from '../../support/failing-io.js';
import { point } from '../../support/points-model.js';
import { provePowerLoss } from '../../support/power-loss.js';
import { seeded } from '../../support/random.js';
import { CHECKPOINT, REOPEN, rolledBack, VACUUM } from '../../support/workload.js';

const random = seeded(6);
const place = (id) => {
  const position = [random.between(-50, 50), random.integer(-50, 50), 12].slice(0, id % 40 === 0 ? 3 : 2);
  return point(id % 90 === 5 ? `p${id}` : id, position, id % 60 === 1 ? { note: 'n'.repeat(600) } : null);
};
const places = (first, count) => Array.from({ length: count }, (_, index) => place(first + index));
const [first, overlapping, moved, added] = [places(0, 200), places(170, 60), place(3), places(300, 25)];
const layerOf = (store) => store.points('p');

const workload = {
  steps: [
    (store) => store.points('p', { create: true }),
    (store) => layerOf(store).load(first),
    (store) => layerOf(store).put(moved),
    CHECKPOINT,
    (store) => layerOf(store).load(overlapping),
    (store) =>
      store.transaction(() => {
        for (const feature of added) layerOf(store).put(feature);
        rolledBack(store, () => layerOf(store).load(first));
        for (let id = 20; id < 50; id++) layerOf(store).delete(id);
      }),
    VACUUM,
    REOPEN,
    (store) => layerOf(store).delete(7),
  ],
  read: (store) => {
    const layer = layerOf(store);
    return [layer.features(), layer.intersecting([-20, -20, 30, 30]), layer.nearest([1, 2], { k: 20 })];
  },
};

test('point writes are whole or absent after a power loss at any moment', () => {
  expect(provePowerLoss(workload).images).toBeGreaterThan(100);
});

test('point writes lose nothing when a file call fails', () => {
  expect(proveFailingIo(workload, { limit: 12 }).errors).toBeGreaterThan(20);
});

test('a damaged points layer gives typed errors, never a hang', () => {
  const read = (store) => [workload.read(store), layerOf(store).allNearest(), layerOf(store).quadtree()];
  expect(proveDamage({ ...workload, read }, { rounds: Number(process.env.ROUNDS ?? 100) }).noticed).toBeGreaterThan(30);
});
