/**
 * The names of the files beside a store. A writer removes whatever it finds under them, so the two that people do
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
