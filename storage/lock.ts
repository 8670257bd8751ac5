import { type Disk, type DiskFile, NAME_TRIES, unsteadyName } from './disk.js';
import { Q0Error } from './errors.js';
import { lockPath } from './side-files.js';

/** The right to write a store: an exclusive lock on a side file, which the system frees if its holder dies. */
export class WriterLock {
  private constructor(
    private readonly disk: Disk,
    readonly file: DiskFile,
  ) {}

  static acquire(disk: Disk, store: string): WriterLock {
    const path = lockPath(store);
    for (let tries = 0; tries < NAME_TRIES; tries++) {
      const file = disk.create(path);
      try {
        if (!file.tryLock('exclusive')) {
          throw new Q0Error('LOCKED', `${store} is open for writing elsewhere. Close it there, or open it read-only.`);
        }
        // The last holder removes the file as it leaves, and a lock on a removed file excludes nobody.
        if (disk.isInPlace(file)) return new WriterLock(disk, file);
      } catch (error) {
        file.close();
        throw error;
      }
      file.close();
    }
    throw unsteadyName(path);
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
  const deadline = Date.now() + patience;
  while (!file.tryLock(mode)) {
    if (Date.now() >= deadline) return false;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 0.5);
  }
  return true;
}
