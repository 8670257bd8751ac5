import { hasCode, Q0Error } from '../../../storage/errors.js';
import { invalid, isRecord, readOptions } from '../../arguments.js';
import { refusal } from '../../features/draft.js';
import { requirePosition } from '../../geometry/positions.js';
import { positionOf } from '../../geometry/read-area.js';
import { readId } from '../../id.js';
import type { AnyProperties } from '../../query/types.js';
import type { Id, Position, Positioned } from '../../types.js';
import type { Space } from '../points/space.js';

export interface UpdateOptions<P = AnyProperties> {
  /** In milliseconds since 1970. Default: now. */
  time?: number;
  /** They replace the object's own. Without them, it keeps those that it has. */
  properties?: P | null;
}

export interface PositionReport<P = AnyProperties> extends UpdateOptions<P> {
  id: Id;
  position: Position | Positioned;
}

export interface ValidReport {
  id: Id;
  position: Position;
  time: number;
  properties: unknown;
}

const KEYS = ['id', 'position', 'time', 'properties'] as const;

export function readTime(name: string, time: unknown = Date.now()): number {
  // Adding 0 turns -0 into 0.
  if (typeof time === 'number' && Number.isFinite(time)) return time + 0;
  throw invalid(name, 'a number of milliseconds', time);
}

export function readReport(value: unknown, space: Space): ValidReport {
  if (!isRecord(value)) throw invalid('A report', '{ id, position, time?, properties? }', value);
  const report = readOptions(value, KEYS);
  const id = readId(report.id);
  const given = requirePosition(positionOf(report.position), space.dimensions);
  const position = given.length === 2 ? [given[0], given[1]] : Array.from(given);
  if (!position.every(Number.isFinite)) throw invalid('A position', 'finite', position);
  const { properties } = report;
  if (properties !== undefined && properties !== null && !isRecord(properties)) {
    throw invalid('properties', 'an object or null', properties);
  }
  try {
    space.requireInside(position);
  } catch (error) {
    throw refusal(error, id);
  }
  return { id, position, time: readTime('time', report.time), properties };
}

/** Names a report's place, from 1, in an error that the report is to blame for. */
export function inBatch(error: unknown, ordinal: number): unknown {
  const code = (['INVALID_ARGUMENT', 'INVALID_GEOMETRY', 'LIMIT'] as const).find((each) => hasCode(error, each));
  return code ? new Q0Error(code, `Report ${ordinal} of the batch: ${(error as Q0Error).message}`) : error;
}
