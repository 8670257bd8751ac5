import { Q0Error } from '../../engine/index.js';

/** A fault that is confined to one record. Its message is a clause, which gets the record's place in front. */
export class BadRecord extends Q0Error {}

export function badRecord(clause: string): BadRecord {
  return new BadRecord('INVALID_ARGUMENT', clause);
}

export function badGeometry(clause: string): BadRecord {
  return new BadRecord('INVALID_GEOMETRY', clause);
}

/** A fault that no skipping gets past. `predicate` follows the file's name. */
export function badFile(name: string, predicate: string): Q0Error {
  return new Q0Error('INVALID_ARGUMENT', `${name} ${predicate}`);
}

/** Gives an error of the file system or of a parser a code and the file's name. */
export function unreadable(name: string, cause: unknown): Q0Error {
  if (cause instanceof Q0Error) return cause;
  const { code, syscall, message } = cause as NodeJS.ErrnoException;
  if (code === 'ENOENT') return new Q0Error('NOT_FOUND', `There is no file ${name}. Check the path.`, { cause });
  if (syscall) return new Q0Error('IO', `${name} could not be read: ${message}.`, { cause });
  return new Q0Error('INVALID_ARGUMENT', `${name} is damaged or cut short: ${message}.`, { cause });
}
