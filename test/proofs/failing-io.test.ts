import { expect, test } from 'vitest';
import { proveFailingIo } from '../support/failing-io.js';
import { mixedWorkload, shortWorkload } from '../support/fences-workload.js';
import { SimulatedDisk } from '../support/simulated-disk.js';
import { WindowsDisk } from '../support/windows-disk.js';
import { Run, requireSound, SOAK, seeds, stateOf, statesOf } from '../support/workload.js';

const FAULTS = ['EIO', 'ENOSPC', 'short write'];

test.for(FAULTS)('%s at each operation in turn is an IO error and loses no commit', (fault) => {
  const workload = { ...shortWorkload(1), options: { cacheBytes: 1 << 18 } };
  const { runs, errors } = proveFailingIo(workload, { faults: [fault], limit: Infinity });
  expect(runs).toBeGreaterThan(20);
  expect(errors).toBeGreaterThan(0.9 * runs);
});

test("under Windows' rules, a fault at each operation in turn is an IO error and loses no commit", () => {
  const workload = { ...shortWorkload(1), options: { cacheBytes: 1 << 18 } };
  const faults = SOAK ? FAULTS : ['EIO'];
  const { runs, errors } = proveFailingIo(workload, { faults, limit: Infinity, Disk: WindowsDisk });
  expect(runs).toBeGreaterThan(20);
  expect(errors).toBeGreaterThan(0.9 * runs);
});

test.for(seeds(1, 20))('faults in a pool so small that every transaction spills lose no commit (seed %i)', (seed) => {
  const workload = { ...mixedWorkload(seed), options: { cacheBytes: 2048 } };
  const { runs, errors } = proveFailingIo(workload, { seed, limit: SOAK ? 400 : 20 });
  expect(errors).toBeGreaterThan(0.9 * runs);
});

test('reads and writes that transfer only a part are carried on to the end', () => {
  const workload = shortWorkload(2);
  const disk = new SimulatedDisk();
  disk.onOperation = (operation) => {
    if (operation.length > 100) operation.length = Math.ceil(operation.length / 3);
  };
  const run = new Run(workload, disk);
  while (!run.finished) run.step();
  run.close();
  requireSound(run.open());
  expect(stateOf(workload, run.store)).toBe(statesOf(workload).at(-1));
});
