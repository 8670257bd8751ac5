import type Sqlite from 'better-sqlite3';
import { Q0Error } from '../engine/index.js';

/** The package is optional, and may be there without its native part. `purpose` starts the message if so. */
export async function loadSqlite(purpose: string): Promise<typeof Sqlite> {
  try {
    const { default: Database } = await import('better-sqlite3');
    new Database(':memory:').close();
    return Database;
  } catch (cause) {
    const message = `${purpose} needs the optional package better-sqlite3. Run "npm install better-sqlite3@12".`;
    throw new Q0Error('NOT_FOUND', message, { cause });
  }
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
