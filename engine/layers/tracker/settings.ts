import { Q0Error } from '../../../storage/errors.js';
import { invalid, isRecord, readBoolean, readNonNegative, readOptions } from '../../arguments.js';
import type { LayerRequest } from '../../catalog/catalog.js';
import type { AnyProperties, Where } from '../../query/types.js';
import { readWhere } from '../../query/where.js';
import type { BBox } from '../../types.js';
import { isPointsSettings } from '../points/settings.js';

export interface TrackerOptions {
  /** Make the tracker if it does not exist. The other options are fixed then, and must match afterwards. */
  create?: boolean;
  /** The shapes layer that holds the fences. A new tracker needs it, and takes its extent. */
  fences?: string;
  /** Only the features whose properties meet this are fences. */
  where?: Where<AnyProperties> | null;
  /** How far an object must be from a fence to have left it: metres on longitude and latitude. Default 0. */
  margin?: number;
  /** How many milliseconds after its last report `expire` removes an object. Default: never. */
  ttl?: number | null;
}

export interface TrackerSettings {
  extent: BBox | null;
  fences: string;
  where: Record<string, unknown> | null;
  margin: number;
  ttl: number | null;
}

export function isTrackerSettings(value: unknown): value is TrackerSettings {
  if (!isRecord(value)) return false;
  const { extent, fences, where, margin, ttl } = value;
  const isAmount = (amount: unknown): boolean => typeof amount === 'number' && amount >= 0;
  return (
    isPointsSettings(value) &&
    (extent === null || Array.isArray(extent)) &&
    typeof fences === 'string' &&
    (where === null || isRecord(where)) &&
    isAmount(margin) &&
    (ttl === null || isAmount(ttl))
  );
}

/** It is kept as JSON, where an infinity would turn into null and mean something else. */
function storedWhere(where: unknown): TrackerSettings['where'] | undefined {
  if (where === undefined || where === null) return where;
  readWhere(where);
  const finite = (_: string, value: unknown): unknown => {
    if (value === Infinity || value === -Infinity) throw invalid("A number in a tracker's where", 'finite', value);
    return value;
  };
  return JSON.parse(JSON.stringify(where, finite));
}

/** `extentOf` gives that of a shapes layer, and throws if there is none of the name. */
export function requestTracker(
  options: unknown,
  extentOf: (fences: string) => BBox | null,
): LayerRequest<TrackerSettings> {
  const { create, fences, where, margin, ttl } = readOptions(options, ['create', 'fences', 'where', 'margin', 'ttl']);
  if (fences !== undefined && typeof fences !== 'string') throw invalid('fences', 'the name of a shapes layer', fences);
  if (margin === Infinity) throw invalid('margin', 'finite', margin);
  const given = {
    fences,
    where: storedWhere(where),
    margin: margin === undefined ? margin : readNonNegative('margin', margin),
    ttl: ttl === undefined ? ttl : ttl === null || ttl === Infinity ? null : readNonNegative('ttl', ttl),
  };
  return {
    create: readBoolean('create', create ?? false),
    given,
    complete() {
      if (fences === undefined) {
        throw new Q0Error('INVALID_ARGUMENT', 'A new tracker needs fences: the name of a shapes layer.');
      }
      const extent = extentOf(fences);
      return { extent, fences, where: given.where ?? null, margin: given.margin ?? 0, ttl: given.ttl ?? null };
    },
  };
}
