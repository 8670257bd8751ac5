/** How fast do points move, among 100,000 with string ids and properties? */
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { open } from '../engine/index.js';
import { seeded } from './support/data.js';
import { race, scratchFolder, speedup } from './support/report.js';

const COUNT = 100_000;
const folder = scratchFolder();
const random = seeded(1);
const vehicles = Array.from({ length: COUNT }, (_, index) => ({
  type: 'Feature' as const,
  id: `vehicle-${index}`,
  properties: { free: index % 3 === 0, seats: 2 + (index % 6), kind: ['van', 'car', 'bike'][index % 3] },
  geometry: { type: 'Point' as const, coordinates: [2 + 0.7 * random(), 48.6 + 0.5 * random()] },
}));

interface Fleet {
  move(id: string, position: number[]): boolean;
  transaction(change: () => void): void;
}

function openStore(): Fleet {
  const store = open(join(folder, 'fleet.q0'), { durability: 'normal' });
  const layer = store.points('fleet', { create: true });
  layer.load(vehicles);
  return { move: (id, position) => layer.move(id, position), transaction: (change) => store.transaction(change) };
}

function openSqlite(): Fleet {
  const database = new Sqlite(join(folder, 'fleet.db'));
  database.exec(`
    PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -65536;
    CREATE VIRTUAL TABLE boxes USING rtree(number, west, east, south, north);
    CREATE TABLE fleet (id TEXT PRIMARY KEY, number INTEGER, x REAL, y REAL, properties TEXT) WITHOUT ROWID;`);
  const transaction = database.transaction((change: () => void) => change());
  const addRow = database.prepare('INSERT INTO fleet VALUES (?, ?, ?, ?, ?)');
  const addBox = database.prepare('INSERT INTO boxes VALUES (?, ?, ?, ?, ?)');
  transaction(() => {
    for (const [number, { id, properties, geometry }] of vehicles.entries()) {
      const [x, y] = geometry.coordinates;
      addRow.run(id, number, x, y, JSON.stringify(properties));
      addBox.run(number, x, x, y, y);
    }
  });
  const moveRow = database.prepare('UPDATE fleet SET x = ?, y = ? WHERE id = ?');
  const moveBox = database.prepare(`
    UPDATE boxes SET west = ?, east = ?, south = ?, north = ? WHERE number = (SELECT number FROM fleet WHERE id = ?)`);
  const move = (id: string, [x, y]: number[]): boolean =>
    moveRow.run(x, y, id).changes > 0 && moveBox.run(x, x, y, y, id).changes > 0;
  const moveAlone = database.transaction(move);
  return { transaction, move: (id, position) => (database.inTransaction ? move : moveAlone)(id, position) };
}

/** Each move goes up to 100 m. A round is long enough to take in checkpoints. */
function contender(name: string, fleet: Fleet, batch: number) {
  const operations = 5000;
  const steps = seeded(2);
  const positions = vehicles.map(({ geometry }) => geometry.coordinates);
  const moveOne = (): number => {
    const index = Math.floor(steps() * COUNT);
    positions[index] = positions[index].map((value) => value + 0.002 * (steps() - 0.5));
    return +fleet.move(vehicles[index].id, positions[index]);
  };
  const run = (): number => {
    let moved = 0;
    while (moved < operations) {
      if (batch === 1) moved += moveOne();
      else {
        fleet.transaction(() => {
          for (let left = batch; left > 0; left--) moved += moveOne();
        });
      }
    }
    return moved;
  };
  return { name, operations, run };
}

const fleets = Object.entries({ q0db: openStore(), SQLite: openSqlite() });
for (const [batch, wanted] of [
  [1, 1],
  [1000, 1.5],
]) {
  const contenders = fleets.map(([name, fleet]) => contender(name, fleet, batch));
  const [ours, rival] = race(`Moves with durability 'normal', ${batch} to a commit`, contenders, { rounds: 2 });
  speedup(ours, rival, wanted);
}
