import { type Disk, type DiskFile, NAME_TRIES, unsteadyName } from './disk.js';
import { Q0Error } from './errors.js';
import { poll } from './poll.js';
import { lockPath } from './side-files.js';

/** Milliseconds between tries. A writer stays for long, while the gap between two checkpoints can be brief. */
const WRITER_PAUSE = 5;
const CHECKPOINT_PAUSE = 0.5;

/** The right to write a store: an exclusive lock on a side file, which the system frees if its holder dies. */
export class WriterLock {
  private constructor(
    private readonly disk: Disk,
    readonly file: DiskFile,
  ) {}

  /** Blocks for up to `patience` milliseconds while another writer has the store. The file gets the access of `like`. */
  static acquire(disk: Disk, store: string, patience: number, like = store): WriterLock {
    const lock = poll(() => WriterLock.tryAcquire(disk, store, like), patience, WRITER_PAUSE);
    if (lock) return lock;
    throw new Q0Error(
      'LOCKED',
      `${store} is open for writing elsewhere. Close it there, wait for it with lockTimeout, or open it read-only.`,
    );
  }

  private static tryAcquire(disk: Disk, store: string, like: string): WriterLock | undefined {
    for (let tries = 0; tries < NAME_TRIES; tries++) {
      const file = disk.openLocked(store, like);
      if (!file) return undefined;
      try {
        // The last holder removes the file as it leaves, and a lock on a removed file excludes nobody.
        if (disk.isInPlace(file)) return new WriterLock(disk, file);
      } catch (error) {
        file.close();
        throw error;
      }
      file.close();
    }
    throw unsteadyName(lockPath(store));
  }

  release(): void {
    try {
      if (this.disk.isInPlace(this.file)) this.disk.remove(this.file.path);
    } finally {
      this.file.close();
    }
  }
}

/** Polls for a lock, blocking the thread for up to `patience` milliseconds. */
export function waitForLock(file: DiskFile, mode: 'shared' | 'exclusive', patience: number): boolean {
  return poll(() => file.tryLock(mode), patience, CHECKPOINT_PAUSE);
}
