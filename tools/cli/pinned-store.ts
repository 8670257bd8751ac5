import { open, type Store } from '../../engine/index.js';

/** Like `reading`, but the store stays on its commit until it is refreshed or a writer's checkpoint overtakes it. */
export async function readingPinned<Result>(path: string, work: (store: Store) => Promise<Result>): Promise<Result> {
  const store = open(path, { readOnly: true, refreshInterval: Infinity });
  return work(store).finally(() => store.close());
}
