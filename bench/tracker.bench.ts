/** How many durable position reports a second does a tracker take, beside the same job on SQLite? */
import { join } from 'node:path';
import { open } from '../engine/index.js';
import { openSqliteTracker, type Ping } from './baselines/sqlite-tracker.js';
import { fence, seeded } from './support/data.js';
import { type Contender, race, scratchFolder, speedup } from './support/report.js';

const OBJECTS = 100_000;
const FENCES = 10_000;
const BATCH = 1000;
const BATCHES = 10;
/** A region of 2° by 2°, about a third of it in fences of 200 m to 1 km in radius. */
const [WEST, SOUTH, SIDE] = [8, 48, 2];
const folder = scratchFolder();

/** Each contender gets the same walks: objects picked at random, each stepping up to `stride` degrees on each axis. */
function contender(name: string, stride: number, take: (pings: Ping[]) => number): Contender {
  const random = seeded(2);
  const fix = (value: number): number => Math.round(value * 1e6) / 1e6;
  const places = Array.from({ length: OBJECTS }, () => [fix(WEST + SIDE * random()), fix(SOUTH + SIDE * random())]);
  let time = 1_700_000_000_000;
  const step = (): Ping => {
    const id = Math.floor(random() * OBJECTS);
    places[id] = places[id].map((value) => fix(value + stride * (2 * random() - 1)));
    return { id, position: places[id], time: time++ };
  };
  take(places.map((position, id) => ({ id, position, time })));
  let batches: Ping[][] = [];
  return {
    name,
    operations: BATCH * BATCHES,
    prepare() {
      batches = Array.from({ length: BATCHES }, () => Array.from({ length: BATCH }, step));
    },
    run: () => batches.reduce((events, pings) => events + take(pings), 0),
  };
}

function compare(metres: number, ttl: number | null): void {
  const random = seeded(1);
  const zones = Array.from({ length: FENCES }, (_, id) =>
    fence(id, WEST + SIDE * random(), SOUTH + SIDE * random(), 0.002 + 0.008 * random(), 16, random),
  );
  const path = join(folder, `${metres}-${ttl}`);
  const store = open(`${path}.q0`);
  store.shapes('zones', { create: true }).load(zones);
  const fleet = store.tracker('fleet', { create: true, fences: 'zones', ttl });
  const stride = metres / 111_000;
  // A fixed number of rounds keeps the two in step, so their counts of events can be compared.
  const [ours, rival] = race(
    `Durable reports, 1,000 to a commit, with steps of up to ${metres} m${ttl ? ' and a ttl' : ''}`,
    [
      contender('q0db', stride, (pings) => fleet.updateMany(pings).length),
      contender('SQLite', stride, openSqliteTracker(`${path}.db`, zones, ttl !== null)),
    ],
    { time: 0 },
  );
  speedup(ours, rival, 2);
  store.close();
}

compare(100, null);
compare(100, 600_000);
compare(1000, null);
