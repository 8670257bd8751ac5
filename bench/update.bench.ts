/** How fast are durable updates, and does a store stay quick and small after many of them? */
import { statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { open, type ShapesLayer } from '../engine/index.js';
import { boundsOf, fence, polygonsOf, seeded, shuffled, type Zone } from './support/data.js';
import { type Contender, race, scratchFolder, speedup, target } from './support/report.js';

const FENCES = 100_000;
const folder = scratchFolder();
const random = seeded(1);

type MakeFence = (id: number) => Zone;

/** Fences over an area the size of the United States, with radii from a fifth of this many degrees up to it. */
function fencesUpTo(radius: number): MakeFence {
  return (id) => fence(id, -125 + 58 * random(), 25 + 24 * random(), radius * (0.2 + 0.8 * random()), 16, random);
}

interface Target {
  put(zone: Zone): void;
  delete(id: number): void;
  transaction(change: () => void): void;
}

function openSqlite(path: string, zones: Zone[]): Target {
  const database = new Sqlite(path);
  database.exec(`
    PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -65536;
    CREATE VIRTUAL TABLE boxes USING rtree(id, west, east, south, north);
    CREATE TABLE fences (id INTEGER PRIMARY KEY, properties TEXT, geometry BLOB);`);
  const statements = {
    putRow: database.prepare('INSERT OR REPLACE INTO fences VALUES (?, ?, ?)'),
    putBox: database.prepare('INSERT OR REPLACE INTO boxes VALUES (?, ?, ?, ?, ?)'),
    deleteRow: database.prepare('DELETE FROM fences WHERE id = ?'),
    deleteBox: database.prepare('DELETE FROM boxes WHERE id = ?'),
  };
  const sqlite: Target = {
    transaction: database.transaction((change: () => void) => change()),
    put(zone) {
      const [[ring]] = polygonsOf(zone);
      const xy = new Float64Array(2 * ring.length);
      for (let index = 0; index < ring.length; index++) xy.set(ring[index], 2 * index);
      const [west, south, east, north] = boundsOf(ring);
      statements.putRow.run(zone.id, JSON.stringify(zone.properties), Buffer.from(xy.buffer));
      statements.putBox.run(zone.id, west, east, south, north);
    },
    delete(id) {
      statements.deleteRow.run(id);
      statements.deleteBox.run(id);
    },
  };
  sqlite.transaction(() => zones.forEach(sqlite.put));
  database.pragma('wal_checkpoint(TRUNCATE)');
  return sqlite;
}

function compareUpdates(name: string, makeFence: MakeFence, inBatches: number): void {
  const initial = Array.from({ length: FENCES }, (_, id) => makeFence(id));
  const store = open(join(folder, `${name}.q0`));
  const layer = store.shapes('fences', { create: true });
  layer.load(initial);
  const targets: Record<string, Target> = {
    q0db: {
      put: (zone) => layer.put(zone),
      delete: (id) => layer.delete(id),
      transaction: (change) => store.transaction(change),
    },
    SQLite: openSqlite(join(folder, `${name}.db`), initial),
  };

  // Each round is undone before the next, untimed, so the layer keeps its size. Deletes pick fences at random.
  const contender = (label: string, puts: boolean, batch: number, operations: number) => {
    const into = targets[label];
    let zones: Zone[] = [];
    const apply = (some: Zone[], adds: boolean): void =>
      into.transaction(() => {
        for (const zone of some) adds ? into.put(zone) : into.delete(zone.id);
      });
    const undo = (): void => apply(zones, !puts);
    const prepare = (): void => {
      undo();
      zones = shuffled(initial, random() * 2 ** 32).slice(0, operations);
      if (puts) zones = zones.map((_, index) => makeFence(FENCES + index));
    };
    const run = (): number => {
      for (let first = 0; first < operations; first += batch) apply(zones.slice(first, first + batch), puts);
      return operations;
    };
    return { name: label, operations, prepare, run, undo };
  };
  for (const batch of [1, 1000]) {
    for (const puts of [true, false]) {
      const pair = Object.keys(targets).map((label) => contender(label, puts, batch, batch === 1 ? 400 : 3000));
      const title = `Durable ${puts ? 'puts' : 'deletes'}, ${batch} to a commit, among 100,000 ${name}`;
      const [ours, rival] = race(title, pair);
      speedup(ours, rival, batch === 1 ? 0.8 : inBatches);
      for (const { undo } of pair) undo();
    }
  }
  // Past an eighth of the layer, new records no longer share pages.
  let nextId = FENCES;
  const growing = Object.entries(targets).map(([label, into]): Contender => {
    let zones: Zone[] = [];
    const prepare = (count = 1000): void => {
      zones = Array.from({ length: count }, () => makeFence(nextId++));
    };
    const run = (): number => {
      into.transaction(() => zones.forEach(into.put));
      return zones.length;
    };
    prepare(FENCES / 6);
    run();
    return { name: label, operations: 1000, prepare: () => prepare(), run, isSlowToPrepare: true };
  });
  const [ours, rival] = race(`The same puts, once the ${name} have grown by a sixth`, growing);
  speedup(ours, rival, inBatches);
  store.checkpoint();
  store.resetStats();
  layer.put(makeFence(0));
  target('syncs in one put', store.stats().syncs, { atMost: 1 }, '');
  store.close();
}

function compareWear(name: string, makeFence: MakeFence): void {
  const paths = [join(folder, 'worn.q0'), join(folder, 'fresh.q0')];
  const [wornStore, freshStore] = paths.map((path) => open(path, { cacheBytes: 1 << 28 }));
  const [worn, fresh] = [wornStore, freshStore].map((store) => store.shapes('fences', { create: true }));
  const ids = Array.from({ length: FENCES }, (_, id) => id);
  worn.load(ids.map(makeFence));
  for (let round = 0; round < 10; round++) {
    wornStore.transaction(() => {
      for (const id of shuffled(ids, round)) worn.put(makeFence(id));
    });
  }
  fresh.load(worn.features());
  const points = Array.from({ length: 200_000 }, () => [-125 + 58 * random(), 25 + 24 * random()]);
  const lookups = (label: string, shapes: ShapesLayer): Contender => ({
    name: label,
    operations: points.length,
    run: () => points.reduce((hits, point) => hits + shapes.at(point).length, 0),
  });
  const [updated, loaded] = race(`Lookups in the ${name} after each has been replaced ten times`, [
    lookups('updated', worn),
    lookups('freshly loaded', fresh),
  ]);
  target('time against a fresh load', updated.microseconds / loaded.microseconds, { atMost: 1.5 });
  for (const store of [wornStore, freshStore]) store.close();
  const [wornBytes, freshBytes] = paths.map((path) => statSync(path).size);
  target(`file size against a fresh load (${(freshBytes / 1e6).toFixed(1)} MB)`, wornBytes / freshBytes, { atMost: 2 });
}

compareUpdates('fences of up to 1 km', fencesUpTo(0.01), 0.75);
compareUpdates('fences of up to 10 km', fencesUpTo(0.1), 0.5);
compareWear('fences of up to 10 km', fencesUpTo(0.1));
