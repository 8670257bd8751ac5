/**
 * The one open handle that may change a store: recovery, commits and checkpoints.
 *
 * After a failed commit, checkpoint or sync nobody knows what the disk holds, and a second sync may falsely report
 * success. So the first such failure stops all writing, and the next open recovers from what is really there.
 */
import type { Disk, DiskFile } from '../storage/disk.js';
import { hasCode, Q0Error } from '../storage/errors.js';
import { WriterLock, waitForLock } from '../storage/lock.js';
import type { Pager } from '../storage/pager.js';
import { draftPath, logPath, temporaryPath } from '../storage/side-files.js';
import { Database, type DatabaseOptions } from './database.js';
import { LOG_HEADER_BYTES } from './log-format.js';
import type { LogView } from './log-view.js';
import { LogWriter } from './log-writer.js';
import { draftStore, publishDraft } from './new-file.js';
import { Snapshot } from './snapshot.js';
import { fileLoggedPages, trimFile } from './store-file.js';
import { Transaction } from './transaction.js';

/** How long `close` waits for a reader's check or backup, in milliseconds. The reader then starts again. */
const CLOSE_PATIENCE = 2000;
/** A reused log needs no new blocks, so it syncs faster. It is cut back once past this many times its limit. */
const LOG_SLACK = 2;

function isAbsentOrEmpty(disk: Disk, path: string): boolean {
  const file = disk.open(path, 'write');
  try {
    return !file || file.size() === 0;
  } finally {
    file?.close();
  }
}

export class Writer extends Database {
  readonly isReader = false;
  pager!: Pager;
  private transaction!: Transaction;
  private logWriter!: LogWriter;
  private depth = 0;
  /** How far the log had reached at the last checkpoint. */
  private previousEnd = 0;
  /** The folder's stamp when the files were last seen in place. */
  private checkedStamp: string | undefined;
  private failure: { cause: unknown; reported: boolean } | undefined;

  private constructor(
    disk: Disk,
    snapshot: Snapshot,
    private readonly lock: WriterLock,
    private readonly options: DatabaseOptions,
  ) {
    super(disk, snapshot);
  }

  static open(disk: Disk, name: string, options: DatabaseOptions): Writer {
    const path = disk.resolve(name);
    const lock = WriterLock.acquire(disk, path, options.lockTimeout);
    let snapshot: Snapshot | undefined;
    try {
      if (isAbsentOrEmpty(disk, path)) {
        draftStore(disk, path, options.pageSize, 0, () => {});
        publishDraft(disk, path);
      }
      snapshot = Snapshot.open(disk, path, 'write');
      disk.remove(draftPath(path));
      disk.remove(temporaryPath(path));
      const writer = new Writer(disk, snapshot, lock, options);
      writer.recover();
      return writer;
    } catch (error) {
      snapshot?.close();
      lock.release();
      throw error;
    }
  }

  poll(): void {}

  refresh(): boolean {
    this.requireOpen();
    return false;
  }

  read<Result>(query: () => Result): Result {
    this.requireOpen();
    return query();
  }

  readAll<Result>(work: () => Result): Result {
    return this.read(work);
  }

  write<Result>(change: () => Result, bulk = false): Result {
    this.requireWritable();
    const { transaction } = this;
    const nested = this.depth > 0;
    if (nested) transaction.openSavepoint();
    transaction.bulk ||= bulk;
    let result: Result;
    this.depth++;
    try {
      result = change();
      this.requireWritable();
      if (!nested) this.commit();
    } catch (error) {
      this.epoch++;
      if (nested && !this.failure) this.rollBackSavepoint();
      else this.rollBack();
      throw error;
    } finally {
      this.depth--;
    }
    if (nested) transaction.releaseSavepoint();
    else this.checkpointIfDue();
    return result;
  }

  checkpoint(): boolean {
    this.requireIdle('checkpoint');
    this.requireInPlace();
    return this.stopOnFailure(() => this.tryCheckpoint());
  }

  rebuild(build: (pager: Pager) => void): void {
    this.requireIdle('vacuum');
    this.requireInPlace();
    const { disk, path, snapshot } = this;
    draftStore(disk, path, snapshot.header.pageSize, this.options.cacheBytes, build);
    this.stopOnFailure(() => {
      publishDraft(disk, path);
      this.snapshot = Snapshot.open(disk, path, 'write');
      snapshot.close();
      this.epoch++;
      this.recover();
    });
  }

  close(): void {
    if (this.closed) return;
    if (this.depth > 0) this.requireIdle('close');
    const { snapshot, failure } = this;
    this.closed = true;
    this.epoch++;
    try {
      if (failure && !failure.reported) throw failure.cause;
      if (failure || this.isSuperseded()) return;
      trimFile(this.snapshot);
      if (this.view.meta) {
        waitForLock(snapshot.file, 'exclusive', CLOSE_PATIENCE);
        this.copyLogToFile();
      }
      if (this.disk.isInPlace(this.log)) this.disk.remove(this.log.path);
    } finally {
      snapshot.close();
      this.lock.release();
    }
  }

  private get view(): LogView {
    return this.snapshot.view as LogView;
  }

  private get log(): DiskFile {
    return this.snapshot.log as DiskFile;
  }

