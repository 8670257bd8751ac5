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

const BRAND = Symbol.for('q0db.error');
/** V8 keeps ten frames, and the engine's own can be more, which would leave out the line that called it. */
const STACK_FRAMES = 200;

/** Every error that q0db raises. `code` is stable; the message is for people. */
export class Q0Error extends Error {
  static {
    // A program's bundler may shorten the names of classes.
    Object.defineProperty(Q0Error, 'name', { value: 'Q0Error' });
    Q0Error.prototype.name = 'Q0Error';
    Object.defineProperty(Q0Error.prototype, BRAND, { value: true });
    // A program can hold several copies of this class: by `import`, by `require` and from q0db/remote.
    Object.defineProperty(Q0Error, Symbol.hasInstance, {
      value(this: typeof Q0Error, value: unknown): boolean {
        if (this !== Q0Error) return Function.prototype[Symbol.hasInstance].call(this, value);
        return typeof value === 'object' && value !== null && BRAND in value;
      },
    });
  }

  readonly code: Q0ErrorCode;

  constructor(code: Q0ErrorCode, message: string, options?: { cause?: unknown }) {
    const usualFrames = Error.stackTraceLimit;
    // Reflect.set does nothing, where an assignment would throw, if the program has frozen Error.
    const raised = usualFrames > 0 && usualFrames < STACK_FRAMES && Reflect.set(Error, 'stackTraceLimit', STACK_FRAMES);
    super(message, options);
    if (raised) Error.stackTraceLimit = usualFrames;
    this.code = code;
  }
}

export function corrupt(problem: string): Q0Error {
  return new Q0Error('CORRUPT', `The store is damaged: ${problem}. Restore it from a backup.`);
}

export function hasCode(error: unknown, code: Q0ErrorCode): error is Q0Error {
  return error instanceof Q0Error && error.code === code;
}

/** The code of an error of the system's, such as 'ENOENT', or '' if it has none. */
export function systemCode(error: unknown): string {
  return (error as { code?: string } | undefined)?.code ?? '';
}
