import type { Stats } from '../../engine/index.js';
import { makeStoreHandle, outlineOf } from '../handles.js';
import type { Handle, StoreHandle } from '../types.js';
import type { LocalName } from '../writes.js';
import { Client } from './client.js';
import { Origin } from './origin.js';
import { Runner } from './runner.js';
import { type RemoteOptions, readSettings } from './settings.js';
import { Source } from './source.js';

export { Q0Error, type Q0ErrorCode } from '../../storage/errors.js';
export type { Iteration } from '../types.js';
export type { RemoteOptions };

export interface RemoteStats extends Stats {
  /** HTTP requests, retries among them, and the bytes of their bodies. */
  requests: number;
  fetchedBytes: number;
}

/** A layer or cover of a remote store. */
export type RemoteHandle<Target> = Handle<Target, LocalName>;

/** A store that is read by HTTP ranges. Every answer comes from one version of the file. */
export type RemoteStore = { stats(): Promise<RemoteStats> } & StoreHandle<LocalName>;

/** Opens a store file on any server of static files, read-only. It makes one request, and later ones as needed. */
export async function openRemote(url: string | URL, options?: RemoteOptions): Promise<RemoteStore> {
  const settings = readSettings(url, options);
  const source = new Source(settings);
  const origin = await Origin.open(source, settings);
  const runner = new Runner(origin, settings);
  const client = new Client(runner);
  const { store } = runner;
  const call = (method: string, args: unknown[]) => client.call(store, method, args);
  const own: Record<string, () => Promise<unknown>> = {
    refresh: () => runner.refresh(),
    async stats() {
      const { requests, fetchedBytes } = source;
      const stats = store.stats();
      return { ...stats, cachedBytes: stats.cachedBytes + origin.version.cachedBytes, requests, fetchedBytes };
    },
    async resetStats() {
      store.resetStats();
      source.requests = source.fetchedBytes = 0;
    },
    async close() {
      store.close();
      source.close();
    },
  };
  const advice = 'Each call reads one version of the file.';
  const handle = makeStoreHandle(outlineOf(store), (method, args) => own[method]?.() ?? call(method, args), advice);
  return handle as unknown as RemoteStore;
}
