/** SQLite, compiled to WebAssembly. Its strings end at the first NUL, so users' text crosses over as bytes. */
import type { Database, Statement } from 'node-sqlite3-wasm';
import { Q0Error } from '../engine/index.js';

/** `purpose` starts the message if the package cannot be loaded, as when a bundler has parted it from its .wasm file. */
export async function loadSqlite(purpose: string): Promise<typeof Database> {
  try {
    return (await import('node-sqlite3-wasm')).default.Database;
  } catch (cause) {
    const advice = 'Install it, and mark it as external if the program is bundled.';
    throw new Q0Error('NOT_FOUND', `${purpose} needs the package node-sqlite3-wasm. ${advice}`, { cause });
  }
}

export function isSqliteError(error: unknown): error is Error {
  return error instanceof Error && error.name === 'SQLite3Error';
}

/** A statement that is never finalized keeps its database's file open. */
export async function withStatement(database: Database, sql: string, use: (statement: Statement) => Promise<void>) {
  const statement = database.prepare(sql);
  try {
    await use(statement);
  } finally {
    statement.finalize();
  }
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
