import { defineConfig } from 'vitest/config';

// The timeouts only catch hangs. Under `--mode soak`, the tests in test/proofs take more seeds and longer runs.
export default defineConfig(({ mode }) => ({
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: mode === 'soak' ? 1_800_000 : 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
  },
}));
