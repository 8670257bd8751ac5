import * as fs from 'node:fs';
import { dirname, resolve } from 'node:path';
import { systemCode } from './errors.js';
import type { FileHandle, FileSystem } from './file-system.js';
import { type Access, openExisting, openOrCreate } from './node-access.js';
import { locker } from './node-locks.js';
import { poll } from './poll.js';
import { lockPath } from './side-files.js';
import { type WindowsFileSystem, withWindowsNames } from './windows-names.js';

const IS_WINDOWS = process.platform === 'win32';
/** Without O_NONBLOCK, opening a named pipe would wait for ever. It has no effect on regular files. */
const READ = fs.constants.O_RDONLY | (fs.constants.O_NONBLOCK ?? 0);
const WRITE = fs.constants.O_RDWR | (fs.constants.O_NONBLOCK ?? 0);
/** libuv's flags on Windows: to share the file with nobody, and to remove it as it closes or its process dies. */
const [UV_FS_O_EXLOCK, UV_FS_O_TEMPORARY] = [0x10000000, 0x40];
/** How long Windows may refuse the name of a lock file that is just vanishing, in milliseconds. */
const VANISH_PATIENCE = 500;
/** Well over the tick of the clock that dates files, in milliseconds. Changes within one tick share a date. */
const SETTLED_AGE = 50;

/** On Windows, libuv 1.49 and 1.50 give one `dev` for a path and another for its descriptor. */
function identityOf(stats: fs.BigIntStats): string {
  return IS_WINDOWS ? `${stats.ino}` : `${stats.dev}:${stats.ino}`;
}

/** On Windows a new file takes its permissions from its folder. */
function accessOf(path: string | undefined): Access | undefined {
  return path === undefined || IS_WINDOWS ? undefined : fs.statSync(path, { throwIfNoEntry: false });
}

class NodeFile implements FileHandle {
  private release: (() => void) | undefined;

  /** Takes over the descriptor. */
  constructor(
    private readonly descriptor: number,
    private readonly path: string,
  ) {
    try {
      // A device or a pipe would pass for an empty file, and be replaced with a new store.
      if (!fs.fstatSync(descriptor).isFile()) throw new Error('it is not a regular file');
    } catch (error) {
      fs.closeSync(descriptor);
      throw error;
    }
  }

  read(into: Uint8Array, offset: number, length: number, position: number): number {
    return fs.readSync(this.descriptor, into, offset, length, position);
  }

  write(from: Uint8Array, offset: number, length: number, position: number): number {
    return fs.writeSync(this.descriptor, from, offset, length, position);
  }

  sync(): void {
    fs.fdatasyncSync(this.descriptor);
  }

  size(): number {
    return fs.fstatSync(this.descriptor).size;
  }

  truncate(size: number): void {
    fs.ftruncateSync(this.descriptor, size);
  }

  identity(): string {
    return identityOf(fs.fstatSync(this.descriptor, { bigint: true }));
  }

  tryLock(mode: 'shared' | 'exclusive'): boolean {
    this.unlock();
    this.release = locker()(this.descriptor, this.path, mode === 'exclusive');
    return this.release !== undefined;
  }

  unlock(): void {
    const { release } = this;
    this.release = undefined;
    release?.();
  }

  close(): void {
    try {
      this.unlock();
    } finally {
      fs.closeSync(this.descriptor);
    }
  }
}

function openFile(path: string, flags: number): NodeFile | undefined {
  const descriptor = openExisting(path, flags);
  return descriptor === undefined ? undefined : new NodeFile(descriptor, path);
}

/** On Windows the opening is itself the lock, and needs no native code. Undefined if another has the file open. */
function openAlone(path: string): NodeFile | undefined {
  const open = () =>
    new NodeFile(fs.openSync(path, WRITE | fs.constants.O_CREAT | UV_FS_O_EXLOCK | UV_FS_O_TEMPORARY), path);
  const tryOpen = (isLastTry: boolean): NodeFile | 'held' | undefined => {
    try {
      return open();
    } catch (error) {
      if (systemCode(error) === 'EBUSY') return 'held';
      if (isLastTry || systemCode(error) !== 'EPERM') throw error;
      return undefined;
    }
  };
  const outcome = poll(() => tryOpen(false), VANISH_PATIENCE, 2) ?? tryOpen(true);
  return outcome === 'held' ? undefined : outcome;
}

/** Tries as a second writer would: some runtimes ignore the flags, and some file systems grant every lock. */
function keepsOthersOut(lock: NodeFile, path: string): boolean {
  let rival: NodeFile | undefined;
  try {
    rival = openFile(path, READ);
    // If the name has passed to another file, the caller starts again.
    return rival?.identity() !== lock.identity() || !rival.tryLock('shared');
  } catch (error) {
    if (systemCode(error) === 'EBUSY') return true;
    throw error;
  } finally {
    rival?.close();
  }
}

const plainFileSystem: WindowsFileSystem = {
  open(path, mode, like) {
    if (mode === 'create') return new NodeFile(openOrCreate(path, WRITE, accessOf(like)), path);
    return openFile(path, mode === 'read' ? READ : WRITE);
  },

  openLocked(store, like) {
    // A refusal should leave no file behind.
    locker(dirname(store));
    const path = lockPath(store);
    const model = accessOf(like);
    // The backup of a read-only store has a lock file too, which must open for writing after a crash.
    const access = model && { uid: model.uid, gid: model.gid, mode: model.mode | 0o600 };
    const file = IS_WINDOWS ? openAlone(path) : new NodeFile(openOrCreate(path, WRITE, access), path);
    let isLocked = false;
    try {
      if (!file?.tryLock('exclusive')) return undefined;
      isLocked = keepsOthersOut(file, path);
      if (isLocked) return file;
      throw new Error('locks have no effect here. Write with Node, on a local disk, or open the store read-only');
    } finally {
      if (!isLocked) file?.close();
    }
  },

  identity(path) {
    const stats = fs.statSync(path, { bigint: true, throwIfNoEntry: false });
    return stats && identityOf(stats);
  },

  resolve(path) {
    try {
      return fs.realpathSync.native(path);
    } catch (error) {
      if (systemCode(error) !== 'ENOENT') throw error;
      const absolute = resolve(path);
      if (!fs.lstatSync(absolute, { throwIfNoEntry: false })?.isSymbolicLink()) return absolute;
      return this.resolve(resolve(dirname(absolute), fs.readlinkSync(absolute)));
    }
  },

  rename: (from, to) => fs.renameSync(from, to),

  remove(path) {
    try {
      fs.unlinkSync(path);
    } catch (error) {
      if (systemCode(error) !== 'ENOENT') throw error;
    }
  },

  folderStamp(path) {
    const folder = fs.statSync(dirname(path), { throwIfNoEntry: false });
    // A date in whole milliseconds suggests a file system with a coarse clock, or with no dates for folders.
    if (!folder || Number.isInteger(folder.ctimeMs) || Date.now() - folder.ctimeMs < SETTLED_AGE) return undefined;
    return `${folder.ino}:${folder.ctimeMs}`;
  },

  syncFolder(path) {
    // Windows cannot open a folder; NTFS journals its names.
    if (IS_WINDOWS) return;
    const descriptor = fs.openSync(dirname(path), 'r');
    try {
      fs.fsyncSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
  },
};

export const nodeFileSystem: FileSystem = IS_WINDOWS
  ? withWindowsNames(plainFileSystem, (folder) => fs.readdirSync(folder))
  : plainFileSystem;
