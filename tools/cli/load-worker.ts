/** The thread that `q0 load` imports in. The engine is synchronous, so only another thread can hear Ctrl-C. */
import { parentPort, workerData } from 'node:worker_threads';
import { open } from '../../engine/index.js';
import { importLayers } from '../import/import-file.js';
import type { LoadRequest } from './load-thread.js';
import { SharedProgress } from './shared-progress.js';

const { path, files, pageSize, options, memory } = workerData as LoadRequest & { memory: SharedArrayBuffer };
const progress = new SharedProgress(memory);
const store = open(path, { pageSize });
try {
  parentPort?.postMessage({ opened: true });
  const results = await importLayers(store, files, { ...options, onProgress: (step) => progress.write(step) }, false);
  parentPort?.postMessage({ results });
} finally {
  store.close();
}
