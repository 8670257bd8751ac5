/**
 * Reads a user's SQLite database as of one commit, and writes nothing to it or beside it.
 *
 * SQLite makes files next to the path that it is given, so it is given one in the temporary folder: a copy with the
 * database's logs, or a link if it is large and has none. This build cannot see other programs' locks, so a write that
 * overlaps the read is found by comparing the file before and after.
 */
import { open, rm, stat, symlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import type { Database } from 'node-sqlite3-wasm';
import { Q0Error } from '../../../engine/index.js';
import { isSqliteError, loadSqlite } from '../../sqlite.js';
import { badFile, unreadable } from '../errors.js';
import type { Input } from '../input/input.js';
import type { Job } from '../reader.js';

const LOGS = ['-wal', '-journal'];
const HEADER_BYTES = 100;
/** The last byte of the header's text encoding, where 2 and 3 are UTF-16. */
const ENCODING = 59;
/** Holds a salt, which changes whenever a log starts over. */
const LOG_HEADER_BYTES = 32;
const COPY_ATTEMPTS = 5;
/** A copy of this much is quick, and gives a writer less time to get in the way than reading the rows would. */
const ALWAYS_COPIED_BYTES = 64e6;

async function startOf(path: string, length: number): Promise<string> {
  const file = await open(path).catch((error) => (error.code === 'ENOENT' ? undefined : Promise.reject(error)));
  try {
    const read = await file?.read(Buffer.alloc(length), 0, length, 0);
    return read?.buffer.toString('hex', 0, read.bytesRead) ?? '';
  } finally {
    await file?.close();
  }
}

/** Differs after any write to the file. */
async function versionOf(path: string): Promise<string> {
  const { ino, size, mtimeNs } = await stat(path, { bigint: true });
  return [ino, size, mtimeNs, await startOf(path, HEADER_BYTES)].join();
}

/** A journal whose header is zeros has been committed. */
async function logsOf(path: string): Promise<string[]> {
  const starts = await Promise.all(LOGS.map((suffix) => startOf(path + suffix, 8)));
  return LOGS.filter((_, index) => /[^0]/.test(starts[index]));
}

function changed({ name }: Input): Q0Error {
  const advice = 'Nothing was loaded. Try again, or close the program that is writing to it.';
  return new Q0Error('LOCKED', `${name} changed while it was being read. ${advice}`);
}

/** Undefined where links are not to be had, as for most users of Windows. */
async function linkTo(path: string, input: Input): Promise<string | undefined> {
  const link = join(dirname(await input.save(Readable.from([]), 'link-wal')), 'link');
  return symlink(path, link).then(
    () => link,
    () => undefined,
  );
}

/** A log that only grows meanwhile does no harm, as SQLite takes the whole commits at its start. */
async function copyOf(path: string, input: Input, job: Job): Promise<string> {
  const version = async () =>
    (await Promise.all([versionOf(path), ...LOGS.map((suffix) => startOf(path + suffix, LOG_HEADER_BYTES))])).join();
  const chunks = async function* (suffix: string) {
    for await (const chunk of input.stream(path + suffix)) {
      job.advance('reading', 0, undefined);
      yield chunk;
    }
  };
  for (let attempt = 0; attempt < COPY_ATTEMPTS; attempt++) {
    const before = await version();
    const copy = await input.save(chunks(''), 'copy');
    for (const suffix of LOGS) await rm(copy + suffix, { force: true });
    try {
      for (const suffix of await logsOf(path)) await input.save(chunks(suffix), `copy${suffix}`);
    } catch (error) {
      // Its writer has just finished with the log, and removed it.
      if (error instanceof Q0Error && error.code === 'NOT_FOUND') continue;
      throw error;
    }
    if (before === (await version())) return copy;
  }
  throw changed(input);
}

export async function readSqlite<Result>(input: Input, job: Job, read: (database: Database) => Promise<Result>) {
  if ([2, 3].includes((await input.bytes.peek(HEADER_BYTES))[ENCODING])) {
    throw badFile(input.name, 'keeps its text in UTF-16. Rewrite it with "ogr2ogr new.gpkg old.gpkg".');
  }
  const Sqlite = await loadSqlite(`Reading ${input.name}`);
  try {
    const path = await input.realFile();
    const before = await versionOf(path);
    const mayLink = (await stat(path)).size > ALWAYS_COPIED_BYTES && (await logsOf(path)).length === 0;
    const link = mayLink ? await linkTo(path, input) : undefined;
    const database = new Sqlite(link ?? (await copyOf(path, input, job)), { readOnly: link !== undefined });
    const requireUnchanged = async () => {
      if (link && before !== (await versionOf(path))) throw changed(input);
    };
    try {
      // With no shared memory, only an exclusive connection can read a database in WAL mode.
      database.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = OFF');
      return await read(database).finally(requireUnchanged);
    } finally {
      database.close();
    }
  } catch (error) {
    throw isSqliteError(error) || (error as NodeJS.ErrnoException)?.syscall ? unreadable(input.name, error) : error;
  }
}
