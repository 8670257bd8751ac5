/** An output file is written under another name and renamed once it is whole, so a failure leaves what was there. */
import { randomBytes } from 'node:crypto';
import { existsSync, realpathSync, statSync } from 'node:fs';
import { chmod, open as openFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { open, Q0Error } from '../engine/index.js';
import { isSqliteError } from './sqlite.js';

const STORE_SIDE_FILE = /-(log|lock|q0db-draft|q0db-temp)$/;

/** A damaged store, or one of a later version, is still a store. */
function isStore(path: string): boolean {
  const status = statSync(path, { throwIfNoEntry: false });
  if (!status?.isFile() || status.size === 0) return false;
  try {
    open(path, { readOnly: true }).close();
    return true;
  } catch (error) {
    if (!(error instanceof Q0Error) || error.code === 'IO') throw error;
    return error.code !== 'NOT_A_STORE';
  }
}

/** The file that `path` names, past any link, if it may be replaced. */
function vetTarget(path: string): { target: string; mode?: number } {
  const status = statSync(path, { throwIfNoEntry: false });
  if (status && !status.isFile()) {
    throw new Q0Error('INVALID_ARGUMENT', `${path} is a folder, pipe or device. Name a file.`);
  }
  const target = status ? realpathSync(path) : path;
  if (isStore(target) || (STORE_SIDE_FILE.test(target) && isStore(target.replace(STORE_SIDE_FILE, '')))) {
    throw new Q0Error('INVALID_ARGUMENT', `${path} belongs to a store, which it would destroy. Name another file.`);
  }
  if (!existsSync(dirname(target))) {
    throw new Q0Error('NOT_FOUND', `There is no folder ${dirname(target)}. Create it first.`);
  }
  return { target, mode: status?.mode };
}

async function sync(path: string): Promise<number> {
  const file = await openFile(path, 'r+');
  try {
    await file.sync();
    return (await file.stat()).size;
  } finally {
    await file.close();
  }
}

/** Gives an error of the file system or of SQLite a code and the file's name. */
export function unwritable(name: string, cause: unknown): unknown {
  const { syscall, message } = (cause ?? {}) as NodeJS.ErrnoException;
  if (!syscall && !isSqliteError(cause)) return cause;
  return new Q0Error('IO', `${name} could not be written: ${message}.`, { cause });
}

/** `write` is given the path of an empty file to fill. Returns the size in bytes. */
export async function replaceFile(path: string, write: (draft: string) => Promise<void>): Promise<number> {
  let draft: string | undefined;
  try {
    const { target, mode } = vetTarget(path);
    const name = join(dirname(target), `.q0-${randomBytes(6).toString('hex')}.part`);
    await writeFile(name, '', { flag: 'wx' });
    draft = name;
    await write(draft);
    const bytes = await sync(draft);
    if (mode !== undefined) await chmod(draft, mode);
    await rename(draft, target);
    return bytes;
  } catch (error) {
    if (draft) await rm(draft, { force: true });
    throw unwritable(path, error);
  }
}
