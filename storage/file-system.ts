/**
 * The one interface through which the engine reaches the disk. Tests replace it with a disk that loses power.
 *
 * What q0db assumes of it:
 * 1. Data is durable once `sync` returns, and a new, renamed or removed name once `syncFolder` returns.
 * 2. Until then a write's part of each sector may be kept, lost or garbled, in any order. Other bytes are not harmed.
 * 3. `rename` replaces its target atomically.
 * 4. A write that has returned is visible to every reader on the machine.
 */
export interface FileSystem {
  /**
   * Returns undefined if the file does not exist and the mode is not `create`. Only regular files can be opened.
   * A file that this creates has the permissions of `like`, if that exists.
   */
  open(path: string, mode: OpenMode, like?: string): FileHandle | undefined;
  /**
   * Creates or opens the store's lock file and locks it, or returns undefined if another has it. Only a system for
   * which that is more than `open` and `tryLock` needs this.
   */
  openLocked?(store: string, like: string): FileHandle | undefined;
  /** What `FileHandle.identity` gives for the file now at this path, or undefined if there is none. */
  identity(path: string): string | undefined;
  /** The absolute path with links followed, so that every name of a store finds the same log and lock. */
  resolve(path: string): string;
  rename(from: string, to: string): void;
  /** Does nothing if the file does not exist. */
  remove(path: string): void;
  /** Stays the same only while no name in this path's folder changes. Undefined when the system cannot tell. */
  folderStamp?(path: string): string | undefined;
  /** Syncs the folder that holds this path. */
  syncFolder(path: string): void;
}

/** `create` opens for writing and makes the file if need be. No mode truncates. */
export type OpenMode = 'read' | 'write' | 'create';

export interface FileHandle {
  /** May transfer fewer bytes than asked. Zero means the end of the file. */
  read(into: Uint8Array, offset: number, length: number, position: number): number;
  /** May transfer fewer bytes than asked. */
  write(from: Uint8Array, offset: number, length: number, position: number): number;
  sync(): void;
  size(): number;
  truncate(size: number): void;
  identity(): string;
  /** An advisory lock that belongs to this handle and ends when it closes or its process dies. */
  tryLock(mode: 'shared' | 'exclusive'): boolean;
  unlock(): void;
  close(): void;
}
