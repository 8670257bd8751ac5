/** A million small features with properties, in a file larger than the cache. SCALE=0.1 takes a tenth as many. */
import { join } from 'node:path';
import type { BBox } from '../engine/index.js';
import { cities, shuffled } from './support/data.js';
import { compareSize } from './support/geopackage-size.js';
import { loadGeopoly, openGeopoly, prepareFind } from './support/geopoly.js';
import { loadStore, reopen } from './support/readers.js';
import { formatTime, onUnseen, race, scratchFolder, speedup, target } from './support/report.js';
import { buildings, type Town } from './support/town.js';

const COUNT = 1e6 * Number(process.env.SCALE ?? 1);
const CACHE_BYTES = 64 << 20;
const folder = scratchFolder();
const [path, rival] = [join(folder, 'town.q0'), join(folder, 'town.db')];

function compareLoad({ features }: Town): void {
  console.log(`\nLoading ${COUNT.toLocaleString('en')} buildings`);
  const [ours, theirs] = [
    () => loadStore(path, features),
    () => loadGeopoly(rival, features, 'blobs', CACHE_BYTES),
  ].map((load) => {
    const start = performance.now();
    load();
    return 1e3 * (performance.now() - start);
  });
  target(`time against SQLite (${formatTime(ours)} and ${formatTime(theirs)})`, ours / theirs, { atMost: 1 });
  compareSize('buildings', path, 0.55);
}

function compareLookups(points: [number, number][]): void {
  let sqlite: ReturnType<typeof openGeopoly> | undefined;
  const contenders = [
    onUnseen('q0db find({ at })', points, () => {
      const layer = reopen(path, { readOnly: true, cacheBytes: CACHE_BYTES }).shapes('zones');
      return (at) => layer.find({ at }).length;
    }),
    onUnseen('SQLite R*Tree, geopoly and JSON', points, () => {
      sqlite?.database.close();
      sqlite = openGeopoly(rival);
      sqlite.database.pragma(`cache_size = ${-CACHE_BYTES / 1024}`);
      const find = prepareFind(sqlite.database);
      return ([x, y]) => find(x, y).length;
    }),
  ];
  const [ours, theirs] = race('Lookups with properties, with 64 MiB of cache', contenders, { rounds: 1, time: 0 });
  speedup(ours, theirs, 2);
}

function countPages(points: [number, number][]): void {
  const store = reopen(path, { readOnly: true, cacheBytes: 4 << 20 });
  const layer = store.shapes('zones');
  const half = points.length >> 1;
  for (const [index, at] of points.entries()) {
    if (index === half) store.resetStats();
    layer.find({ at });
  }
  target(
    'page reads for a hit, with a pool of 4 MiB',
    store.stats().pageReads / (points.length - half),
    { atMost: 2 },
    '',
  );
  const reads = cities()
    .slice(0, 50)
    .map(([x, y]) => {
      const cold = reopen(path);
      const block: BBox = [x - 1e-4, y - 1e-4, x + 6e-3, y + 6e-3];
      const matches = cold.shapes('zones').find({ intersecting: block, geometry: true });
      return matches.length === 400 ? cold.stats().pageReads : 0;
    });
  target('most page reads for a block of 400 with geometry, from a cold start', Math.max(...reads), { atMost: 40 }, '');
}

/** The features are garbage once this returns. */
function loadTown(): [number, number][] {
  const town = buildings(COUNT);
  compareLoad(town);
  return shuffled(town.centres).slice(0, 200_000);
}

const points = loadTown();
compareLookups(points);
countPages(points);
