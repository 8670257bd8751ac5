/**
 * File locks, which Node lacks. Each system has one kind of lock, however it is reached, so that writers in every
 * runtime and of every version exclude each other:
 *
 *   Linux        an open file description lock on the whole file, through an addon, or in Bun and Deno by `fcntl`
 *   macOS, BSD   flock(2), taken by opening the file again with a flag
 *   Windows      LockFileEx, through the addon. Writers do not depend on it: see `openLocked`.
 */
import { closeSync, constants, fstatSync, openSync, unlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { inflateSync } from 'node:zlib';
import { addonPath } from './addon-path.js';
import { randomUint32 } from './disk.js';
import { systemCode } from './errors.js';
import { linuxAddons } from './lock-addons.js';

/** Returns what frees the lock, or undefined if another has it. */
export type Locker = (descriptor: number, path: string, exclusive: boolean) => (() => void) | undefined;

interface Addon {
  tryLock(descriptor: number, offset: number, length: number, exclusive: boolean): void;
  unlock(descriptor: number, offset: number, length: number): void;
}

/** As Bun and Deno offer it. */
interface ForeignFunctions {
  dlopen(library: string, symbols: object): { symbols: Record<string, (...values: unknown[]) => number> };
}

declare const Deno: ForeignFunctions;

/** musl answers to this name too. */
const C_LIBRARY = 'libc.so.6';
const LOCKS_ON_OPEN = ['darwin', 'freebsd', 'netbsd', 'openbsd'];
const [O_SHLOCK, O_EXLOCK] = [0x10, 0x20];
const [F_OFD_GETLK, F_OFD_SETLK] = [36, 37];
const [F_RDLCK, F_WRLCK, F_UNLCK] = [0, 1, 2];
const [AT_EMPTY_PATH, STATX_INO] = [0x1000, 0x100];

function noLock(remedy: string, cause?: unknown): Error {
  const reason = cause ? ` (${(cause as Error).message})` : '';
  return new Error(`no file lock is available${reason}. ${remedy}, or open the store read-only`, { cause });
}

const lockByOpening: Locker = (_descriptor, path, exclusive) => {
  try {
    const holder = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | (exclusive ? O_EXLOCK : O_SHLOCK));
    return () => closeSync(holder);
  } catch (error) {
    if (systemCode(error) === 'EAGAIN') return undefined;
    // Nobody else can reach a file that has lost its name.
    if (systemCode(error) === 'ENOENT') return () => {};
    throw error;
  }
};

function addonLocker(path: string, offset: number, length: number): Locker {
  const module = { exports: {} as Addon };
  process.dlopen(module, path);
  const addon = module.exports;
  return (descriptor, _path, exclusive) => {
    try {
      addon.tryLock(descriptor, offset, length, exclusive);
    } catch (error) {
      if (systemCode(error) === 'EAGAIN' || systemCode(error) === 'EBUSY') return undefined;
      throw error;
    }
    return () => addon.unlock(descriptor, offset, length);
  };
}

function installedLocker(offset = 0, length = 0): Locker | undefined {
  try {
    const finder = createRequire(import.meta.url ?? __filename);
    return addonLocker(addonPath(finder, process.platform, process.arch), offset, length);
  } catch {
    return undefined;
  }
}

/**
 * An addon can be loaded only from a file. This one loses its name at once and is loaded by descriptor, so nobody who
 * shares the folder can put another in its place. The descriptor stays open: the loader knows libraries by that path.
 */