  /** Takes over the commits that a crashed writer left in the log, or starts a new log. */
  private recover(): void {
    const { disk, snapshot } = this;
    this.transaction = new Transaction(disk, snapshot, this.options.cacheBytes);
    this.pager = this.transaction.pager;
    const hasCommits = snapshot.view?.meta !== undefined;
    if (!hasCommits) {
      // A new file, not the old one reused: a reader of a replaced store may still be using that. The old one may
      // go only when the name of this store is durable.
      if (snapshot.log) disk.syncFolder(this.path);
      snapshot.log?.close();
      snapshot.log = disk.createLike(logPath(this.path), this.path);
    }
    const { log } = this;
    this.logWriter = new LogWriter(log, snapshot.header, disk.counters);
    // Frames beyond the last commit must not come back to life behind new ones.
    if (hasCommits) log.truncate(this.view.end);
    else snapshot.view = this.logWriter.restart(snapshot.meta);
    disk.syncFolder(this.path);
    trimFile(this.snapshot);
    this.logWriter.sync(snapshot.meta.commit);
    this.tryCheckpoint();
  }

  private commit(): void {
    const { transaction, snapshot, view } = this;
    if (!transaction.hasChanges) {
      transaction.reset();
      return;
    }
    this.requireInPlace();
    this.stopOnFailure(() => {
      const meta = { ...this.pager.meta, commit: snapshot.meta.commit + 1, salt: view.header.salt };
      const durable = this.options.durability === 'full';
      this.logWriter.commit(view, transaction.prepareCommit(), transaction.sealed, meta, durable);
      snapshot.meta = meta;
    });
    transaction.reset();
  }

  private rollBackSavepoint(): void {
    try {
      this.stopOnFailure(() => this.transaction.rollBackSavepoint());
    } catch (error) {
      // The caller may catch this and read on, and the pages are now a mixture of two states.
      this.rollBack();
      throw error;
    }
  }

  private rollBack(): void {
    // After a failed commit the log may hold it all the same, and then it needs its new pages.
    if (!this.transaction.rollBack() || this.failure) return;
    try {
      trimFile(this.snapshot);
    } catch {
      // The caller needs the error that caused the rollback. The next open trims again.
    }
  }

  /** The commit has succeeded whatever happens here, so a failure is kept for the next write or `close`. */
  private checkpointIfDue(): void {
    if (this.view.end < this.options.checkpointBytes) return;
    try {
      this.tryCheckpoint(this.previousEnd);
    } catch (cause) {
      this.failure = { cause, reported: false };
    }
  }

  /** `usualBytes` is a size that the log has needed before, and so may keep. */
  private tryCheckpoint(usualBytes = 0): boolean {
    const { snapshot } = this;
    if (!this.view.meta) return true;
    if (!snapshot.file.tryLock('exclusive')) return false;
    try {
      this.copyLogToFile();
      const keptBytes = Math.max(this.options.checkpointBytes, Math.min(usualBytes, this.view.end), LOG_HEADER_BYTES);
      this.previousEnd = this.view.end;
      snapshot.view = this.logWriter.restart(snapshot.meta);
      if (this.log.size() > LOG_SLACK * keptBytes) this.log.truncate(keptBytes);
      return true;
    } finally {
      snapshot.file.unlock();
    }
  }

  private copyLogToFile(): void {
    this.logWriter.sync(this.snapshot.meta.commit);
    fileLoggedPages(this.snapshot, this.view, this.pager);
  }

  private stopOnFailure<Result>(step: () => Result): Result {
    try {
      return step();
    } catch (cause) {
      this.failure ??= { cause, reported: true };
      throw cause;
    }
  }

  requireWritable(): void {
    this.requireOpen();
    if (!this.failure) return;
    const { cause: first } = this.failure;
    this.failure.reported = true;
    const cause = (hasCode(first, 'IO') && first.cause) || first;
    const message = `${this.path} takes no more writes after an earlier failure. Close it and open it again.`;
    throw new Q0Error('IO', `${message} The failure: ${first instanceof Error ? first.message : first}`, { cause });
  }

  private requireIdle(action: string): void {
    if (this.depth > 0)
      throw new Q0Error('INVALID_ARGUMENT', `Cannot ${action} inside a transaction. Do it afterwards.`);
    this.requireWritable();
  }

  /** Whether somebody removed the lock file and another writer then came. The files are no longer ours to change. */
  private isSuperseded(): boolean {
    const { file } = this.lock;
    if (this.disk.isInPlace(file)) return false;
    return (
      this.disk.identity(file.path) !== undefined || this.snapshot.readFiledMeta()?.salt !== this.view.header.baseSalt
    );
  }

  /** A commit to a file that has lost its name would be lost with it, and such a lock file excludes nobody. */
  private requireInPlace(): void {
    const stamp = this.disk.folderStamp(this.path);
    if (stamp !== undefined && stamp === this.checkedStamp) return;
    for (const file of [this.snapshot.file, this.log, this.lock.file]) {
      if (this.disk.isInPlace(file)) continue;
      throw new Q0Error(
        'IO',
        `${file.path} was moved, removed or replaced while in use. Close the store and open it again.`,
      );
    }
    this.checkedStamp = stamp;
  }
}
