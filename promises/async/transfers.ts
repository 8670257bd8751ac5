/** In the caller's thread: imports and exports, whose streams, progress and signals stay on this side. */
import { invalid, isRecord, readPath } from '../../engine/arguments.js';
import { Q0Error } from '../../storage/errors.js';
import type { Client } from './client.js';

/** Ends when the signal fires, even if the stream has stalled. */
function untilAborted(stream: AsyncIterable<unknown>, signal: AbortSignal): AsyncIterable<unknown> {
  return {
    [Symbol.asyncIterator]() {
      const chunks = stream[Symbol.asyncIterator]();
      const next = () =>
        new Promise<IteratorResult<unknown>>((resolve, reject) => {
          signal.throwIfAborted();
          const abort = () => reject(signal.reason);
          signal.addEventListener('abort', abort);
          Promise.resolve(chunks.next())
            .then(resolve, reject)
            .finally(() => signal.removeEventListener('abort', abort));
        });
      return { next, return: chunks.return?.bind(chunks) };
    },
  };
}

/** The worker cannot hear a signal in the middle of a load, but it stops when a report of progress throws. */
function withSignalInProgress(options: unknown, signal: AbortSignal | undefined): unknown {
  if (!isRecord(options) || (options.onProgress === undefined ? !signal : typeof options.onProgress !== 'function')) {
    return options;
  }
  const report = options.onProgress as ((progress: unknown) => void) | undefined;
  const onProgress = (progress: unknown): void => {
    report?.(progress);
    signal?.throwIfAborted();
  };
  return { ...options, onProgress, signal: signal ? undefined : options.signal };
}

export async function transfer(client: Client, type: 'importFile' | 'exportFile', file: unknown, options: unknown) {
  if (!client.thread.hasTools) {
    throw new Q0Error(
      'NOT_FOUND',
      `${type} needs q0db's own files, which a bundle leaves behind. Mark q0db as external in the bundler's settings.`,
    );
  }
  const signal = isRecord(options) && options.signal instanceof AbortSignal ? options.signal : undefined;
  signal?.throwIfAborted();
  let source = file instanceof URL ? readPath('The file', file) : file;
  if (type === 'importFile' && file === '-') source = process.stdin;
  const isStream = type === 'importFile' && isRecord(source) && Symbol.asyncIterator in source;
  if (!isStream && typeof source !== 'string') {
    throw invalid('The file', type === 'importFile' ? 'a path or a stream' : 'a path', file);
  }
  const stream = isStream ? (source as AsyncIterable<unknown>) : undefined;
  // A stream that fails before the worker asks for it would end the process. Reading it throws the same error.
  (stream as Partial<NodeJS.EventEmitter> | undefined)?.on?.('error', () => {});
  try {
    return await client.ask(
      [stream ? null : source, withSignalInProgress(options, signal)],
      (args) => ({ type, args }),
      stream && signal ? untilAborted(stream, signal) : stream,
    );
  } catch (error) {
    // The importer takes a stream that was called off for a broken one.
    throw signal?.aborted ? signal.reason : error;
  }
}
