/** How does "which zones contain this point?" compare with exact rivals, in bulk, and with a small pool? */
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { OpenOptions } from '../engine/index.js';
import { boxIndexes } from './support/boxes.js';
import { cities, counties, countries, type Zone } from './support/data.js';
import { loadGeopoly, openGeopoly } from './support/geopoly.js';
import { loadStore, reopen } from './support/readers.js';
import { onUnseen, race, scratchFolder, speedup, target } from './support/report.js';

type Point = [number, number];
const whichPolygon = createRequire(import.meta.url)('which-polygon') as (
  collection: object,
) => (point: Point, all: true) => object[] | null;

/** The slow rivals get a sample, or a round would take half a minute. They learn nothing from points anyway. */
const SAMPLE = 4000;
const folder = scratchFolder();

function compare(name: string, zones: Zone[], points: Point[], againstSqlite: number): void {
  const [path, database] = [join(folder, `${name}.q0`), join(folder, `${name}.db`)];
  loadStore(path, zones);
  loadGeopoly(database, zones);
  const which = whichPolygon({ type: 'FeatureCollection', features: zones });
  const [sqlite, cachedSqlite] = [openGeopoly(database), openGeopoly(database)];
  cachedSqlite.database.pragma('cache_size = -65536');
  const sample = points.slice(0, SAMPLE);
  const ours = (options: OpenOptions) =>
    onUnseen('q0db at', points, () => {
      const layer = reopen(path, options).shapes('zones');
      return (point) => layer.at(point).length;
    });
  const halves = [points.slice(0, points.length >> 1), points.slice(points.length >> 1)];
  const inBulk = onUnseen(
    'q0db atMany',
    halves.map((half) => Float64Array.from(half.flat())),
    () => {
      const layer = reopen(path).shapes('zones');
      return (xy) => layer.atMany(xy).ids.length;
    },
  );
  const [at, atMany, whichResult, warmSqlite, ...boxes] = race(`Lookups in ${name}, of points not asked before`, [
    ours({ readOnly: true }),
    { ...inBulk, operations: halves[1].length },
    onUnseen('which-polygon', sample, () => (point) => which(point, true)?.length ?? 0),
    onUnseen('SQLite R*Tree and geopoly', sample, () => (point) => cachedSqlite.at(point[0], point[1]).length),
    ...boxIndexes(zones).map(({ label, index }) =>
      onUnseen(label, points, () => (p) => index.search(p[0], p[1], p[0], p[1]).length),
    ),
  ]);
  speedup(at, whichResult, 2.5);
  speedup(at, warmSqlite, againstSqlite);
  const flatbush = Math.min(...boxes.map(({ microseconds }) => microseconds));
  target('atMany against flatbush', flatbush / atMany.microseconds, { atLeast: 3 });

  const small = { readOnly: true, cacheBytes: statSync(path).size / 20 };
  const [cold, defaultSqlite] = race('The same with a pool of 5% of the file', [
    ours(small),
    onUnseen('SQLite, default cache', sample, () => (point) => sqlite.at(point[0], point[1]).length),
  ]);
  speedup(cold, defaultSqlite, 2);
  const store = reopen(path, small);
  const layer = store.shapes('zones');
  for (const point of points) layer.at(point);
  target('mean page reads', store.stats().pageReads / points.length, { atMost: layer.info().height }, '');
}

compare('countries', countries(), cities(), 100);
compare('counties', counties(), cities('US'), 30);
