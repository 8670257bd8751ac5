import { Disk } from '../storage/disk.js';
import { MemoryFile, MemoryFileSystem } from '../storage/memory-file-system.js';
import { nodeFileSystem } from '../storage/node-file-system.js';
import type { Database } from '../wal/database.js';
import { invalid, readPath } from './arguments.js';
import { type OpenOptions, openResolved, Store } from './store.js';

const NAME = ':memory:';

class MemoryStore extends Store {
  readonly #database: Database;

  constructor(database: Database) {
    super(database);
    this.#database = database;
  }

  /** To a real file. */
  override backup(path: string | URL): void {
    this.#database.backup(readPath('The backup path', path), new Disk(nodeFileSystem));
  }
}

function readBytes(value: unknown): Uint8Array {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  // Not `instanceof`, which fails for a buffer from another realm, such as a test runner's.
  if (/ArrayBuffer\]$/.test(Object.prototype.toString.call(value))) return new Uint8Array(value as ArrayBuffer);
  throw invalid('The bytes of a store', 'a Uint8Array, an ArrayBuffer or undefined', value);
}

/** A store that touches no disk: empty, or a copy of the bytes of a store file. It ends when it is closed. */
export function openMemory(bytes?: Uint8Array | ArrayBufferLike | null, options?: OpenOptions): Store {
  const fileSystem = new MemoryFileSystem();
  fileSystem.files.set(NAME, new MemoryFile(bytes === undefined || bytes === null ? undefined : readBytes(bytes)));
  return new MemoryStore(openResolved(fileSystem, NAME, options));
}
