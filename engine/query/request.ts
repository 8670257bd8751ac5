/** From what a caller asks to a `Request`. The spatial clauses are left for the layer to read. */
import { Q0Error } from '../../storage/errors.js';
import { invalid, readBoolean, readChoice, readInteger, readNonNegative, readOptions } from '../arguments.js';
import type { Id } from '../types.js';
import { type Condition, isPlain, readWhere } from './where.js';

export type Clause = 'at' | 'intersecting' | 'within' | 'enclosing';

export class Request {
  /** With none alive at a full collection, V8 forgets their shape, and throws away the compiled code of `find`. */
  static readonly kept = new Request();
  clause: Clause | undefined = undefined;
  /** The position or area of the clause. */
  subject: unknown = undefined;
  includesBoundary = true;
  near: unknown = undefined;
  maxDistance = Infinity;
  toBoundary = false;
  where: Condition | undefined = undefined;
  filter: ((id: Id) => unknown) | undefined = undefined;
  orderBy: { path: string; sign: number }[] | undefined = undefined;
  limit = Infinity;
  geometry = false;
}

const KEYS = [
  ...['at', 'intersecting', 'within', 'enclosing', 'boundary', 'near', 'maxDistance', 'to'],
  ...['where', 'filter', 'orderBy', 'limit', 'geometry'],
];
const MAX_ORDER_KEYS = 32;

export function readCount(name: string, value: unknown): number {
  return value === Infinity ? value : readInteger(name, value, 0, Number.MAX_SAFE_INTEGER);
}

export function asynchronousFilter(): Q0Error {
  return new Q0Error('INVALID_ARGUMENT', 'filter must answer at once. It is async, or returned a promise.');
}

function readFilter(filter: unknown): Request['filter'] {
  if (typeof filter !== 'function') throw invalid('filter', 'a function', filter);
  if (/Async|Generator/.test(Object.prototype.toString.call(filter))) throw asynchronousFilter();
  return filter as Request['filter'];
}

function readOrder(value: unknown): Request['orderBy'] {
  if (!isPlain(value)) throw invalid('orderBy', "an object such as { name: 'asc' }", value);
  const paths = Object.keys(value);
  if (paths.length > MAX_ORDER_KEYS) throw new Q0Error('LIMIT', `orderBy has more than ${MAX_ORDER_KEYS} keys.`);
  const signOf = (path: string): number =>
    readChoice(`orderBy.${path}`, value[path], ['asc', 'desc']) === 'asc' ? 1 : -1;
  return paths.length === 0 ? undefined : paths.map((path) => ({ path, sign: signOf(path) }));
}

function setClause(request: Request, clause: Clause, subject: unknown): void {
  if (request.clause !== undefined) {
    throw new Q0Error(
      'INVALID_ARGUMENT',
      `A query has one spatial clause at most, not ${request.clause} and ${clause}.`,
    );
  }
  request.clause = clause;
  request.subject = subject;
}

function take(request: Request, key: string, value: unknown): void {
  if (key === 'at' || key === 'intersecting' || key === 'within' || key === 'enclosing') setClause(request, key, value);
  else if (key === 'where') request.where = readWhere(value);
  else if (key === 'limit' || key === 'k') request.limit = Math.min(request.limit, readCount(key, value));
  else if (key === 'near') request.near = value;
  else if (key === 'maxDistance') request.maxDistance = readNonNegative(key, value);
  else if (key === 'filter') request.filter = readFilter(value);
  else if (key === 'geometry') request.geometry = readBoolean(key, value);
  else if (key === 'orderBy') request.orderBy = readOrder(value);
  else if (key === 'to') request.toBoundary = readChoice(key, value, ['feature', 'boundary']) === 'boundary';
  else if (key === 'boundary') request.includesBoundary = readChoice(key, value, ['include', 'exclude']) === 'include';
  else readOptions({ [key]: value }, KEYS);
}

function refuseStray(option: string, needs: string): never {
  throw new Q0Error('INVALID_ARGUMENT', `${option} has no meaning without ${needs}.`);
}

export function readQuery(query: unknown): Request {
  const request = new Request();
  if (query === undefined) return request;
  // A Map or a promise has no keys, and would ask for the whole layer.
  if (!isPlain(query)) throw invalid('A query', 'an object such as { at: [x, y] }', query);
  for (const key in query) if (query[key] !== undefined) take(request, key, query[key]);
  const { clause, near, includesBoundary } = request;
  if (!includesBoundary && clause !== 'at' && clause !== 'intersecting') refuseStray('boundary', 'at or intersecting');
  if (near === undefined && request.maxDistance < Infinity) refuseStray('maxDistance', 'near');
  if (near === undefined && request.toBoundary) refuseStray('to', 'near');
  return request;
}

function withOptions(options: unknown, keys: readonly string[]): Request {
  const request = new Request();
  const given: Record<string, unknown> = readOptions(options, keys);
  for (const key in given) if (given[key] !== undefined) take(request, key, given[key]);
  return request;
}

const NARROWING = ['where', 'filter', 'limit'];
const WITH_BOUNDARY = ['boundary', ...NARROWING];
const NEAREST = ['k', 'maxDistance', ...NARROWING];

/**
 * The request of a method that is named for its clause. `list.map(layer.intersecting, layer)` and the like pass an
 * index after the area, which has always been harmless.
 */
export function clauseRequest(clause: Clause, subject: unknown, options: unknown): Request {
  const keys = clause === 'at' || clause === 'intersecting' ? WITH_BOUNDARY : NARROWING;
  const request = withOptions(typeof options === 'number' && clause !== 'at' ? undefined : options, keys);
  setClause(request, clause, subject);
  return request;
}

export function nearestRequest(position: unknown, options: unknown): Request {
  const request = withOptions(options, NEAREST);
  const { k, limit } = (options ?? {}) as Record<string, unknown>;
  if (k === undefined && limit === undefined) request.limit = 1;
  request.near = position ?? null;
  return request;
}

export function aroundRequest(position: unknown, radius: unknown, options: unknown): Request {
  const request = withOptions(options, NARROWING);
  request.near = position ?? null;
  request.maxDistance = readNonNegative('The radius', radius);
  return request;
}
