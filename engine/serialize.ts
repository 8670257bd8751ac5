import { Disk } from '../storage/disk.js';
import { Q0Error } from '../storage/errors.js';
import { type MemoryFile, MemoryFileSystem } from '../storage/memory-file-system.js';
import type { Database } from '../wal/database.js';

const COPY = ':serialized:';
/** The longest array that every supported runtime can make. */
const MAX_BYTES = 2 ** 32 - 1;

/** A backup, made in memory. */
export function serialize(database: Database): Uint8Array {
  const size = database.read(() => database.pager.meta.pageCount * database.pager.pageSize);
  if (size > MAX_BYTES) throw new Q0Error('LIMIT', `A store of ${size} bytes is too large for an array. Use backup.`);
  const fileSystem = new MemoryFileSystem();
  database.backup(COPY, new Disk(fileSystem));
  return (fileSystem.files.get(COPY) as MemoryFile).toBytes();
}
