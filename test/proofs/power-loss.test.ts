import { expect, test } from 'vitest';
import { mixedWorkload, shortWorkload } from '../support/fences-workload.js';
import { provePowerLoss } from '../support/power-loss.js';
import { WindowsDisk } from '../support/windows-disk.js';
import { CHECKPOINT, seeds } from '../support/workload.js';

/** From spilling at every turn and a checkpoint after each commit, to neither. */
const SETTINGS = [
  { cacheBytes: 8192 },
  { cacheBytes: 1 << 18, checkpointBytes: 0 },
  { cacheBytes: 1 << 18, checkpointBytes: Infinity },
  { cacheBytes: 16_384, pageSize: 1024, checkpointBytes: 6000 },
];

test.for(seeds(1, 25).flatMap((round) => ['full', 'normal'].map((durability) => ({ round, durability }))))(
  'over 5,000 crash images recover to a whole commit and lose none that was durable ($durability, round $round)',
  ({ round, durability }) => {
    const runs = SETTINGS.map((options, index) => {
      const seed = 100 * round + 10 * index + (durability === 'full' ? 0 : 1);
      return provePowerLoss({ ...mixedWorkload(seed), options }, { seed, durability, imagesPerOperation: 5 });
    });
    const total = (name) => runs.reduce((sum, counts) => sum + counts[name], 0);
    expect(total('images')).toBeGreaterThan(5000);
    expect(total('imagesInRecovery')).toBeGreaterThan(1000);
    expect(total('inFlightKept')).toBeGreaterThan(100);
    expect(total('inFlightLost')).toBeGreaterThan(100);
  },
);

test.for(seeds(2, 50))("crash images recover under Windows' rules too (seed %i)", (seed) => {
  const durability = seed % 2 ? 'full' : 'normal';
  const workload = { ...mixedWorkload(seed), options: SETTINGS[seed % SETTINGS.length] };
  const counts = provePowerLoss(workload, { seed, durability, Disk: WindowsDisk });
  expect(counts.images).toBeGreaterThan(300);
  expect(counts.imagesInRecovery).toBeGreaterThan(100);
});

function withoutSyncs(isRemoved, durability = 'full') {
  const sabotage = (operation, run) => {
    operation.skip = operation.name.startsWith('sync') && isRemoved(operation, run.steps[run.done]);
  };
  return () => provePowerLoss(shortWorkload(1), { durability, imagesPerOperation: 4, recoveryShare: 0, sabotage });
}

test("the harness goes red when the commit's sync is removed", () => {
  expect(withoutSyncs(({ path }) => path.endsWith('-log'))).toThrow(/an acknowledged commit is lost/);
});

test.for([
  [
    'the store file in a bulk load',
    ({ name, path }, step) => name + path.slice(-3) === 'sync.q0' && step !== CHECKPOINT,
  ],
  [
    'the store file in a checkpoint',
    ({ name, path }, step) => name + path.slice(-3) === 'sync.q0' && step === CHECKPOINT,
  ],
  ['a new file before its rename', ({ path }) => !path.endsWith('.q0') && !path.endsWith('-log')],
  ['the folder', ({ name }) => name === 'syncFolder'],
])('the harness goes red when the sync of %s is removed', ([, isRemoved]) => {
  expect(withoutSyncs(isRemoved)).toThrow(/^Power lost/);
});

test('the harness passes the same workload when no sync is removed', () => {
  expect(withoutSyncs(() => false)().images).toBeGreaterThan(100);
});
