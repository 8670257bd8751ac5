import { expect, test } from 'vitest';
import { SOAK } from '../support/workload.js';
import { newLedger, readInProcess, readInThread, startWriter } from './programs/start.js';

const commits = SOAK ? 300 : 30;

/** With no refresh interval and a tiny pool, a reader moves on only when a checkpoint overtakes it. */
const OVERTAKEN = { refreshInterval: 1e12, cacheBytes: 2048 };
const EAGER = { refreshInterval: 0 };

test.for([
  ['checkpoints after every commit', { options: { checkpointBytes: 0, durability: 'normal' } }, [OVERTAKEN, EAGER]],
  [
    'checkpoints, vacuums and reopens',
    { options: { checkpointBytes: 40_000 }, vacuumEvery: 23, reopenEvery: 9 },
    [EAGER, EAGER],
  ],
  ['checkpoints and reopens', { options: { checkpointBytes: 40_000 }, reopenEvery: 9 }, [EAGER, OVERTAKEN]],
])(
  'readers see whole transactions, and finish checks and backups, beside a writer that %s',
  async ([, writing, reading]) => {
    const path = newLedger();
    const writer = startWriter({ path, ...writing });
    await writer.committed(1);
    const reports = await Promise.all([
      readInProcess({ path, commits, options: reading[0], backupPath: `${path}.process` }),
      readInThread({ path, commits, options: reading[1], backupPath: `${path}.thread` }),
    ]);
    await writer.kill();
    const finished = { commits, checks: commits / 10, backups: commits / 10 };
    expect(reports).toEqual([finished, finished]);
  },
);
