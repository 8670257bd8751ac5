import { invalid, readInteger, readNonNegative, readOptions } from '../arguments.js';
import type { Slot } from '../catalog/slot.js';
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

/** A search holds places in its layer, so it ends with `SNAPSHOT_EXPIRED` once its filter has changed that layer. */
export function guardFilter(request: NearestRequest, slot: Pick<Slot<never>, 'watch'>): NearestRequest {
  const { filter } = request;
  if (filter === undefined) return request;
  const whileUnchanged = slot.watch();
  return {
    ...request,
    filter: (id) => {
      // Outside the guard, which would take the filter's own errors for signs of a change.
      const passes = filter(id);
      return whileUnchanged(() => passes);
    },
  };
}
