/**
 * Tracking on SQLite: R*Trees of fences and of objects, geopoly for the exact tests, and tables of memberships and
 * events. One query for each report finds the fences near its step, and tests the step only against those that hold
 * neither end. Geopoly has no lines, so a step is a sliver of a triangle, made only when it is needed.
 */
import Sqlite from 'better-sqlite3';
import type { Position } from 'geojson';
import { boundsOf, polygonsOf, type Zone } from '../support/data.js';
import { ringBlob } from '../support/geopoly.js';

export interface Ping {
  id: number;
  position: Position;
  time: number;
}

/** About the least that single precision can tell apart, in degrees. */
const SLIVER = 2e-6;

/** Returns what takes a batch in one durable commit, and counts its events. */
export function openSqliteTracker(path: string, zones: Zone[], hasTtl: boolean): (pings: Ping[]) => number {
  const database = new Sqlite(path);
  database.exec(`
    PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -65536;
    CREATE VIRTUAL TABLE fence_boxes USING rtree(id, west, east, south, north);
    CREATE TABLE fences (id INTEGER PRIMARY KEY, shape BLOB);
    CREATE VIRTUAL TABLE places USING rtree(id, west, east, south, north);
    CREATE TABLE objects (id INTEGER PRIMARY KEY, x REAL, y REAL, time INTEGER);
    CREATE TABLE members (object INTEGER, fence INTEGER, PRIMARY KEY (object, fence)) WITHOUT ROWID;
    CREATE INDEX members_by_fence ON members (fence);
    CREATE TABLE events (sequence INTEGER PRIMARY KEY, type TEXT, id INTEGER, fence INTEGER, x REAL, y REAL, time INTEGER);
    ${hasTtl ? 'CREATE INDEX objects_by_time ON objects (time);' : ''}`);
  const addBox = database.prepare('INSERT INTO fence_boxes VALUES (?, ?, ?, ?, ?)');
  const addFence = database.prepare('INSERT INTO fences VALUES (?, ?)');
  database.transaction(() => {
    for (const zone of zones) {
      const [[ring]] = polygonsOf(zone);
      const [west, south, east, north] = boundsOf(ring);
      addBox.run(zone.id, west, east, south, north);
      addFence.run(zone.id, ringBlob(ring));
    }
  })();

  const last = database.prepare<[number], number[]>('SELECT x, y, time FROM objects WHERE id = ?').raw();
  const addObject = database.prepare('INSERT INTO objects (x, y, time, id) VALUES (?, ?, ?, ?)');
  const moveObject = database.prepare('UPDATE objects SET x = ?, y = ?, time = ? WHERE id = ?');
  const addPlace = database.prepare('INSERT INTO places (west, east, south, north, id) VALUES (?, ?, ?, ?, ?)');
  const movePlace = database.prepare('UPDATE places SET west = ?, east = ?, south = ?, north = ? WHERE id = ?');
  // With no margin, the fences that an object is in hold its last position, so they are among these.
  const near = database
    .prepare<number[], number[]>(
      `SELECT id, geopoly_contains_point(shape, ?, ?), EXISTS (SELECT 1 FROM members WHERE object = ? AND fence = id)
       FROM fence_boxes JOIN fences USING (id) WHERE west <= ? AND east >= ? AND south <= ? AND north >= ?`,
    )
    .raw();
  const meets = database.prepare('SELECT geopoly_overlap(shape, ?) FROM fences WHERE id = ?').pluck();
  const enter = database.prepare('INSERT INTO members VALUES (?, ?)');
  const exit = database.prepare('DELETE FROM members WHERE object = ? AND fence = ?');
  const addEvent = database.prepare('INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)');

  const update = ({ id, position, time }: Ping): number => {
    const [x, y] = position;
    const known = last.get(id);
    if (known && known[2] > time) return 0;
    const [fromX, fromY] = known ?? position;
    (known ? moveObject : addObject).run(x, y, time, id);
    (known ? movePlace : addPlace).run(x, x, y, y, id);
    const rows = near.all(x, y, id, Math.max(x, fromX), Math.min(x, fromX), Math.max(y, fromY), Math.min(y, fromY));
    const events: [order: number, fence: number][] = [];
    let step: Buffer | undefined;
    for (const [fence, isInside, wasInside] of rows) {
      if (wasInside && !isInside) {
        exit.run(id, fence);
        events.push([0, fence]);
      } else if (isInside && !wasInside) {
        enter.run(id, fence);
        events.push([2, fence]);
      } else if (!isInside && known) {
        step ??= ringBlob([[fromX, fromY], position, [x + SLIVER, y + SLIVER], [fromX, fromY]]);
        if (meets.get(step, fence)) events.push([1, fence]);
      }
    }
    events.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
    for (const [order, fence] of events) addEvent.run(['exit', 'cross', 'enter'][order], id, fence, x, y, time);
    return events.length;
  };
  return database.transaction((pings: Ping[]) => pings.reduce((events, ping) => events + update(ping), 0));
}