function unpackInto(folder: string, packed: string): Locker {
  const path = join(folder, `.q0db-lock-${randomUint32()}`);
  const descriptor = openSync(path, 'wx', 0o500);
  try {
    unlinkSync(path);
    writeFileSync(descriptor, inflateSync(Buffer.from(packed, 'base64')));
    return addonLocker(`/proc/self/fd/${descriptor}`, 0, 0);
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
}

function unpackedLocker(spareFolders: string[]): Locker {
  const packed = process.platform === 'linux' && linuxAddons[process.arch];
  if (!packed) throw noLock(`Write on x64 or arm64 Linux, macOS or Windows, not ${process.arch} ${process.platform}`);
  let failure: unknown;
  for (const folder of [process.env.TMPDIR || '/tmp', ...spareFolders]) {
    try {
      return unpackInto(folder, packed);
    } catch (error) {
      if (systemCode(error) === 'ERR_DLOPEN_DISABLED')
        throw noLock('Run Node without --no-addons, and with --allow-addons if it has --permission', error);
      failure ??= error;
    }
  }
  throw noLock(
    'Install fs-native-extensions beside the program, set TMPDIR to a writable folder that allows execution',
    failure,
  );
}

function fcntlLocker(fcntl: (descriptor: number, command: number, request: Int16Array) => number): Locker {
  /** The type is the first field of `struct flock`, and zeros in the rest mean the whole file. */
  const control = (descriptor: number, command: number, type: number): boolean => {
    const request = new Int16Array(16);
    request[0] = type;
    return fcntl(descriptor, command, request) === 0;
  };
  return (descriptor, _path, exclusive) => {
    const type = exclusive ? F_WRLCK : F_RDLCK;
    if (control(descriptor, F_OFD_SETLK, type)) return () => control(descriptor, F_OFD_SETLK, F_UNLCK);
    // There is no sure way to errno. If the file system can answer this, the refusal was for another's lock.
    if (control(descriptor, F_OFD_GETLK, type)) return undefined;
    throw noLock('Keep the store on a local disk');
  };
}

/** On musl, Bun refuses an addon that was linked for glibc. */
function bunLocker(): Locker {
  const foreign: ForeignFunctions = createRequire(process.execPath)('bun:ffi');
  return fcntlLocker(
    foreign.dlopen(C_LIBRARY, { fcntl: { args: ['i32', 'i32', 'ptr'], returns: 'i32' } }).symbols.fcntl,
  );
}

/** The addon calls a function of libuv that Deno lacks, and such a call ends the process. */
function denoLocker(): Locker {
  let library: ReturnType<ForeignFunctions['dlopen']>;
  try {
    library = Deno.dlopen(C_LIBRARY, {
      fcntl: { parameters: ['i32', 'i32', 'buffer'], result: 'i32' },
      statx: { parameters: ['i32', 'buffer', 'i32', 'u32', 'buffer'], result: 'i32' },
    });
  } catch (error) {
    throw noLock('Run Deno with --allow-ffi', error);
  }
  const lock = fcntlLocker(library.symbols.fcntl);
  return (descriptor, path, exclusive) => {
    // Older versions of Deno number their files themselves, so the system would lock another one.
    const status = new BigUint64Array(32);
    library.symbols.statx(descriptor, new Uint8Array(1), AT_EMPTY_PATH, STATX_INO, status);
    if (status[4] !== fstatSync(descriptor, { bigint: true }).ino) throw noLock('Use Deno 2.9 or later');
    return lock(descriptor, path, exclusive);
  };
}

function chooseLocker(spareFolders: string[]): Locker {
  const isDeno = 'deno' in process.versions;
  if (LOCKS_ON_OPEN.includes(process.platform)) return lockByOpening;
  if (process.platform === 'win32') {
    // A lock keeps readers out of its bytes, so it takes one that no store reaches. Without the addon, readers cannot
    // hold off checkpoints, which costs them only retries.
    return (!isDeno && installedLocker(2 ** 50, 1)) || (() => () => {});
  }
  if (process.platform === 'linux' && isDeno) return denoLocker();
  if (process.platform === 'linux' && 'bun' in process.versions) return bunLocker();
  return installedLocker() ?? unpackedLocker(spareFolders);
}

let chosen: Locker | undefined;

/**
 * Chosen on first use, so that a service that only queries loads no native code. A writer offers its store's folder,
 * which in some containers is the only one that can be written.
 */
export function locker(...spareFolders: string[]): Locker {
  chosen ??= chooseLocker(spareFolders);
  return chosen;
}
