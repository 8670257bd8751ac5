import { type FeatureInput, type OpenOptions, open, type Store } from '../../engine/index.js';

/** Makes a store with one layer of shapes, called 'zones'. */
export function loadStore(path: string, features: Iterable<FeatureInput>, options?: OpenOptions): number {
  const store = open(path, options);
  const count = store.shapes('zones', { create: true }).load(features);
  store.close();
  return count;
}

let last: Store | undefined;

/** Opens a store that has learnt nothing, and closes the one that this opened before. */
export function reopen(path: string, options: OpenOptions = { readOnly: true }): Store {
  last?.close();
  last = open(path, options);
  return last;
}
