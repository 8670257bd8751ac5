/**
 * The names of the files beside a store. A writer removes whatever it finds under them, so those that people do
 * not expect to see are named as nobody would name a file of their own.
 */

export function logPath(store: string): string {
  return `${store}-log`;
}

export function lockPath(store: string): string {
  return `${store}-lock`;
}

/** A new store, vacuum or backup, until it is whole. */
export function draftPath(store: string): string {
  return `${store}-q0db-draft`;
}

/** Removed as soon as it is open. */
export function temporaryPath(store: string): string {
  return `${store}-q0db-temp`;
}

export function isLockPath(path: string): boolean {
  return path.endsWith(lockPath(''));
}

/** On Windows, the store for the instant in which it is being replaced. */
export function supersededPath(store: string): string {
  return `${store}-q0db-old`;
}

/** On Windows, a side file that has been removed but is still open somewhere. */
export function discardedPath(sideFile: string, serial: number): string {
  return `${sideFile}-q0db-gone-${serial}`;
}

export function isDiscardedBy(store: string, path: string): boolean {
  return path.startsWith(`${store}-`) && /-q0db-gone-\d+$/.test(path);
}
