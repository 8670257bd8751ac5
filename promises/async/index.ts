import type { OpenOptions } from '../../engine/index.js';
import type { ExportOptions, ExportResult } from '../../tools/export/index.js';
import type { ImportOptions, ImportResult } from '../../tools/import/index.js';
import { makeStoreHandle, type Outline } from '../handles.js';
import type { StoreHandle } from '../types.js';
import { Client } from './client.js';
import { STORE } from './messages.js';
import { Thread } from './thread.js';
import { transfer } from './transfers.js';

export { Q0Error, type Q0ErrorCode } from '../../storage/errors.js';
export type { Handle, Iteration } from '../types.js';

export interface BatchStep {
  /** A layer's name or handle. With none, the method is the store's. */
  layer?: string | { readonly name: string };
  method: string;
  args?: readonly unknown[];
}

/** A store in a worker thread. Calls run in the order in which they were made. */
export type AsyncStore = StoreHandle & {
  /** Runs the steps as one transaction, or in a read-only store on one commit, and returns their results. */
  batch(steps: readonly BatchStep[]): Promise<unknown[]>;
  /** `importFile` of `q0db/import`, run in the worker. */
  importFile(source: string | URL | AsyncIterable<Uint8Array | string>, options?: ImportOptions): Promise<ImportResult>;
  /** `exportFile` of `q0db/export`, run in the worker. */
  exportFile(path: string | URL, options?: ExportOptions): Promise<ExportResult>;
};

/** Like `open`, but the store lives in a worker thread, so that no call stalls this one. */
export async function openAsync(path: string | URL, options?: OpenOptions): Promise<AsyncStore> {
  const thread = new Thread(typeof path === 'string' || path instanceof URL ? String(path) : 'The store');
  const client = new Client(thread);
  try {
    const outline = (await client.ask([path, options], (args) => ({ type: 'open', args }))) as Outline;
    const call = (method: string, args: unknown[]) =>
      method === 'close' ? client.close() : client.call(STORE, method, args);
    return Object.assign(makeStoreHandle(outline, call, 'Use batch.'), {
      batch: (steps: unknown) => client.ask([steps], (args) => ({ type: 'batch', args })),
      importFile: (source: unknown, settings: unknown) => transfer(client, 'importFile', source, settings),
      exportFile: (target: unknown, settings: unknown) => transfer(client, 'exportFile', target, settings),
    }) as unknown as AsyncStore;
  } catch (error) {
    await thread.stop();
    throw error;
  }
}
