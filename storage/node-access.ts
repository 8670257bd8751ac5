/** Opening files so that a new one has the store's owner, group and mode, and is at no moment more open than that. */
import { closeSync, constants, fchmodSync, fchownSync, fstatSync, openSync, statSync } from 'node:fs';
import { systemCode } from './errors.js';
import { poll } from './poll.js';

export interface Access {
  mode: number;
  uid: number;
  gid: number;
}

/** How long another process may take from creating a file to giving it its group, in milliseconds. */
const GRANT_PATIENCE = 1000;
/** The answers of a process without the right, and of a file system without owners or modes. */
const REFUSALS = ['EPERM', 'EINVAL', 'ENOTSUP', 'ENOSYS'];

/** The mode that is safe whatever the file's group: the group and the others get only what both had. */
function forAnyGroup(mode: number): number {
  const common = mode & (mode >> 3) & 0o7;
  return (mode & 0o700) | (common << 3) | common;
}

function isAllowed(change: () => void): boolean {
  try {
    change();
    return true;
  } catch (error) {
    if (REFUSALS.includes(systemCode(error))) return false;
    throw error;
  }
}

/** Only root can give a file away, and others can give it only a group that they are in. */
function grant(descriptor: number, { mode, uid, gid }: Access): void {
  const made = fstatSync(descriptor);
  const hasGroup =
    (made.uid !== uid && isAllowed(() => fchownSync(descriptor, uid, gid))) ||
    made.gid === gid ||
    isAllowed(() => fchownSync(descriptor, made.uid, gid));
  const wanted = hasGroup ? mode & 0o777 : forAnyGroup(mode);
  if ((made.mode & 0o777) !== wanted) isAllowed(() => fchmodSync(descriptor, wanted));
}

/** A file that is empty and new may be between its creation and `grant`. */
function mayBeGrantedSoon(path: string): boolean {
  const status = statSync(path, { throwIfNoEntry: false });
  return status !== undefined && status.size === 0 && Date.now() - status.ctimeMs < GRANT_PATIENCE;
}

/** Returns undefined if there is no such file. */
export function openExisting(path: string, flags: number): number | undefined {
  const open = (): number | undefined => {
    try {
      return openSync(path, flags);
    } catch (error) {
      if (systemCode(error) === 'ENOENT') return undefined;
      throw error;
    }
  };
  const tryOpen = (): { descriptor: number | undefined } | undefined => {
    try {
      return { descriptor: open() };
    } catch (error) {
      if (systemCode(error) !== 'EACCES') throw error;
      return mayBeGrantedSoon(path) ? undefined : { descriptor: open() };
    }
  };
  return (poll(tryOpen, GRANT_PATIENCE, 1) ?? { descriptor: open() }).descriptor;
}

/** A file that is already there is opened as it is: it might be a link that somebody planted for root to give away. */
export function openOrCreate(path: string, flags: number, access: Access | undefined): number {
  for (let triesLeft = 100; ; triesLeft--) {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(
        path,
        flags | constants.O_CREAT | constants.O_EXCL,
        access ? forAnyGroup(access.mode) : 0o666,
      );
      if (access) grant(descriptor, access);
      return descriptor;
    } catch (error) {
      if (descriptor !== undefined) closeSync(descriptor);
      if (systemCode(error) !== 'EEXIST' || triesLeft === 0) throw error;
    }
    descriptor = openExisting(path, flags);
    if (descriptor !== undefined) return descriptor;
  }
}
