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

/** Fences of 2 to 10 km radius, over an area the size of the United States. */
function randomFence(id: number): Zone {
  return fence(id, -125 + 58 * random(), 25 + 24 * random(), 0.02 + 0.08 * random(), 16, random);
}

interface Target {
  put(zone: Zone): void;
  delete(id: number): void;
  transaction(change: () => void): void;
}

function openSqlite(zones: Zone[]): Target {
  const database = new Sqlite(join(folder, 'fences.db'));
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

/** Each round is undone before the next, untimed, so the layer keeps its size. Deletes pick fences at random. */
function contender(name: string, into: Target, action: 'put' | 'delete', batch: number, batches: number): Contender {
  const operations = batch * batches;
  let zones: Zone[] = [];
  return {
    name,
    operations,
    prepare() {
      into.transaction(() => {
        for (const zone of zones) action === 'put' ? into.delete(zone.id) : into.put(zone);
      });
      zones = shuffled(initial, random() * 2 ** 32).slice(0, operations);
      if (action === 'put') zones = zones.map((_, index) => randomFence(FENCES + index));
    },
    run() {
      for (let first = 0; first < operations; first += batch) {
        into.transaction(() => {
          for (const zone of zones.slice(first, first + batch))
            action === 'put' ? into.put(zone) : into.delete(zone.id);
        });
      }
      return operations;
    },
  };
}

const initial = Array.from({ length: FENCES }, (_, id) => randomFence(id));
const store = open(join(folder, 'fences.q0'));
const layer = store.shapes('fences', { create: true });
layer.load(initial);
const ours: Target = {
  put: (zone) => layer.put(zone),
  delete: (id) => layer.delete(id),
  transaction: (change) => store.transaction(change),
};
const sqlite = openSqlite(initial);

for (const [batch, batches] of [
  [1, 400],
  [1000, 3],
]) {
  for (const action of ['put', 'delete'] as const) {
    const pair = [contender('q0db', ours, action, batch, batches), contender('SQLite', sqlite, action, batch, batches)];
    const [q0db, rival] = race(
      `Durable ${action}s, ${batch} to a commit, among ${FENCES.toLocaleString('en')} fences`,
      pair,
    );
    speedup(q0db, rival, 0.5);
    for (const each of pair) each.prepare?.();
  }
}
store.checkpoint();
store.resetStats();
layer.put(randomFence(0));
target('syncs in one put', store.stats().syncs, { atMost: 1 }, '');

for (let round = 0; round < 10; round++) {
  const order = shuffled(initial, round);
  for (let first = 0; first < FENCES; first += 1000) {
    store.transaction(() => {
      for (const { id } of order.slice(first, first + 1000)) layer.put(randomFence(id));
    });
  }
}
const fresh = open(join(folder, 'fresh.q0'));
fresh.shapes('fences', { create: true }).load(layer.features());
fresh.close();
store.close();

const points = Array.from({ length: 200_000 }, () => [-125 + 58 * random(), 25 + 24 * random()]);
const lookups = (name: string, shapes: ShapesLayer): Contender => ({
  name,
  operations: points.length,
  run: () => points.reduce((hits, point) => hits + shapes.at(point).length, 0),
});
const reopen = (file: string): ShapesLayer =>
  open(join(folder, file), { readOnly: true, cacheBytes: 1 << 28 }).shapes('fences');
const [worn, loaded] = race('Lookups after every fence has been replaced ten times', [
  lookups('updated', reopen('fences.q0')),
  lookups('freshly loaded', reopen('fresh.q0')),
]);
target('time against a fresh load', worn.microseconds / loaded.microseconds, { atMost: 1.5 });
const [wornBytes, freshBytes] = ['fences.q0', 'fresh.q0'].map((file) => statSync(join(folder, file)).size);
target(`file size against a fresh load (${(freshBytes / 1e6).toFixed(1)} MB)`, wornBytes / freshBytes, { atMost: 2 });
