import { expect, onTestFinished, test, vi } from 'vitest';
import { open } from '../../../engine/index.js';
import { requireReplay } from '../../proofs/programs/replay.js';
import { startWriter } from '../../proofs/programs/start.js';
import { proveDamage } from '../../support/damage.js';
import { proveFailingIo } from '../../support/failing-io.js';
import { fences } from '../../support/fences-workload.js';
import { expectSound, temporaryPath } from '../../support/fixture.js';
import { provePowerLoss } from '../../support/power-loss.js';
import { seeded } from '../../support/random.js';
import { CHECKPOINT, REOPEN, rolledBack, seeds, VACUUM } from '../../support/workload.js';

const random = seeded(4);
const reports = (count, time) =>
  Array.from({ length: count }, (_, id) => ({
    id,
    position: [random.between(-20, 20), random.between(-20, 20)],
    time,
  }));
const [first, second, third] = [reports(24, 0), reports(18, 10), reports(6, 20)];
const [initial, replacing, [replaced]] = [fences(random, 0, 6, 0), fences(random, 3, 5, 0), fences(random, 1, 1, 0)];
const [zonesOf, fleetOf] = [(store) => store.shapes('zones'), (store) => store.tracker('fleet')];

const answersOf = (fleet) => [fleet.features(), fleet.events(), initial.map(({ id }) => fleet.inside(id))];
const workload = {
  steps: [
    (store) =>
      store.transaction(() => {
        store.shapes('zones', { create: true }).load(initial);
        store.tracker('fleet', { create: true, fences: 'zones', margin: 50_000, ttl: 15 });
      }),
    (store) => fleetOf(store).updateMany(first),
    (store) => zonesOf(store).put(replaced),
    CHECKPOINT,
    (store) => fleetOf(store).updateMany(second),
    (store) => zonesOf(store).load(replacing),
    VACUUM,
    (store) =>
      store.transaction(() => {
        rolledBack(store, () => zonesOf(store).load(initial));
        fleetOf(store).updateMany(third);
        zonesOf(store).delete(4);
      }),
    REOPEN,
    (store) => fleetOf(store).expire(20),
  ],
  read(store) {
    requireReplay(fleetOf(store));
    return answersOf(fleetOf(store));
  },
};

/** The events of a fence edit have the time of day, and each run of the workload must be the same. */
function stopClock() {
  vi.spyOn(Date, 'now').mockReturnValue(0);
  onTestFinished(() => vi.restoreAllMocks());
}

test('after a power loss at any moment, the events lead to the stored memberships', () => {
  stopClock();
  expect(provePowerLoss(workload).images).toBeGreaterThan(100);
});

test('a tracker loses nothing when a file call fails', () => {
  stopClock();
  expect(proveFailingIo(workload, { limit: 8 }).errors).toBeGreaterThan(10);
});

test('a damaged tracker gives typed errors, never a hang', () => {
  stopClock();
  const read = (store) => answersOf(fleetOf(store));
  expect(proveDamage({ ...workload, read }, { rounds: 100 }).noticed).toBeGreaterThan(30);
});

test.for(seeds(1, 20))('a killed writer loses no event and repeats none (seed %i)', async (seed) => {
  const chance = seeded(seed);
  const path = temporaryPath();
  for (let round = 0; round < 4; round++) {
    const options = { pageSize: 512, cacheBytes: chance.pick([2048, 1 << 20]), checkpointBytes: 30_000 };
    const writer = startWriter({ path, options }, 'tracker');
    await writer.committed(chance.integer(2, 20));
    await new Promise((resolve) => setTimeout(resolve, chance.integer(0, 5)));
    const acknowledged = await writer.kill();
    const store = open(path, { readOnly: round % 2 === 0 });
    expect(acknowledged).toBeGreaterThan(0);
    expect(fleetOf(store).info().lastSequence).toBeGreaterThanOrEqual(acknowledged);
    requireReplay(fleetOf(store));
    expectSound(store);
    store.close();
  }
});
