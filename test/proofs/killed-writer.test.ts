import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { open } from '../../engine/index.js';
import { codeOf, expectSound } from '../support/fixture.js';
import { seeded } from '../support/random.js';
import { seeds } from '../support/workload.js';
import { readLedger } from './programs/ledger.js';
import { newLedger, startWriter } from './programs/start.js';

test.for(seeds(1, 40))('a writer killed with SIGKILL loses no commit and frees its lock (seed %i)', async (seed) => {
  const random = seeded(seed);
  const path = newLedger();
  let logsLeft = 0;
  for (let round = 0; round < 6; round++) {
    const options = {
      durability: random.pick(['full', 'normal']),
      cacheBytes: random.pick([2048, 1 << 20]),
      checkpointBytes: random.pick([0, 30_000, 1 << 20]),
    };
    const writer = startWriter({ path, options, vacuumEvery: random.pick([3, 50]), reopenEvery: random.pick([7, 50]) });
    await writer.committed(random.integer(1, 25));
    // Moves the kill away from the start of a transaction. Any moment must do, so the test does not depend on it.
    await new Promise((resolve) => setTimeout(resolve, random.integer(0, 5)));
    const acknowledged = await writer.kill();
    if (existsSync(`${path}-log`)) logsLeft++;

    // In the other rounds it is the next child that recovers.
    const store = open(path, { readOnly: round % 2 === 0 });
    expect([acknowledged, acknowledged + 1]).toContain(readLedger(store));
    expectSound(store);
    store.close();
  }
  expect(logsLeft).toBeGreaterThan(0);
});

test('a writer in another process keeps this one out until it dies', async () => {
  const path = newLedger();
  const writer = startWriter({ path });
  await writer.committed(1);
  expect(codeOf(() => open(path))).toBe('LOCKED');
  await writer.kill();
  expect(codeOf(() => open(path).close())).toBeUndefined();
});
