import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import type { FileHandle, FileSystem } from './file-system.js';

interface NativeLocks {
  tryLock(descriptor: number, offset: number, length: number, options: { shared: boolean }): boolean;
  unlock(descriptor: number, offset: number, length: number): void;
}

let nativeLocks: NativeLocks | undefined;

/** Loaded on first use, so that a read-only service needs no native code. */
function locks(): NativeLocks {
  nativeLocks ??= createRequire(import.meta.url ?? __filename)('fs-native-extensions') as NativeLocks;
  return nativeLocks;
}

// Windows locks keep readers out of the locked bytes, so lock one that no store reaches. macOS has no byte ranges.
const [LOCK_OFFSET, LOCK_LENGTH] = process.platform === 'win32' ? [2 ** 50, 1] : [0, 0];

const FLAGS = {
  read: fs.constants.O_RDONLY,
  write: fs.constants.O_RDWR,
  create: fs.constants.O_RDWR | fs.constants.O_CREAT,
};

function identityOf(stats: fs.BigIntStats): string {
  return `${stats.dev}:${stats.ino}`;
}

function isMissing(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'ENOENT';
}

class NodeFile implements FileHandle {
  constructor(private readonly descriptor: number) {}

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
    return locks().tryLock(this.descriptor, LOCK_OFFSET, LOCK_LENGTH, { shared: mode === 'shared' });
  }

  unlock(): void {
    locks().unlock(this.descriptor, LOCK_OFFSET, LOCK_LENGTH);
  }

  close(): void {
    fs.closeSync(this.descriptor);
  }
}

export const nodeFileSystem: FileSystem = {
  open(path, mode) {
    let descriptor: number;
    try {
      // Without O_NONBLOCK, opening a named pipe would wait for ever. It has no effect on regular files.
      descriptor = fs.openSync(path, FLAGS[mode] | (fs.constants.O_NONBLOCK ?? 0));
    } catch (error) {
      if (mode !== 'create' && isMissing(error)) return undefined;
      throw error;
    }
    try {
      // A device or a pipe would pass for an empty file, and be replaced with a new store.
      if (!fs.fstatSync(descriptor).isFile()) throw new Error('it is not a regular file');
      return new NodeFile(descriptor);
    } catch (error) {
      fs.closeSync(descriptor);
      throw error;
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
      if (!isMissing(error)) throw error;
      const absolute = resolve(path);
      if (!fs.lstatSync(absolute, { throwIfNoEntry: false })?.isSymbolicLink()) return absolute;
      return this.resolve(resolve(dirname(absolute), fs.readlinkSync(absolute)));
    }
  },

  rename: fs.renameSync,

  remove(path) {
    try {
      fs.unlinkSync(path);
    } catch (error) {
      if (!isMissing(error)) throw error;
    }
  },

  copyPermissions(from, to) {
    const [model, copy] = [fs.statSync(from), fs.statSync(to)];
    // Otherwise a vacuum by root would take the store from the service that owns it.
    if (process.geteuid?.() === 0 && (model.uid !== copy.uid || model.gid !== copy.gid)) {
      fs.chownSync(to, model.uid, model.gid);
    }
    // File systems that have no modes refuse to set one.
    if ((model.mode ^ copy.mode) & 0o777) fs.chmodSync(to, model.mode & 0o777);
  },

  syncFolder(path) {
    // Windows cannot open a folder; NTFS journals its names.
    if (process.platform === 'win32') return;
    const descriptor = fs.openSync(dirname(path), 'r');
    try {
      fs.fsyncSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
  },
};
