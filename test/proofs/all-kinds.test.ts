import { expect, test } from 'vitest';
import { proveDamage } from '../support/damage.js';
import { proveFailingIo } from '../support/failing-io.js';
import { fence } from '../support/fences-workload.js';
import { provePowerLoss } from '../support/power-loss.js';
import { seeded } from '../support/random.js';
import { feature } from '../support/shapes.js';
import { SimulatedDisk } from '../support/simulated-disk.js';
import { CHECKPOINT, REOPEN, Run, rolledBack, seeds, stateOf, statesOf, VACUUM } from '../support/workload.js';

const SIDE = 32;
const EVERYWHERE = { min: [0, 0], max: [SIDE - 1, SIDE - 1] };

function randomBox(random) {
  const min = [random.integer(0, SIDE - 9), random.integer(0, SIDE - 9)];
  return { min, max: min.map((low) => low + random.integer(0, 8)) };
}

function randomPoint(random, id) {
  return feature(id, { type: 'Point', coordinates: [random.between(-20, 20), random.between(-20, 20)] });
}

function create(store, random) {
  const many = (count, make) => Array.from({ length: count }, (_, id) => make(id));
  store.shapes('shapes', { create: true }).load(many(5, (id) => fence(random, id, 0)));
  store.points('points', { create: true }).load(many(40, (id) => randomPoint(random, id)));
  const regions = store.regions('regions', { create: true, dimensions: 2, resolution: 5 });
  regions.load(many(6, (id) => [id, randomBox(random)]));
  const raster = store.raster('raster', { create: true, width: SIDE, height: SIDE });
  raster.load(Uint8Array.from(many(SIDE * SIDE, () => random.integer(0, 3))));
}

function change(store, random) {
  const id = () => random.integer(0, 7);
  const [shapes, points, regions] = [store.shapes('shapes'), store.points('points'), store.regions('regions')];
  shapes.put(fence(random, id()));
  points.put(randomPoint(random, id()));
  regions.put(id(), randomBox(random));
  store.raster('raster').fill(randomBox(random), id());
  random.pick([shapes, points, regions]).delete(id());
}

const QUERIES = [
  (store) => store.shapes('shapes').at([0, 0]),
  (store) => [...store.shapes('shapes').features()],
  (store) => store.points('points').nearest([0, 0], { k: 5 }),
  (store) => store.points('points').intersecting([-10, -10, 10, 10]),
  (store) => store.regions('regions').at([14, 14]),
  (store) => [...store.regions('regions').entries()],
  (store) => store.raster('raster').at([14, 14]),
  (store) => [...store.raster('raster').count(EVERYWHERE)],
  (store) => store.raster('raster').read(EVERYWHERE).values.join(),
];

/** With `abandons`, each commit is preceded by changes that are read and then rolled back. */
function workloadOf(seed, abandons = true) {
  const read = (store) => QUERIES.map((query) => query(store));
  const commit = (index) => (store) =>
    store.transaction(() => {
      if (abandons) rolledBack(store, () => [change(store, seeded(-index)), read(store)]);
      change(store, seeded(100 * seed + index));
    });
  const first = (store) => store.transaction(() => create(store, seeded(seed)));
  return { steps: [first, commit(1), CHECKPOINT, commit(2), VACUUM, commit(3), REOPEN, commit(4)], read };
}

test.for(seeds(1, 30))('what was rolled back leaves no trace in any kind of layer (seed %i)', (seed) => {
  expect(statesOf(workloadOf(seed))).toEqual(statesOf(workloadOf(seed, false)));
});

test.for(seeds(1, 10))(
  'transactions across all four kinds survive power loss, failing I/O and damage (seed %i)',
  (seed) => {
    const workload = workloadOf(seed);
    expect(provePowerLoss(workload, { seed, imagesPerOperation: 1, recoveryShare: 0.005 }).images).toBeGreaterThan(100);
    expect(proveFailingIo(workload, { seed, limit: 10 }).errors).toBeGreaterThan(25);
    expect(proveDamage(workload, { seed, rounds: 80 }).noticed).toBeGreaterThan(30);
  },
);

test.for(seeds(2, 60))("a reader's every query answers from some commit, never an older one (seed %i)", (seed) => {
  const random = seeded(seed);
  const disk = new SimulatedDisk();
  const workload = workloadOf(seed, false);
  const run = new Run(workload, disk, { checkpointBytes: random.pick([0, 20_000]), cacheBytes: 1 << 18 });
  run.step();
  const reader = disk.openStore({
    readOnly: true,
    refreshInterval: Infinity,
    cacheBytes: random.pick([1024, 8192, 16_384]),
  });
  const answersOf = (store) => QUERIES.map((query) => JSON.stringify(query(store)));
  const history = [answersOf(run.store)];
  let least = 0;
  for (let round = 0; round < 25; round++) {
    run.store.transaction(() => change(run.store, random));
    history.push(answersOf(run.store));
    for (let count = 0; count < 3; count++) {
      const index = random.integer(0, QUERIES.length - 1);
      try {
        const answer = JSON.stringify(QUERIES[index](reader));
        least = history.findIndex((answers, commit) => commit >= least && answers[index] === answer);
      } catch (error) {
        if (error.code !== 'SNAPSHOT_EXPIRED') throw error;
      }
      expect(least, `${QUERIES[index]} in round ${round}`).toBeGreaterThanOrEqual(0);
    }
  }
  // The usual seeds must overtake the reader. With a few of the soak's, its first commit explains every answer.
  if (seed <= 2) expect(least).toBeGreaterThan(0);
  reader.refresh();
  expect(stateOf(workload, reader)).toBe(stateOf(workload, run.store));
});
