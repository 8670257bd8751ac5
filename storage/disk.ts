import { Counters } from './counters.js';
import { Q0Error, systemCode } from './errors.js';
import type { FileHandle, FileSystem, OpenMode } from './file-system.js';
import { isLockPath, lockPath, temporaryPath } from './side-files.js';

const NO_ACCESS = ' Check its permissions. A read-only open needs no right to write.';
const FOREIGN_LOCK = `${NO_ACCESS} If another user's writer left this file and has ended, remove it.`;
const ADVICE: Record<string, string> = {
  ENOSPC: ' Free some space on that disk.',
  ENOENT: ' Check that its folder exists.',
  EACCES: NO_ACCESS,
  EROFS: NO_ACCESS,
};

function failure(action: string, path: string, cause: unknown): Q0Error {
  const reason = (cause as Error | undefined)?.message ?? String(cause);
  const code = systemCode(cause);
  const advice = code === 'EACCES' && isLockPath(path) ? FOREIGN_LOCK : (ADVICE[code] ?? '');
  return new Q0Error('IO', `Could not ${action} ${path}: ${reason}.${advice}`, { cause });
}

function attempt<Result>(action: string, path: string, call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    throw failure(action, path, error);
  }
}

/** Not `Math.random`, which a program may have seeded or stubbed. Node loads `crypto` on first use. */
export function randomUint32(): number {
  return crypto.getRandomValues(new Uint32Array(1))[0];
}

/** Tries at a name that keeps changing hands. The limit is for a file system whose identities never agree. */
export const NAME_TRIES = 100;

export function unsteadyName(path: string): Q0Error {
  return new Q0Error('IO', `${path} was replaced each time that it was opened. Keep the store on a local disk.`);
}

/** A file system whose failures are `IO` errors, whose transfers are whole and whose syncs are counted. */
export class Disk {
  readonly counters = new Counters();

  constructor(private readonly fileSystem: FileSystem) {}

  open(path: string, mode: OpenMode, like?: string): DiskFile | undefined {
    const handle = attempt('open', path, () => this.fileSystem.open(path, mode, like));
    return handle && new DiskFile(path, handle, this.counters);
  }

  /** The store's lock file, locked, or undefined if another has it. */
  openLocked(store: string, like: string): DiskFile | undefined {
    const { fileSystem } = this;
    const path = lockPath(store);
    if (fileSystem.openLocked) {
      const handle = attempt('lock', path, () => fileSystem.openLocked?.(store, like));
      return handle && new DiskFile(path, handle, this.counters);
    }
    const file = this.open(path, 'create', like) as DiskFile;
    let isLocked = false;
    try {
      isLocked = file.tryLock('exclusive');
      return isLocked ? file : undefined;
    } finally {
      if (!isLocked) file.close();
    }
  }

  /** Makes a new, empty file that is no more readable than the store whose data it will hold. */
  createLike(path: string, store: string): DiskFile {
    this.remove(path);
    return this.open(path, 'create', store) as DiskFile;
  }

  /** A file beside the store that has no name, so it vanishes when it is closed or the process dies. */
  temporary(store: string): DiskFile {
    const path = temporaryPath(store);
    const file = this.createLike(path, store);
    try {
      this.remove(path);
      return file;
    } catch (error) {
      file.close();
      throw error;
    }
  }

  identity(path: string): string | undefined {
    return attempt('examine', path, () => this.fileSystem.identity(path));
  }

  /** Whether the file still has the name under which it was opened. */
  isInPlace(file: DiskFile): boolean {
    return this.identity(file.path) === file.identity();
  }

  folderStamp(path: string): string | undefined {
    return attempt('examine the folder of', path, () => this.fileSystem.folderStamp?.(path));
  }

  resolve(path: string): string {
    return attempt('find', path, () => this.fileSystem.resolve(path));
  }

  rename(from: string, to: string): void {
    attempt('rename', from, () => this.fileSystem.rename(from, to));
  }

  remove(path: string): void {
    attempt('remove', path, () => this.fileSystem.remove(path));
  }

  syncFolder(path: string): void {
    this.counters.syncs++;
    attempt('sync the folder of', path, () => this.fileSystem.syncFolder(path));
  }
}

export class DiskFile {
  private closed = false;
  private knownIdentity: string | undefined;

  constructor(
    readonly path: string,
    private readonly handle: FileHandle,
    private readonly counters: Counters,
  ) {}

  /** Returns the bytes read, which fall short of `length` only at the end of the file. */
  read(into: Uint8Array, offset: number, length: number, position: number): number {
    // A query's callback can close or vacuum the store, and by now the descriptor may belong to another file.
    if (this.closed) throw new Q0Error('CLOSED', `${this.path} was closed or replaced during a query. Run it again.`);
    let done = 0;
    try {
      while (done < length) {
        const count = this.handle.read(into, offset + done, length - done, position + done);
        if (count === 0) break;
        done += count;
      }
    } catch (error) {
      throw failure('read', this.path, error);
    }
    return done;
  }

  write(from: Uint8Array, offset: number, length: number, position: number): void {
    try {
      for (let done = 0; done < length; ) {
        const count = this.handle.write(from, offset + done, length - done, position + done);
        if (count === 0) throw new Error('the disk accepted no bytes');
        done += count;
      }
    } catch (error) {
      throw failure('write', this.path, error);
    }
  }

  sync(): void {
    this.counters.syncs++;
    attempt('sync', this.path, () => this.handle.sync());
  }

  size(): number {
    return attempt('measure', this.path, () => this.handle.size());
  }

  truncate(size: number): void {
    attempt('truncate', this.path, () => this.handle.truncate(size));
  }

  identity(): string {
    this.knownIdentity ??= attempt('examine', this.path, () => this.handle.identity());
    return this.knownIdentity;
  }

  tryLock(mode: 'shared' | 'exclusive'): boolean {
    return attempt('lock', this.path, () => this.handle.tryLock(mode));
  }

  unlock(): void {
    if (!this.closed) attempt('unlock', this.path, () => this.handle.unlock());
  }

  /** Never throws: whatever had to be durable was synced before, and the handle is gone either way. */
  close(): void {
    if (this.closed) return;
    this.closed = true;
    try {
      this.handle.close();
    } catch {}
  }
}
