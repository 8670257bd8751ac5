import type { ImportOptions, ImportPhase } from './options.js';
import { Warnings } from './warnings.js';

/** One run of `importFile`. */
export interface Job {
  options: ImportOptions;
  warnings: Warnings;
  /** Reports progress, and throws if the import has been called off. */
  advance(phase: ImportPhase, done: number, total: number | undefined): void;
}

export function createJob(options: ImportOptions): Job {
  return {
    options,
    warnings: new Warnings(),
    advance(phase, done, total) {
      options.onProgress?.({ phase, done, total });
      options.signal?.throwIfAborted();
    },
  };
}
