/** What the caller's thread and the worker say to each other. */
import type { MessagePort } from 'node:worker_threads';
import { Q0Error, type Q0ErrorCode } from '../../storage/errors.js';
import type { Outline } from '../handles.js';
import type { Parcel } from '../parcel.js';

/** The number of the store among the worker's objects. */
export const STORE = 0;

/** The one method that answers with a promise. The worker serves other requests meanwhile. */
export const WAIT = 'waitForEvents';

export interface WorkerSetup {
  /** Not the worker's own port, from which Deno cannot take a message that is waiting. */
  requests: MessagePort;
  /** While the worker waits for a callback it has no event loop, so the answers come by a port of their own. */
  answers: MessagePort;
  /** Set to 1 once the answers to a question are all on that port. */
  answered: Int32Array;
}

/** An object of the worker's, or a function, iterable or stream of the caller's. */
export interface Link {
  to: 'object' | 'callback' | 'iterable' | 'stream';
  id: number;
}

export type Work =
  | { type: 'open' | 'batch' | 'importFile' | 'exportFile'; args: Parcel<Link> }
  | { type: 'call'; target: number; method: string; args: Parcel<Link> }
  | { type: 'next'; target: number }
  | { type: 'close' };

export type Request =
  | (Work & { id: number })
  | { type: 'release'; target: number }
  | { type: 'callOff'; request: number }
  | { type: 'chunk'; stream: number; answer: Answer };

export type Result =
  | { data: unknown }
  | { object: number; outline: Outline }
  | { iterator: number }
  | { items: unknown[]; done: boolean; failure?: Failure }
  | { results: Result[] };

export type Reply = { id: number; result: Result } | { id: number; failure: Failure };

/** Asks for a callback to be called, or for more of an iterable or stream. */
export interface Question {
  link: Link;
  args: unknown[];
}

export type Answer = { value: unknown } | { item: Parcel<Link> } | { done: boolean } | { failure: Failure };

export interface Failure {
  name: string;
  message: string;
  code?: unknown;
  cause?: Failure;
  /** The link that threw, if the error is the caller's own. The caller then gets back the very object. */
  link?: number;
}

/** A structured clone of an error would lose its code. */
export function toFailure(error: unknown, depth = 0): Failure {
  if (typeof error !== 'object' || error === null) return { name: 'Error', message: String(error) };
  const { name, message, code, cause, link } = error as Record<string, unknown>;
  return {
    name: String(name ?? 'Error'),
    message: String(message),
    code: typeof code === 'string' || typeof code === 'number' ? code : undefined,
    cause: cause === undefined || depth > 3 ? undefined : toFailure(cause, depth + 1),
    link: typeof link === 'number' ? link : undefined,
  };
}

export function toError({ name, message, cause, ...rest }: Failure): Error {
  const options = cause && { cause: toError(cause) };
  if (name === 'Q0Error') return new Q0Error(rest.code as Q0ErrorCode, message, options);
  return Object.assign(new Error(message, options), { name }, rest.code === undefined ? {} : { code: rest.code });
}
