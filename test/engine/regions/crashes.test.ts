import { expect, test } from 'vitest';
import { randomBox } from '../../support/cells.js';
import { proveDamage } from '../../support/damage.js';
import { proveFailingIo } from '../../support/failing-io.js';
import { provePowerLoss } from '../../support/power-loss.js';
import { seeded } from '../../support/random.js';
import { CHECKPOINT, REOPEN, rolledBack, seeds, VACUUM } from '../../support/workload.js';

const GRID = { dimensions: 2, resolution: 5 };
const WINDOW = { min: [3, 5], max: [22, 27] };

function regionsWorkload(seed) {
  const random = seeded(seed);
  const boxes = Array.from({ length: 28 }, () => randomBox(random, GRID, 8));
  // Two long ids on one spot put its list on overflow pages.
  const longs = ['x', 'y'].map((letter) => [letter.repeat(250), { min: [9, 9], max: [9, 9] }]);
  const rooms = (store) => store.regions('rooms');
  return {
    steps: [
      (store) => store.regions('rooms', { create: true, ...GRID }),
      (store) => rooms(store).load([...boxes.slice(0, 24).entries(), ...longs]),
      CHECKPOINT,
      (store) => rooms(store).put(3, boxes[24]),
      (store) => rooms(store).add('hall', boxes.slice(25)),
      (store) => rolledBack(store, () => rooms(store).put(4, WINDOW)),
      VACUUM,
      (store) => rooms(store).erase('hall', boxes[26]),
      REOPEN,
      (store) =>
        store.transaction(() => {
          const cuts = store.regions('cuts', { create: true, ...GRID });
          cuts.put(5, rooms(store).cover(5).intersection(WINDOW));
          rooms(store).merge('difference', rooms(store), cuts);
        }),
      (store) => rooms(store).delete(7),
    ],
    read: (store) =>
      store.layers().map(({ name }) => {
        const layer = store.regions(name);
        return [layer.entries(), layer.ids(), layer.within(WINDOW), layer.at([9, 9]), layer.cover([3, 'hall']).area()];
      }),
  };
}

test.each(seeds(1, 20))('region writes are whole or absent after a power loss (seed %i)', (seed) => {
  expect(provePowerLoss(regionsWorkload(seed), { seed }).images).toBeGreaterThan(100);
});

test.each(seeds(1, 20))('region writes survive failing I/O (seed %i)', (seed) => {
  expect(proveFailingIo(regionsWorkload(seed), { seed }).errors).toBeGreaterThan(50);
});

test.each(seeds(1, 20))('a damaged regions layer gives typed errors and never hangs (seed %i)', (seed) => {
  expect(proveDamage(regionsWorkload(seed), { seed }).noticed).toBeGreaterThan(50);
});
