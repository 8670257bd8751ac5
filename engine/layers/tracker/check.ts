import type { Checker } from '../../../storage/checker.js';
import { show } from '../../arguments.js';
import type { BTree } from '../../btree/tree.js';
import { checkBTree } from '../../btree/walk.js';
import { decodeId } from '../../id.js';
import type { Id } from '../../types.js';
import { without } from './fences.js';
import { ageKey, memberKey } from './sightings.js';
import { latestPosition, type TrackerParts } from './updates.js';

function lists(tree: BTree, key: Uint8Array, id: Id): boolean {
  const value = tree.get(key);
  return value !== undefined && decodeId(value) === id;
}

/** All but the points: that the trees agree with each other, and the memberships with the fences as they are now. */
export function checkTracker({ points, sightings, log, fences }: TrackerParts, checker: Checker): void {
  const { rows, members, ages, keepsAges } = sightings;
  const [, memberships, aged, events] = [rows.tree, members, ages, log.tree].map((tree) => checkBTree(tree, checker));
  const found = { objects: 0, memberships: 0, events: 0 };
  for (const [id] of rows.entries()) {
    const { time, serial, fences: own } = sightings.stored(id);
    const position = latestPosition(points, id);
    const holding = fences.holding(position);
    const nearby = without(own, holding);
    found.objects++;
    found.memberships += own.length;
    const isListed =
      serial < sightings.state.nextSerial &&
      own.every((fence) => lists(members, memberKey(fence, serial), id)) &&
      (!keepsAges || ages.has(ageKey(time, id)));
    if (!isListed) checker.report(`${show(id)} is not listed under its fences or its time`);
    const isRight =
      without(holding, own).length === 0 &&
      nearby.every((fence) => fences.has(fence)) &&
      fences.beyondMargin(nearby, position).length === 0;
    if (!isRight) checker.report(`${show(id)} is a member of ${show(own)}, but lies in ${show(holding)}`);
  }
  const { count } = points.table.state;
  if (found.objects !== count || found.memberships !== memberships || aged !== (keepsAges ? count : 0)) {
    checker.report('it has points, members or times that belong to no object');
  }
  for (const _ of log.after(0, Infinity)) found.events++;
  if (found.events !== events) checker.report(`it has ${events} events but counts ${found.events}`);
}
