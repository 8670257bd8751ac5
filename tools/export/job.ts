import { setImmediate } from 'node:timers/promises';
import { Warnings } from '../import/warnings.js';
import type { ExportOptions, ExportProgress } from './options.js';

/** One run of `exportFile`. */
export interface Job {
  warnings: Warnings;
  /** Reports progress, lets the event loop turn, and throws if the export has been called off. */
  advance(phase: ExportProgress['phase'], done: number, total: number): Promise<void>;
}

export function createJob({ onProgress, signal }: ExportOptions): Job {
  return {
    warnings: new Warnings(),
    async advance(phase, done, total) {
      onProgress?.({ phase, done, total });
      await setImmediate();
      signal?.throwIfAborted();
    },
  };
}
