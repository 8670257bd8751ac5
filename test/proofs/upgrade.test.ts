/** The upgrade of a store of format 1 is atomic: by a write to a layer, and by a vacuum. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { late, places } from '../fixtures/format-1/content.js';
import { codeOf, ROOT } from '../support/fixture.js';
import { seeded } from '../support/random.js';
import { CHANGES, SimulatedDisk, STORE_PATH, systemError } from '../support/simulated-disk.js';
import { requireSound, seeds } from '../support/workload.js';

const OPTIONS = { cacheBytes: 16_384 };
const STEPS = [
  (store) => store.shapes('zones').put(late),
  (store) => store.points('places').delete(places[0].id),
  (store) => store.vacuum(),
];

function oldDisk() {
  return new SimulatedDisk({ [STORE_PATH]: readFileSync(join(ROOT, 'test/fixtures/format-1/all-kinds.q0')) });
}

function stateOf(store) {
  const layers = [store.shapes('zones'), store.shapes('plots'), store.points('places'), store.points('stars')];
  return JSON.stringify([layers.map((layer) => [...layer.features()]), store.shapes('zones').at([2.7, 2.7])]);
}

function recovered(disk) {
  const store = disk.openStore();
  requireSound(store);
  return stateOf(store);
}

/** Before the steps, and after each. */
function allStates() {
  const store = oldDisk().openStore();
  return [stateOf(store), ...STEPS.map((step) => [step(store), stateOf(store)][1])];
}

test.for(seeds(1, 20))('a power loss at any moment leaves the old store or the new one (seed %i)', (seed) => {
  const random = seeded(seed);
  const states = allStates();
  const disk = oldDisk();
  const store = disk.openStore(OPTIONS);
  const formats = new Set();
  for (const [index, step] of STEPS.entries()) {
    const images = [];
    disk.onOperation = ({ name }) => {
      if (CHANGES.has(name) && (name !== 'write' || random.chance(0.1))) images.push(disk.afterPowerLoss(random));
    };
    step(store);
    expect(images.length).toBeGreaterThan(2);
    for (const image of images) {
      formats.add(image.bytesOf().readUInt32LE(8));
      expect(states.slice(index, index + 2).includes(recovered(image))).toBe(true);
    }
    expect(recovered(disk.afterPowerLoss(random)) === states[index + 1]).toBe(true);
  }
  expect([...formats]).toEqual([1, 2]);
});

test.for(seeds(1, 20))('an upgrade that meets a failing disk changes nothing (seed %i)', (seed) => {
  const random = seeded(seed);
  const [before, after] = allStates();
  for (let round = 0; round < 8; round++) {
    const disk = oldDisk();
    const store = disk.openStore(OPTIONS);
    let left = random.integer(1, 60);
    disk.onOperation = ({ name }) => {
      if (['read', 'write'].includes(name) && --left === 0) throw systemError('EIO');
    };
    expect(codeOf(() => STEPS[0](store))).toBe('IO');
    expect(stateOf(store) === before).toBe(true);
    expect([before, after].includes(recovered(disk.afterKill()))).toBe(true);
  }
});
