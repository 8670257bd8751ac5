/** What do filters, property indexes, circles and joins cost? */
import { statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { type Circle, open, type ShapesLayer } from '../engine/index.js';
import { cities, counties, countries, seeded, shuffled } from './support/data.js';
import { loadStore, reopen } from './support/readers.js';
import { onUnseen, race, scratchFolder, speedup, target } from './support/report.js';

const COUNT = 100_000;
const folder = scratchFolder();
const random = seeded(1);
const somewhere = (): [number, number] => [2 + 7 * random(), 45 + 5 * random()];

function featureOf<Geometry>(id: number, geometry: Geometry, properties: Record<string, unknown> = {}) {
  return { type: 'Feature' as const, id, properties, geometry };
}

function pointAt(coordinates: number[]) {
  return { type: 'Point' as const, coordinates };
}

function compareIndexes(): void {
  const path = join(folder, 'fleet.q0');
  const vehicles = Array.from({ length: COUNT }, (_, id) =>
    featureOf(id, pointAt(somewhere()), { free: random() < 0.01, depot: Math.floor(5000 * random()), seats: id % 7 }),
  );
  const writer = open(path);
  const layer = writer.points('fleet', { create: true });
  layer.load(vehicles);
  for (const property of ['free', 'depot']) layer.createIndex(property);
  writer.close();
  const ours = <Question>(name: string, questions: Question[], ask: (fleet: typeof layer, q: Question) => unknown[]) =>
    onUnseen(name, questions, () => {
      const fleet = reopen(path).points('fleet');
      return (question) => ask(fleet, question).length;
    });
  const places = Array.from({ length: 4000 }, somewhere);
  const [all, free] = race('The 5 nearest of 100,000 points, with properties', [
    ours('of all', places, (fleet, near) => fleet.find({ near, limit: 5 })),
    ours('of the 1% that match an indexed where', places, (fleet, near) =>
      fleet.find({ near, limit: 5, where: { free: true } }),
    ),
  ]);
  target('time with the where', free.microseconds / all.microseconds, { atMost: 5 });

  const database = new Sqlite(join(folder, 'fleet.db'));
  database.exec(`PRAGMA cache_size = -65536;
    CREATE TABLE fleet (id INTEGER PRIMARY KEY, x REAL, y REAL, depot INTEGER, properties TEXT);`);
  const insert = database.prepare('INSERT INTO fleet VALUES (?, ?, ?, ?, ?)');
  database.transaction(() => {
    for (const { id, geometry, properties } of vehicles) {
      insert.run(id, ...geometry.coordinates, properties.depot, JSON.stringify(properties));
    }
  })();
  database.exec('CREATE INDEX by_depot ON fleet (depot)');
  const select = database.prepare<[number], [number, string]>('SELECT id, properties FROM fleet WHERE depot = ?').raw();
  const depots = shuffled(Array.from({ length: 5000 }, (_, depot) => depot));
  const [indexed, rival] = race('The 20 or so points that have one value of an indexed property', [
    ours('q0db', depots, (fleet, depot) => fleet.find({ where: { depot } })),
    onUnseen(
      'SQLite',
      depots,
      () => (depot) => select.all(depot).map(([id, text]) => ({ id, properties: JSON.parse(text) })).length,
    ),
  ]);
  speedup(indexed, rival, 1);
}

function countOf(items: Iterable<unknown>): number {
  let count = 0;
  for (const _ of items) count++;
  return count;
}

/** Both ways start from a store that has just been opened. */
function compareJoin(title: string, path: string, own: 'points' | 'shapes', each: (zones: ShapesLayer) => number) {
  let store = reopen(path);
  const prepare = (): void => {
    store = reopen(path);
  };
  const ownLayer = () => (own === 'points' ? store.points('cities') : store.shapes('zones'));
  return race(title, [
    { name: 'join', prepare, run: () => countOf(ownLayer().join(store.shapes('zones'))) },
    { name: 'a query for each', prepare, run: () => each(store.shapes('zones')) },
  ]);
}

function compareJoins(): void {
  const [world, states] = ['world.q0', 'counties.q0'].map((name) => join(folder, name));
  const [places, zones] = [cities(), counties()];
  loadStore(world, countries());
  loadStore(states, zones);
  const writer = open(world);
  writer.points('cities', { create: true }).load(places.map((place, id) => featureOf(id, pointAt(place))));
  writer.close();
  const [toCountries, byAt] = compareJoin('All the cities to countries', world, 'points', (layer) =>
    places.reduce((pairs, place) => pairs + layer.at(place).length, 0),
  );
  speedup(toCountries, byAt, 1);
  const [toCounties, byArea] = compareJoin('Counties to themselves', states, 'shapes', (layer) =>
    zones.reduce((pairs, { geometry }) => pairs + layer.intersecting(geometry).length, 0),
  );
  speedup(toCounties, byArea, 3);
}

function polygonOf({ coordinates: [x, y], radius }: Circle) {
  const [across, up] = [radius / 111_195 / Math.cos((y * Math.PI) / 180), radius / 111_195];
  const ring = Array.from({ length: 33 }, (_, step) => ((step % 32) * Math.PI) / 16).map((angle) => [
    x + across * Math.cos(angle),
    y + up * Math.sin(angle),
  ]);
  return { type: 'Polygon' as const, coordinates: [ring] };
}

function compareCircles(): void {
  const circles = Array.from(
    { length: COUNT },
    (): Circle => ({ type: 'Circle', coordinates: somewhere(), radius: 200 + 1800 * random() }),
  );
  const places = Array.from({ length: 200_000 }, somewhere);
  const sizes: number[] = [];
  const contenders = Object.entries({ circles, '32-gons': circles.map(polygonOf) }).map(([name, geometries]) => {
    const path = join(folder, `${name}.q0`);
    const store = open(path);
    store.shapes('zones', { create: true }).load(geometries.map((geometry, id) => featureOf(id, geometry)));
    store.close();
    sizes.push(statSync(path).size);
    return onUnseen(name, places, () => {
      const layer = reopen(path, { readOnly: true, cacheBytes: 1 << 28 }).shapes('zones');
      return (place) => layer.at(place).length;
    });
  });
  const [round, drawn] = race('Lookups among 100,000 circles', contenders, { rounds: 1 });
  speedup(round, drawn, 1);
  target('file size against the 32-gons', sizes[0] / sizes[1], { atMost: 0.25 });
}

compareIndexes();
compareJoins();
compareCircles();
