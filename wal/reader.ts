/**
 * A read-only view of a store. It takes no lock and writes nothing.
 *
 * When a checkpoint overwrites a page that the reader's commit needs, the page fails verification, which is also
 * what damage looks like. The reader tells them apart by refreshing: if the store has moved on, it runs the query
 * again.
 */
import { type Disk, NAME_TRIES, unsteadyName } from '../storage/disk.js';
import { hasCode, Q0Error } from '../storage/errors.js';
import { waitForLock } from '../storage/lock.js';
import { Pager } from '../storage/pager.js';
import { Database, type DatabaseOptions } from './database.js';
import { Snapshot } from './snapshot.js';

/** Tries at a query before it holds off checkpoints, and then before it gives up. */
const FREE_TRIES = 3;
const HELD_TRIES = 50;
/** How long to wait for a checkpoint that is under way, in milliseconds. */
const HOLD_PATIENCE = 10_000;

function openSnapshot(disk: Disk, path: string): Snapshot {
  for (let tries = 0; tries < NAME_TRIES; tries++) {
    const snapshot = Snapshot.open(disk, disk.resolve(path), 'read');
    try {
      // A vacuum between opening the file and opening its log would leave us with the old file alone.
      if (!snapshot.isReplaced(path)) return snapshot;
    } catch (error) {
      snapshot.close();
      throw error;
    }
    snapshot.close();
  }
  throw unsteadyName(path);
}

export class Reader extends Database {
  readonly isReader = true;
  pager: Pager;
  private refreshAt: number;
  /** Queries under way. A callback can start another, and it must see the same commit. */
  private depth = 0;

  /** `name` is absolute but may pass through links, which are followed again at each refresh. */
  constructor(
    disk: Disk,
    private readonly name: string,
    private readonly options: DatabaseOptions,
  ) {
    super(disk, openSnapshot(disk, name));
    this.pager = this.newPager();
    this.refreshAt = Date.now() + options.refreshInterval;
  }

  poll(): void {
    const wait = this.refreshAt - Date.now();
    // The second test catches a clock that was set back.
    if (wait <= 0 || wait > this.options.refreshInterval) this.refresh();
  }

  refresh(): boolean {
    this.requireOpen();
    if (this.depth > 0) return false;
    const { snapshot, pager, epoch } = this;
    if (!snapshot.isReplaced(this.name)) {
      try {
        snapshot.advance((page) => (page === undefined ? pager.pool.dropFrom(1) : pager.pool.drop(page)));
      } finally {
        if (snapshot.meta.commit !== pager.meta.commit || snapshot.meta.salt !== pager.meta.salt) this.epoch++;
        pager.meta = snapshot.meta;
      }
    }
    if (snapshot.isReplaced(this.name)) {
      this.snapshot = openSnapshot(this.disk, this.name);
      snapshot.close();
      this.pager = this.newPager();
      this.epoch++;
    }
    this.refreshAt = Date.now() + this.options.refreshInterval;
    return this.epoch !== epoch;
  }

  read<Result>(query: () => Result): Result {
    this.requireOpen();
    if (this.depth > 0) return query();
    this.poll();
    for (let tries = 0; tries < FREE_TRIES; tries++) {
      try {
        return this.run(query);
      } catch (error) {
        if (!hasCode(error, 'CORRUPT') || !this.refresh()) throw error;
      }
    }
    return this.readAll(query);
  }

  readAll<Result>(work: () => Result): Result {
    this.requireOpen();
    if (this.depth > 0) return work();
    for (let tries = 0; tries < HELD_TRIES; tries++) {
      const { file } = this.snapshot;
      const held = this.holdOffCheckpoints();
      try {
        this.refresh();
        if (this.snapshot.file !== file) continue;
        const generation = this.snapshot.view?.header.salt;
        try {
          return this.run(work);
        } catch (error) {
          if (!hasCode(error, 'CORRUPT') || !this.refresh()) throw error;
          // New commits alone overwrite nothing. Only a writer that ran out of patience as it closed does.
          if (held && generation !== undefined && this.snapshot.view?.header.salt === generation) throw error;
        }
      } finally {
        if (held) file.unlock();
      }
    }
    throw new Q0Error(
      'SNAPSHOT_EXPIRED',
      `${this.path} changed during each of ${HELD_TRIES} tries to read it. Try again.`,
    );
  }

  requireWritable(): never {
    this.requireOpen();
    throw new Q0Error('READ_ONLY', `${this.path} is open read-only. Open it without readOnly to change it.`);
  }

  write(): never {
    return this.requireWritable();
  }

  checkpoint(): never {
    return this.requireWritable();
  }

  rebuild(): never {
    return this.requireWritable();
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.epoch++;
    this.snapshot.close();
  }

  private run<Result>(query: () => Result): Result {
    this.depth++;
    try {
      return query();
    } finally {
      this.depth--;
    }
  }

  /** False where there are no locks: in a bundle without native code, or on a file system that refuses them. */
  private holdOffCheckpoints(): boolean {
    try {
      return waitForLock(this.snapshot.file, 'shared', HOLD_PATIENCE);
    } catch {
      return false;
    }
  }

  private newPager(): Pager {
    const { snapshot } = this;
    return new Pager(snapshot.header.pageSize, this.options.cacheBytes, this.disk.counters, snapshot.meta, {
      load: (page, image) => {
        this.requireOpen();
        snapshot.load(page, image);
      },
      spill: () => this.requireWritable(),
      beforeChange: () => this.requireWritable(),
    });
  }
}
