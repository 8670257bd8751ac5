/**
 * `q0db/remote` on countries-10m: requests, round trips and bytes, beside FlatGeobuf's reader on the same questions.
 * FlatGeobuf answers with the features whose boxes meet the question, and leaves the exact test to its caller. Its
 * file is written by GDAL, since its own JavaScript writes no index.
 */
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { deserialize } from 'flatgeobuf/lib/mjs/geojson.js';
import { type BBox, openMemory } from '../engine/index.js';
import { cities, countries } from './support/data.js';
import { startFileServer } from './support/file-server.js';
import { scratchFolder, target } from './support/report.js';

const { openRemote }: typeof import('../promises/remote/index.js') = await import(
  pathToFileURL(resolve('dist/remote.js')).href
);
/** Long enough that requests which are sent together are seen to overlap, in milliseconds. */
const LATENCY = 20;
const POINTS = cities().slice(0, 100);
const WINDOWS: Record<string, BBox> = {
  'the Alps': [5, 45, 11, 48],
  Europe: [-10, 35, 30, 60],
  'the equator': [-180, -1, 180, 1],
};

interface Cost {
  requests: number;
  trips: number;
  kilobytes: number;
}

async function metered(bytes: Uint8Array) {
  let [underWay, trips] = [0, 0];
  const server = await startFileServer(bytes, async (reply) => {
    if (underWay++ === 0) trips++;
    await setTimeout(LATENCY);
    underWay--;
    return reply;
  });
  const costOf = async (work: () => Promise<unknown>): Promise<Cost> => {
    server.log.length = trips = 0;
    await work();
    return {
      requests: server.log.length,
      trips,
      kilobytes: server.log.reduce((sum, each) => sum + each.bytes, 0) / 1e3,
    };
  };
  const costsOf = async <Item>(items: Item[], work: (item: Item) => Promise<unknown>): Promise<Cost[]> => {
    const costs: Cost[] = [];
    for (const item of items) costs.push(await costOf(() => work(item)));
    return costs;
  };
  return { ...server, costsOf };
}

const most = (costs: Cost[], key: keyof Cost): number => Math.max(...costs.map((cost) => cost[key]));

function print(label: string, costs: Cost[]): void {
  const figure = (key: keyof Cost): string => {
    const mean = Number((costs.reduce((sum, cost) => sum + cost[key], 0) / costs.length).toPrecision(3));
    return costs.length === 1 ? `${mean}` : `${mean} (at most ${Math.round(most(costs, key))})`;
  };
  console.log(`  ${label}: ${figure('requests')} requests in ${figure('trips')} trips, ${figure('kilobytes')} kB`);
}

const features = countries();
const local = openMemory();
local.shapes('countries', { create: true, antimeridian: 'wrap' }).load(features);
const bytes = local.serialize();
const ours = await metered(bytes);
const openCountries = async () => (await openRemote(ours.url)).shapes('countries');

console.log(`\nq0db, ${(bytes.length / 1e6).toFixed(1)} MB: the features at ${POINTS.length} cities, with properties`);
const first = await ours.costsOf(POINTS, async (at) => (await openCountries()).find({ at }));
const layer = await openCountries();
const later = (await ours.costsOf(POINTS, (at) => layer.find({ at }))).slice(1);
print('a first find, with opening', first);
print('later ones', later);
for (const [name, intersecting] of Object.entries(WINDOWS)) {
  print(`a first window, ${name}`, await ours.costsOf([0], async () => (await openCountries()).find({ intersecting })));
}
ours.close();
target('requests for a first find', most(first, 'requests'), { atMost: 4 }, '');
target('bytes for a first find', most(first, 'kilobytes'), { atMost: 256 }, ' kB');
target('requests for a later find', most(later, 'requests'), { atMost: 2 }, '');
target('the browser build, gzipped', gzipSync(readFileSync('dist/remote.js')).length / 1e3, { atMost: 100 }, ' kB');

const [source, file] = ['countries.geojson', 'countries.fgb'].map((name) => join(scratchFolder(), name));
writeFileSync(source, JSON.stringify({ type: 'FeatureCollection', features }));
if (spawnSync('ogr2ogr', ['-nlt', 'MULTIPOLYGON', file, source]).status === 0) {
  const rival = readFileSync(file);
  const theirs = await metered(rival);
  // Its reader narrates every request.
  console.debug = () => {};
  const select = async ([minX, minY, maxX, maxY]: number[]): Promise<void> => {
    for await (const _ of deserialize(theirs.url, { rect: { minX, minY, maxX, maxY } }));
  };
  console.log(`\nFlatGeobuf, ${(rival.length / 1e6).toFixed(1)} MB. Its reader keeps nothing between questions`);
  print('each city', await theirs.costsOf(POINTS, (at) => select([...at, ...at])));
  for (const [name, window] of Object.entries(WINDOWS)) print(name, await theirs.costsOf([window], select));
  theirs.close();
} else {
  console.log('\nSkipped FlatGeobuf: ogr2ogr is not on PATH.');
}
