import type { Checker } from '../storage/checker.js';
import type { Disk } from '../storage/disk.js';
import { Q0Error } from '../storage/errors.js';
import { encodeFileHeader } from '../storage/file-header.js';
import { META_PAGE } from '../storage/meta.js';
import type { Pager } from '../storage/pager.js';
import { backUp } from './new-file.js';
import type { Snapshot } from './snapshot.js';

export interface DatabaseOptions {
  /** For a store that does not exist yet. */
  pageSize: number;
  cacheBytes: number;
  durability: 'full' | 'normal';
  checkpointBytes: number;
  refreshInterval: number;
  lockTimeout: number;
}

/** An open store as pages: what `Reader` and `Writer` have in common. */
export abstract class Database {
  /** Goes up whenever pages change other than by the caller's own writes: at a rollback, refresh, vacuum or close. */
  epoch = 0;
  closed = false;
  abstract pager: Pager;
  abstract readonly isReader: boolean;

  protected constructor(
    readonly disk: Disk,
    protected snapshot: Snapshot,
  ) {}

  get path(): string {
    return this.snapshot.file.path;
  }

  /** Called before each query. A reader refreshes here if it is due. */
  abstract poll(): void;

  /** Moves to the latest commit. Returns whether that is another one. */
  abstract refresh(): boolean;

  /** Runs a query on one commit. It may be run again, on a later one. */
  abstract read<Result>(query: () => Result): Result;

  /** Like `read`, for work that visits the whole store: it starts at the latest commit and holds off checkpoints. */
  abstract readAll<Result>(work: () => Result): Result;

  abstract requireWritable(): void;

  /** Runs `change` atomically. Calls nest. */
  abstract write<Result>(change: () => Result, bulk?: boolean): Result;

  /** Returns false if a reader is holding checkpoints off. */
  abstract checkpoint(): boolean;

  /** Replaces the store file with one that `build` fills. */
  abstract rebuild(build: (pager: Pager) => void): void;

  abstract close(): void;

  requireOpen(): void {
    if (this.closed) throw new Q0Error('CLOSED', `${this.path} has been closed. Open it again to use it.`);
  }

  backup(target: string, disk = this.disk): void {
    this.readAll(() => backUp(disk, this.snapshot, target));
  }

  /** Reads every committed page from disk, whatever the pool holds. */
  verifyPages(checker: Checker): void {
    const { snapshot } = this;
    const image = Buffer.alloc(snapshot.header.pageSize);
    snapshot.file.read(image, 0, image.length, 0);
    if (!image.equals(encodeFileHeader(snapshot.header))) checker.report('page 0 is not as it was written');
    for (let page = META_PAGE; page < snapshot.meta.pageCount; page++) {
      checker.inspect('checksums', () => snapshot.load(page, image));
    }
  }
}
