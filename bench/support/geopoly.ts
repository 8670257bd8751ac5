/**
 * SQLite's R*Tree with geopoly. A geopoly shape is one ring, so each ring is a row, and a point is in a feature if it
 * is in an odd number of its rings. Rings go in as blobs, in one transaction, which is its fastest way to load.
 * JSON text is its usual input.
 */
import Sqlite from 'better-sqlite3';
import type { Position } from 'geojson';
import { boundsOf, polygonsOf, type Zone } from './data.js';

export const GEOPOLY_AT = `SELECT id FROM boxes JOIN rings USING (ring)
  WHERE west <= ? AND east >= ? AND south <= ? AND north >= ? AND geopoly_contains_point(shape, ?, ?)`;

const GEOPOLY_FIND = GEOPOLY_AT.replace('SELECT id', 'SELECT id, properties').replace(
  'USING (ring)',
  'USING (ring) JOIN features USING (id)',
);

/** A lookup with its properties, for features of one ring each. */
export function prepareFind(database: Sqlite.Database): (x: number, y: number) => { id: number; properties: object }[] {
  const statement = database.prepare<number[], [number, string]>(GEOPOLY_FIND).raw();
  return (x, y) => statement.all(x, x, y, y, x, y).map(([id, text]) => ({ id, properties: JSON.parse(text) }));
}

export function ringBlob(ring: Position[]): Buffer {
  const count = ring.length - 1;
  const values = new Float32Array(1 + 2 * count);
  for (let index = 0; index < count; index++) {
    values[1 + 2 * index] = ring[index][0];
    values[2 + 2 * index] = ring[index][1];
  }
  const blob = Buffer.from(values.buffer);
  blob.writeUInt32BE(count + 2 ** 24);
  return blob;
}

export function loadGeopoly(
  path: string,
  zones: Iterable<Zone>,
  as: 'blobs' | 'text' = 'blobs',
  cacheBytes = 16 << 20,
): void {
  const database = new Sqlite(path);
  database.pragma(`cache_size = ${-cacheBytes / 1024}`);
  database.exec(`
    CREATE VIRTUAL TABLE boxes USING rtree(ring, west, east, south, north);
    CREATE TABLE rings (ring INTEGER PRIMARY KEY, id INTEGER, shape BLOB);
    CREATE TABLE features (id INTEGER PRIMARY KEY, properties TEXT);`);
  const addFeature = database.prepare('INSERT INTO features VALUES (?, ?)');
  const addRing = database.prepare(`INSERT INTO rings VALUES (?, ?, ${as === 'text' ? 'geopoly_blob(?)' : '?'})`);
  const addBox = database.prepare('INSERT INTO boxes VALUES (?, ?, ?, ?, ?)');
  let key = 0;
  database.transaction(() => {
    for (const zone of zones) {
      addFeature.run(zone.id, JSON.stringify(zone.properties));
      for (const ring of polygonsOf(zone).flat()) {
        if (ring.length < 4) continue;
        const [west, south, east, north] = boundsOf(ring);
        addRing.run(++key, zone.id, as === 'text' ? JSON.stringify(ring) : ringBlob(ring));
        addBox.run(key, west, east, south, north);
      }
    }
  })();
  database.close();
}

export function openGeopoly(path: string): { database: Sqlite.Database; at(x: number, y: number): number[] } {
  const database = new Sqlite(path, { readonly: true });
  // Holding the read lock spares each query its system calls.
  database.pragma('locking_mode = EXCLUSIVE');
  const statement = database.prepare<number[], number>(GEOPOLY_AT).pluck();
  return {
    database,
    at(x, y) {
      const rings = statement.all(x, x, y, y, x, y);
      if (rings.length < 2) return rings;
      const odd = new Set<number>();
      for (const id of rings) if (!odd.delete(id)) odd.add(id);
      return [...odd];
    },
  };
}
