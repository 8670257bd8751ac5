import { defineConfig } from 'vitest/config';

/** It mocks a module of Node's, so it needs a copy of the engine to itself. */
const MOCKING = 'test/storage/real-files.test.ts';

/** Under `--mode soak`, the tests in test/proofs take more seeds and longer runs. Projects are not told the mode. */
const SOAK = process.argv.includes('soak');

// The timeouts only catch hangs.
export default defineConfig({
  test: {
    testTimeout: SOAK ? 1_800_000 : 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
    env: { Q0DB_SOAK: String(SOAK) },
    projects: [
      // Files share their workers, which spares each the loading and compiling of the engine.
      { extends: true, test: { name: 'shared', include: ['test/**/*.test.ts'], exclude: [MOCKING], isolate: false } },
      { extends: true, test: { name: 'isolated', include: [MOCKING] } },
    ],
  },
});
