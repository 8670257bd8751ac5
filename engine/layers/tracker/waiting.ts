/**
 * Waiting for commits. A writer cannot signal its readers, who take no lock and leave no trace, and the file events of
 * an operating system miss network and container mounts. So one timer for each store polls for all who wait.
 */
import type { Database } from '../../../wal/database.js';

/** In milliseconds. Looking takes a few system calls. */
const PERIOD = 10;

interface Waiter {
  /** The state of the store when it last asked. */
  seen: string;
  ask(): void;
  fail(error: unknown): void;
}

const watches = new WeakMap<Database, { waiters: Set<Waiter>; timer: ReturnType<typeof setInterval> }>();

/** Another query may have refreshed a reader, so the answer of `refresh` would not do. */
function stateOf(database: Database): string {
  return `${database.epoch} ${database.pager.meta.commit}`;
}

function poll(database: Database, waiters: Set<Waiter>): void {
  try {
    database.refresh();
  } catch (error) {
    for (const waiter of waiters) waiter.fail(error);
  }
  const state = stateOf(database);
  for (const waiter of waiters) if (waiter.seen !== state) waiter.ask();
}

/** Returns what ends the watch. */
function watch(database: Database, waiter: Waiter): () => void {
  const waiters = watches.get(database)?.waiters ?? new Set();
  const timer = watches.get(database)?.timer ?? setInterval(() => poll(database, waiters), PERIOD);
  watches.set(database, { waiters: waiters.add(waiter), timer });
  return () => {
    if (!waiters.delete(waiter) || waiters.size > 0) return;
    clearInterval(timer);
    watches.delete(database);
  };
}

/** A timer takes no longer delay, which is 24 days. */
const MAX_DELAY = 2 ** 31 - 1;

/** Runs a query on the latest commit, and again on later ones, until it finds something or the time is up. */
export async function waitFor<Item>(
  database: Database,
  query: () => Item[],
  timeout: number,
  signal: AbortSignal | undefined,
): Promise<Item[]> {
  // The caller may be in a transaction, whose changes can yet be undone.
  await undefined;
  signal?.throwIfAborted();
  database.refresh();
  const first = query();
  if (first.length > 0 || timeout === 0) return first;
  return new Promise((resolve, reject) => {
    const end = (): void => {
      unwatch();
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    };
    const abort = (): void => waiter.fail(signal?.reason);
    const ask = (isLast = false): void => {
      try {
        const found = query();
        waiter.seen = stateOf(database);
        if (found.length === 0 && !isLast) return;
        end();
        resolve(found);
      } catch (error) {
        waiter.fail(error);
      }
    };
    const fail = (error: unknown): void => {
      end();
      reject(error);
    };
    const waiter: Waiter = { seen: stateOf(database), ask, fail };
    const unwatch = watch(database, waiter);
    const timer = timeout <= MAX_DELAY ? setTimeout(() => ask(true), timeout) : undefined;
    signal?.addEventListener('abort', abort);
  });
}
