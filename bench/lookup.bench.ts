/** How fast is "which zones contain this point?", with the store in memory and with a small pool? */
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import Flatbush from 'flatbush';
import { open } from '../engine/index.js';
import { boundsOf, cities, counties, countries, polygonsOf, seeded, type Zone } from './support/data.js';
import { loadGeopoly, openGeopoly } from './support/geopoly.js';
import { race, scratchFolder, speedup, target } from './support/report.js';

type Point = [number, number];
const whichPolygon = createRequire(import.meta.url)('which-polygon') as (
  collection: object,
) => (point: Point, all: true) => object[] | null;

/** The slow rivals get a sample, or a round would take half a minute. */
const SAMPLE = 5000;
const folder = scratchFolder();

function compare(name: string, zones: Zone[], points: Point[], againstSqlite: number): void {
  const path = join(folder, `${name}.q0`);
  const writer = open(path);
  writer.shapes(name, { create: true }).load(zones);
  writer.close();
  const layer = open(path, { readOnly: true }).shapes(name);
  const smallStore = open(path, { readOnly: true, cacheBytes: statSync(path).size / 20 });
  const small = smallStore.shapes(name);

  // One box for each feature is flatbush's fastest set-up on counties, and one for each polygon finds fewer false hits.
  const boxIndex = (outlines: number[][][]): Flatbush => {
    const index = new Flatbush(outlines.length);
    for (const outline of outlines) index.add(...boundsOf(outline));
    index.finish();
    return index;
  };
  const byFeature = boxIndex(zones.map((zone) => polygonsOf(zone).flatMap((rings) => rings[0])));
  const byPolygon = boxIndex(zones.flatMap((zone) => polygonsOf(zone).map((rings) => rings[0])));
  const which = whichPolygon({ type: 'FeatureCollection', features: zones });
  loadGeopoly(join(folder, `${name}.db`), zones);
  const sqlite = openGeopoly(join(folder, `${name}.db`));
  const cachedSqlite = openGeopoly(join(folder, `${name}.db`));
  cachedSqlite.database.pragma('cache_size = -65536');

  const sample = points.slice(0, SAMPLE);
  const xy = Float64Array.from(points.flat());
  const over = (label: string, batch: Point[], hitsAt: (point: Point) => number) => ({
    name: label,
    operations: batch.length,
    run(): number {
      let hits = 0;
      for (const point of batch) hits += hitsAt(point);
      return hits;
    },
  });
  const [at, atMany, featureBoxes, polygonBoxes, , whichResult, warmSqlite] = race(`Warm lookups in ${name}`, [
    over('q0db at', points, (point) => layer.at(point).length),
    { name: 'q0db atMany', operations: points.length, run: () => layer.atMany(xy).ids.length },
    over('flatbush, boxes of features only', points, (p) => byFeature.search(p[0], p[1], p[0], p[1]).length),
    over('flatbush, boxes of polygons only', points, (p) => byPolygon.search(p[0], p[1], p[0], p[1]).length),
    over('q0db at, on the sample', sample, (point) => layer.at(point).length),
    over('which-polygon', sample, (point) => which(point, true)?.length ?? 0),
    over('SQLite R*Tree and geopoly', sample, (point) => cachedSqlite.at(point[0], point[1]).length),
  ]);
  const flatbush = featureBoxes.microseconds < polygonBoxes.microseconds ? featureBoxes : polygonBoxes;
  speedup(at, flatbush, 1.5);
  speedup(at, whichResult, 2.5);
  speedup(at, warmSqlite, againstSqlite);
  target('atMany against flatbush', flatbush.microseconds / atMany.microseconds, { atLeast: 3 });

  // Lookups leave shortcuts behind, so also ask about points up to 5 km from the cities, new ones in every round.
  const random = seeded(2);
  const strays = points.map(([x, y]): Point => [x, y]);
  const prepare = (): void => {
    for (const [index, [x, y]] of points.entries()) {
      strays[index][0] = x + 0.1 * (random() - 0.5);
      strays[index][1] = y + 0.1 * (random() - 0.5);
    }
  };
  const boxes = flatbush === featureBoxes ? byFeature : byPolygon;
  const [fresh, freshBoxes] = race(`Warm lookups in ${name}, of points never asked before`, [
    { ...over('q0db at', strays, (point) => layer.at(point).length), prepare },
    { ...over(flatbush.name, strays, (p) => boxes.search(p[0], p[1], p[0], p[1]).length), prepare },
  ]);
  speedup(fresh, freshBoxes, 1.5);

  const [cold, defaultSqlite] = race(`Lookups in ${name} with a pool of 5% of the file`, [
    over('q0db at', points, (point) => small.at(point).length),
    over('SQLite, default cache', sample, (point) => sqlite.at(point[0], point[1]).length),
  ]);
  speedup(cold, defaultSqlite, 2);
  let mostReads = 0;
  let reads = 0;
  for (const point of points) {
    smallStore.resetStats();
    small.at(point);
    reads += smallStore.stats().pageReads;
    mostReads = Math.max(mostReads, smallStore.stats().pageReads);
  }
  target(
    `most page reads (the mean is ${(reads / points.length).toFixed(2)})`,
    mostReads,
    { atMost: small.info().height },
    '',
  );
}

compare('countries', countries(), cities(), 100);
compare('counties', counties(), cities('US'), 30);
