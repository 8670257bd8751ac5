export type Q0ErrorCode =
  | 'INVALID_ARGUMENT'
  | 'INVALID_GEOMETRY'
  | 'DUPLICATE_ID'
  | 'NOT_FOUND'
  | 'LIMIT'
  | 'READ_ONLY'
  | 'LOCKED'
  | 'CLOSED'
  | 'NOT_A_STORE'
  | 'UNSUPPORTED_VERSION'
  | 'CORRUPT'
  | 'IO'
  | 'SNAPSHOT_EXPIRED';

/** Every error that q0db raises. `code` is stable; the message is for people. */
export class Q0Error extends Error {
  static {
    // The bundle shortens the names of classes.
    Object.defineProperty(Q0Error, 'name', { value: 'Q0Error' });
    Q0Error.prototype.name = 'Q0Error';
  }

  readonly code: Q0ErrorCode;

  constructor(code: Q0ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

export function corrupt(problem: string): Q0Error {
  return new Q0Error('CORRUPT', `The store is damaged: ${problem}. Restore it from a backup.`);
}

export function hasCode(error: unknown, code: Q0ErrorCode): error is Q0Error {
  return error instanceof Q0Error && error.code === code;
}
