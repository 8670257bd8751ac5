/**
 * Runs an import in a worker, and tidies up after it. Ctrl-C ends the worker wherever it is. To the store that is a
 * crash before the commit, so opening it once more puts it back as it was.
 */
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { open } from '../../engine/index.js';
import type { ImportOptions, ImportResult } from '../import/index.js';
import { showProgress } from './progress-bar.js';
import { SharedProgress } from './shared-progress.js';
import { SIGNALS } from './stop-signal.js';

export interface LoadRequest {
  path: string;
  files: string[];
  pageSize: number | undefined;
  options: ImportOptions;
}

export type LoadOutcome = { results: ImportResult[] } | { signal: NodeJS.Signals };

/** Clears what an ended worker left beside the store, and removes a store that it made and never filled. */
function tidy(path: string, isNew: boolean): void {
  const store = open(path);
  const isEmpty = store.layers().length === 0;
  store.close();
  if (isNew && isEmpty) rmSync(path);
}

export async function runLoad(request: LoadRequest): Promise<LoadOutcome> {
  const { path, files } = request;
  const isNew = !existsSync(path);
  const progress = new SharedProgress();
  let signal: NodeJS.Signals | undefined;
  let results: ImportResult[] | undefined;
  let failure: unknown;
  let isOpen = false;

  // A worker is left alone until it has the store open, so that it is never ended while it creates one.
  const interrupt = (name: NodeJS.Signals): void => {
    if (progress.stop()) signal = name;
    if (signal && isOpen) void worker.terminate();
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  const temporaryFolder = mkdtempSync(join(tmpdir(), 'q0db-'));
  const worker = new Worker(new URL('./load-worker.js', import.meta.url), {
    workerData: { ...request, options: { ...request.options, temporaryFolder }, memory: progress.memory },
    stdin: files.includes('-'),
  });
  if (worker.stdin) process.stdin.pipe(worker.stdin);
  worker.on('error', (error) => {
    failure = error;
  });
  worker.on('message', (message: { results?: ImportResult[] }) => {
    isOpen = true;
    results = message.results;
    if (signal) interrupt(signal);
  });

  const hideProgress = showProgress(() => progress.read());
  await new Promise((exited) => worker.on('exit', exited));
  hideProgress();
  if (files.includes('-')) process.stdin.destroy();
  rmSync(temporaryFolder, { recursive: true, force: true });
  try {
    if (isOpen && !results) tidy(path, isNew);
  } catch (error) {
    // The next writer tidies up as well, and the import's own failure is the one to report.
    failure ??= error;
  }
  for (const name of SIGNALS) process.off(name, interrupt);
  if (results) return { results };
  if (signal) return { signal };
  throw failure;
}
