// Loads the countries of the world into a store, opens it again as a service would, and asks what is where.
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { open } from 'q0db';
import { importFile } from 'q0db/import';

const PLACES = [
  ['Reykjavík', -21.94, 64.15],
  ['Maseru', 27.52, -29.35],
  ['Suva', 178.44, -18.12],
  ['Lavrentiya, past 180°', -171.1, 65.55],
  ['Vostok Station', 106.84, -78.46],
  ['Mid-Atlantic', -35, 30],
];
const REPEATS = 100_000;

const folder = mkdtempSync(join(tmpdir(), 'q0db-demo-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const path = join(folder, 'world.q0');

function timed(work) {
  const start = performance.now();
  return [work(), 1000 * (performance.now() - start)];
}

const writer = open(path);
const start = performance.now();
const atlas = createRequire(import.meta.url).resolve('world-atlas/countries-10m.json');
const { loaded } = await importFile(writer, atlas, { layer: 'countries' });
writer.close();
const seconds = ((performance.now() - start) / 1000).toFixed(1);
const megabytes = (statSync(path).size / 1e6).toFixed(1);
console.log(`Loaded ${loaded} countries from Natural Earth in ${seconds} s, into one file of ${megabytes} MB.\n`);

const store = open(path, { readOnly: true });
const countries = store.shapes('countries');
const namesOf = (matches) => matches.map(({ properties }) => properties.name).join(', ') || 'none';
const row = (place, country, ...figures) =>
  console.log(place.padEnd(24) + country.padEnd(14) + figures.map((each) => each.padStart(14)).join(''));

row('Place', 'Country', 'First lookup', 'Page reads', 'Repeated');
const firsts = PLACES.map(([place, ...position]) => {
  store.resetStats();
  const [matches, microseconds] = timed(() => countries.find({ at: position }));
  return { place, position, matches, microseconds, pageReads: store.stats().pageReads };
});
for (const { place, position, matches, microseconds, pageReads } of firsts) {
  const [, total] = timed(() => {
    for (let round = 0; round < REPEATS; round++) countries.find({ at: position });
  });
  row(place, namesOf(matches), `${microseconds.toFixed(0)} µs`, `${pageReads}`, `${(total / REPEATS).toFixed(2)} µs`);
}

const { properties, distance } = countries.findOne({ near: [-35, 30] });
console.log(`\nThe nearest land to that last point is ${Math.round(distance / 1000)} km away, in ${properties.name}.`);
console.log(
  `The window from 5°E 45°N to 10°E 48°N meets ${namesOf(countries.find({ intersecting: [5, 45, 10, 48] }))}.`,
);
console.log('\nTry your own data: node dist/q0.js load my.q0 FILE, then node dist/q0.js at my.q0 LONGITUDE LATITUDE');
store.close();
