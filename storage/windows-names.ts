/**
 * Gives a Windows file system the `rename` and `remove` that q0db assumes, beside readers that keep files open.
 *
 * Windows lets an open file be renamed, but not replaced, and a removed file may keep its name until it is closed. So:
 * 1. A file is given a name of no account before it is removed.
 * 2. An open store is replaced in two steps: it becomes STORE-q0db-old, and then the new file takes its name.
 * 3. While there is no STORE, STORE-q0db-old is the store. Thus the second step is the atomic one.
 * 4. Whoever next wins the lock undoes a replacement that was cut short, and sweeps up.
 */
import { basename, dirname, join } from 'node:path';
import { randomUint32 } from './disk.js';
import { systemCode } from './errors.js';
import type { FileSystem } from './file-system.js';
import { poll } from './poll.js';
import { discardedPath, isDiscardedBy, isLockPath, supersededPath } from './side-files.js';

/** `openLocked` must keep every other opener out, and its file must vanish as it closes. */
export type WindowsFileSystem = FileSystem & Required<Pick<FileSystem, 'openLocked'>>;

/** Virus scanners and indexers hold new files for a moment. In milliseconds. */
const SCAN_PATIENCE = 1000;

/** False if the change was refused because a file is open. */
function unlessInUse(change: () => void): boolean {
  try {
    change();
    return true;
  } catch (error) {
    if (['EPERM', 'EACCES', 'EBUSY'].includes(systemCode(error))) return false;
    throw error;
  }
}

/** Rule 3. The last attempt is for a replacement that ended between the first two. */
function find<Found>(path: string, attempt: (path: string) => Found | undefined): Found | undefined {
  return attempt(path) ?? attempt(supersededPath(path)) ?? attempt(path);
}

export function withWindowsNames(system: WindowsFileSystem, list: (folder: string) => string[]): FileSystem {
  const exists = (path: string): boolean => system.identity(path) !== undefined;

  function move(from: string, to: string): void {
    if (!poll(() => unlessInUse(() => system.rename(from, to)), SCAN_PATIENCE, 10)) system.rename(from, to);
  }

  function remove(path: string): void {
    if (isLockPath(path) || !exists(path)) return;
    const discarded = discardedPath(path, randomUint32());
    move(path, discarded);
    unlessInUse(() => system.remove(discarded));
  }

  function endReplacement(store: string): void {
    const old = supersededPath(store);
    if (!exists(old)) return;
    if (!exists(store)) move(old, store);
    system.syncFolder(store);
    remove(old);
  }

  function sweep(store: string): void {
    const folder = dirname(store);
    for (const name of list(folder)) {
      if (isDiscardedBy(basename(store), name)) unlessInUse(() => system.remove(join(folder, name)));
    }
  }

  return {
    open: (path, mode, like) =>
      mode === 'create' ? system.open(path, mode, like) : find(path, (name) => system.open(name, mode)),
    identity: (path) => find(path, (name) => system.identity(name)),
    resolve: (path) => system.resolve(path),
    syncFolder: (path) => system.syncFolder(path),
    remove,

    rename(from, to) {
      if (unlessInUse(() => system.rename(from, to))) return;
      if (exists(to)) move(to, supersededPath(to));
      try {
        system.syncFolder(to);
        move(from, to);
      } finally {
        endReplacement(to);
      }
    },

    openLocked(store, like) {
      const lock = system.openLocked(store, like);
      if (!lock) return undefined;
      try {
        endReplacement(store);
        sweep(store);
        return lock;
      } catch (error) {
        lock.close();
        throw error;
      }
    },
  };
}
