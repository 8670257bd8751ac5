import { invalid, readInteger, readNonNegative, readOptions } from '../arguments.js';
import type { Id } from '../types.js';

export interface NearestRequest {
  k: number;
  maxDistance: number;
  filter: ((id: Id) => boolean) | undefined;
}

export function readNearestOptions(options: unknown): NearestRequest {
  const { k = 1, maxDistance = Infinity, filter } = readOptions(options, ['k', 'maxDistance', 'filter']);
  if (filter !== undefined && typeof filter !== 'function') throw invalid('filter', 'a function', filter);
  return {
    k: k === Infinity ? k : readInteger('k', k, 0, Number.MAX_SAFE_INTEGER),
    maxDistance: readNonNegative('maxDistance', maxDistance),
    filter: filter as NearestRequest['filter'],
  };
}

/** `around` is `nearest` with no limit on the count. */
export function readRadius(radius: unknown): NearestRequest {
  return { k: Infinity, maxDistance: readNonNegative('The radius', radius), filter: undefined };
}
