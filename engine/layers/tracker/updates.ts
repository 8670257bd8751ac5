/**
 * Changes to a tracker. Each keeps two rules: an object is a member of every fence that holds it, and of none that is
 * more than the margin away; and every change of membership is an event.
 */

import { NO_PLACE } from '../../features/place.js';
import { orderIds } from '../../id.js';
import type { FeatureChange } from '../../query/followers.js';
import type { Id, Position } from '../../types.js';
import type { PointsEngine } from '../points/engine.js';
import type { EventLog, FenceEvent } from './events.js';
import { type Fences, without } from './fences.js';
import type { ValidReport } from './report.js';
import type { Sightings } from './sightings.js';

export interface TrackerParts {
  readonly points: PointsEngine;
  readonly sightings: Sightings;
  readonly log: EventLog;
  readonly fences: Fences;
}

export function latestPosition({ table }: PointsEngine, id: Id): Position {
  const { xy, extras } = table.shape(id, NO_PLACE);
  return extras.length === 0 ? [xy[0], xy[1]] : [xy[0], xy[1], ...extras.slice(2)];
}

export function applyReport(parts: TrackerParts, report: ValidReport, events: FenceEvent[]): void {
  const { points, sightings, log, fences } = parts;
  const { id, position, time, properties } = report;
  const known = sightings.advanceTime(id, time);
  if (known && known.time > time) return;
  const updates = points.change();
  if (known && properties === undefined) updates.move(id, position);
  else updates.put({ id, properties, geometry: { type: 'Point', coordinates: position } });
  const from = known && [updates.vacated[0], updates.vacated[1]];

  const sighting = known ?? sightings.addObject(id, time);
  const before = sighting.fences;
  const holding = fences.holding(position);
  const left = fences.beyondMargin(without(before, holding), position);
  const entered = without(holding, before);
  const either = entered.length === 0 ? before : before.concat(entered);
  const crossed = from ? fences.crossedBy(from, position, either) : [];
  for (const fence of left) events.push(log.addEvent('exit', id, fence, position, time));
  for (const fence of crossed) events.push(log.addEvent('cross', id, fence, position, time));
  for (const fence of entered) events.push(log.addEvent('enter', id, fence, position, time));
  if (left.length + entered.length > 0) sightings.regroup(id, sighting, orderIds(without(either, left)), left, entered);
}

/** The object must be stored. */
export function removeObject(parts: TrackerParts, id: Id, time: number, expires: boolean, events: FenceEvent[]): void {
  const { points, sightings, log } = parts;
  const sighting = sightings.stored(id);
  const position = latestPosition(points, id);
  for (const fence of sighting.fences) events.push(log.addEvent('exit', id, fence, position, time));
  if (expires) events.push(log.addEvent('expire', id, null, position, time));
  sightings.removeObject(id, sighting);
  points.change().delete(id);
}

/** Gives all the exits and then all the enters, fence by fence, holding the objects of only one fence at a time. */
export function followFences(parts: TrackerParts, change: FeatureChange): void {
  const changed = (): Iterable<Id> => ('id' in change ? [change.id] : parts.fences.loaded(change.loaded));
  const time = Date.now();
  for (const fence of changed()) dismissMembers(parts, fence, time);
  for (const fence of changed()) admitMembers(parts, fence, time);
}

function dismissMembers({ points, sightings, log, fences }: TrackerParts, fence: Id, time: number): void {
  const members = sightings.membersOf(fence);
  const remains = members.length > 0 && fences.has(fence);
  for (const id of members) {
    const position = latestPosition(points, id);
    if (remains && fences.beyondMargin(without([fence], fences.holding(position)), position).length === 0) continue;
    const sighting = sightings.stored(id);
    sightings.regroup(id, sighting, without(sighting.fences, [fence]), [fence], []);
    log.addEvent('exit', id, fence, position, time);
  }
}

function admitMembers({ points, sightings, log, fences }: TrackerParts, fence: Id, time: number): void {
  if (!fences.has(fence)) return;
  for (const id of points.select('intersecting', fences.areaOf(fence), true).ids()) {
    const sighting = sightings.stored(id);
    if (sighting.fences.includes(fence)) continue;
    sightings.regroup(id, sighting, orderIds([...sighting.fences, fence]), [], [fence]);
    log.addEvent('enter', id, fence, latestPosition(points, id), time);
  }
}
