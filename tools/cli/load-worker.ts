/** The thread that `q0 load` imports in. The engine is synchronous, so only another thread can hear Ctrl-C. */
import { parentPort, workerData } from 'node:worker_threads';
import { open } from '../../engine/index.js';
import { importFile } from '../import/index.js';
import type { LoadRequest } from './load-thread.js';
import { SharedProgress } from './shared-progress.js';

const { path, file, pageSize, options, memory } = workerData as LoadRequest & { memory: SharedArrayBuffer };
const progress = new SharedProgress(memory);
const store = open(path, { pageSize });
try {
  parentPort?.postMessage({ opened: true });
  const result = await importFile(store, file, { ...options, onProgress: (step) => progress.write(step) });
  parentPort?.postMessage({ result });
} finally {
  store.close();
}
