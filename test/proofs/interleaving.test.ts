/** The races between a reader and the writer, made repeatable: one acts inside a file operation of the other. */
import { expect, test } from 'vitest';
import { mixedWorkload } from '../support/fences-workload.js';
import { seeded } from '../support/random.js';
import { diskFor } from '../support/windows-disk.js';
import { explained, Run, requireSound, requireStateBetween, seeds, stateOf, statesOf } from '../support/workload.js';

function setUp(seed) {
  const random = seeded(seed);
  const workload = mixedWorkload(seed);
  const disk = diskFor(seed);
  const run = new Run(workload, disk, { checkpointBytes: random.pick([0, 6000, 30_000]), cacheBytes: 1 << 18 });
  run.step();
  const states = statesOf(workload);

  /** A reader that may never go back, nor be behind after a refresh. */
  const openReader = () => {
    let least = run.done;
    const cacheBytes = random.pick([1024, 8192, 1 << 18]);
    const store = disk.openStore({ readOnly: true, cacheBytes, refreshInterval: Infinity });
    const look = () => {
      if (random.chance(0.3)) {
        least = Math.max(least, run.done);
        store.refresh();
      }
      const state = store.snapshot(() => stateOf(workload, store));
      requireStateBetween(states, state, least, run.done + 1);
      least = states.indexOf(state, least);
    };
    return { store, look };
  };

  /** Calls `act` before a share of the operations, some of which are cut in two so that it comes in the middle. */
  const interrupt = (share, act) => {
    const listener = (operation) => {
      if (operation.length > 1 && random.chance(0.3)) operation.length = random.integer(1, operation.length);
      if (!random.chance(share) || failures.length > 0) return;
      disk.onOperation = undefined;
      try {
        explained(`Before ${operation.name} ${operation.path} in step ${run.done}`, () => act(operation));
      } catch (error) {
        failures.push(error);
      }
      disk.onOperation = listener;
    };
    disk.onOperation = listener;
  };
  const failures = [];
  return { random, run, openReader, interrupt, failures };
}

test.for(seeds(3, 150))('a reader sees one commit at whatever point the writer has reached (seed %i)', (seed) => {
  const { random, run, openReader, interrupt, failures } = setUp(seed);
  const readers = [openReader(), openReader(), openReader()];
  let looks = 0;
  interrupt(0.3, () => {
    if (random.chance(0.2)) readers.splice(random.integer(0, 2), 1, openReader())[0].store.close();
    random.pick(readers).look();
    looks++;
  });
  while (!run.finished) run.step();
  expect(failures).toEqual([]);
  expect(looks).toBeGreaterThan(50);
});

test.for(seeds(6, 600))('a reader sees one commit wherever the writer overtakes it (seed %i)', (seed) => {
  const { random, run, openReader, interrupt, failures } = setUp(seed);
  // Only the opening and refreshing are this short, and they have the most ways to go wrong.
  const isPageRead = ({ name, position }) => name === 'read' && position > 512 && position % 512 === 0;
  interrupt(0.08, (operation) => {
    if (isPageRead(operation) && random.chance(0.9)) return;
    for (let count = random.integer(1, 3); count > 0 && !run.finished; count--) run.step();
  });
  let reader = openReader();
  while (!run.finished && failures.length === 0) {
    reader.look();
    if (!random.chance(0.4)) continue;
    reader.store.close();
    reader = openReader();
  }
  expect(failures).toEqual([]);
  requireSound(reader.store);
});
