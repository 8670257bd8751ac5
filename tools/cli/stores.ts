/** How commands open a store. Only `q0 load` creates one. */
import { open, type Store } from '../../engine/index.js';

type Work<Result> = (store: Store) => Result | Promise<Result>;

async function closing<Result>(store: Store, work: Work<Result>): Promise<Result> {
  try {
    return await work(store);
  } finally {
    store.close();
  }
}

/** Takes no lock and writes nothing, so it works beside a writer. */
export function reading<Result>(path: string, work: Work<Result>): Promise<Result> {
  return closing(open(path, { readOnly: true }), work);
}

/** Opens a store that already exists, for writing. */
export function changing<Result>(path: string, work: Work<Result>): Promise<Result> {
  open(path, { readOnly: true }).close();
  return closing(open(path), work);
}
