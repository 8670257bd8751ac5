/** What does ten times the data cost, where features overlap, share a road or are long? SCALE=0.1 takes a tenth. */
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import type { Polygon } from 'geojson';
import { meetsRectangle } from '../engine/geometry/segment.js';
import { SphereMetric } from '../engine/geometry/sphere.js';
import { type BBox, type FeatureInput, open, type ShapesLayer, type Store } from '../engine/index.js';
import { cityPoint, deliveryZones, roadTracks, trips } from './support/crowds.js';
import { fence, seeded } from './support/data.js';
import { formatTime, scratchFolder, target } from './support/report.js';

const SCALE = Number(process.env.SCALE ?? 1);
const folder = scratchFolder();
let files = 0;

function withLayer<Result>(
  features: Iterable<FeatureInput>,
  use: (layer: ShapesLayer, store: Store) => Result,
): Result {
  const store = open(join(folder, `${files++}.q0`), { durability: 'normal' });
  const layer = store.shapes('zones', { create: true });
  layer.load(features);
  store.checkpoint();
  const result = use(layer, store);
  store.close();
  return result;
}

/** The median time of one call, in microseconds. Each question is asked once. */
function timeOf<Question>(questions: Question[], ask: (question: Question) => unknown): number {
  const times = questions.map((question) => {
    const start = performance.now();
    ask(question);
    return 1e3 * (performance.now() - start);
  });
  return times.sort((a, b) => a - b)[times.length >> 1];
}

function growth(label: string, small: number, large: number, atMost: number): void {
  target(`${label} (${formatTime(small)}, then ${formatTime(large)})`, large / small, { atMost });
}

function deleteSome(layer: ShapesLayer, store: Store, count: number) {
  const ids = Array.from({ length: 40 }, (_, index) => Math.floor((index * count) / 40));
  store.resetStats();
  const time = timeOf(ids, (id) => layer.delete(id));
  return { time, pages: store.stats().logWrites / ids.length };
}

function growZones(): void {
  const asked = [...deliveryZones(9, 7)].map(({ geometry }) => geometry);
  const [small, large] = [1e4 * SCALE, 1e5 * SCALE].map((count) =>
    withLayer(deliveryZones(count), (layer, store) => ({
      query: timeOf(asked, (area) => layer.intersecting(area)),
      one: deleteSome(layer, store, count),
      many: timeOf([1, 2, 3], (first) =>
        store.transaction(() => {
          for (let id = first; id < count; id += 100) layer.delete(id);
        }),
      ),
    })),
  );
  console.log('\nOverlapping zones: 10,000, then 100,000');
  target('pages logged by a delete', large.one.pages, { atMost: 250 }, '');
  growth('deleting one', small.one.time, large.one.time, 3);
  growth('deleting 1% in one transaction', small.many, large.many, 12);
  growth('intersecting one more', small.query, large.query, 12);
}

function growTracks(): void {
  const [small, large] = [1e3 * SCALE, 1e4 * SCALE].map((count) =>
    withLayer(roadTracks(count), (layer, store) => deleteSome(layer, store, count)),
  );
  console.log('\nTracks on one road: 1,000, then 10,000');
  target('pages logged by a delete', large.pages, { atMost: 250 }, '');
  growth('deleting one', small.time, large.time, 3);
}

type Ends = [number, number, number, number, number];

/** The ends are columns of the R*Tree itself, which spares a join. Nearest widens a window until it has a line. */
function timeRTree(count: number, windows: BBox[], places: number[][]) {
  const database = new Sqlite(join(folder, 'trips.db'));
  database.exec(`PRAGMA cache_size = -65536;
    CREATE VIRTUAL TABLE trips USING rtree(id, west, east, south, north, +ax, +ay, +bx, +by_)`);
  const insert = database.prepare('INSERT INTO trips VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)');
  database.transaction(() => {
    for (const { id, geometry } of trips(count)) {
      const [[ax, ay], [bx, by]] = geometry.coordinates;
      insert.run(id, Math.min(ax, bx), Math.max(ax, bx), Math.min(ay, by), Math.max(ay, by), ax, ay, bx, by);
    }
  })();
  const select = database
    .prepare<number[], Ends>(
      'SELECT id, ax, ay, bx, by_ FROM trips WHERE east >= ? AND north >= ? AND west <= ? AND south <= ?',
    )
    .raw();
  const window = timeOf(windows, ([west, south, east, north]) => {
    const box = { west, south, east, north };
    return select.all(west, south, east, north).filter(([, ax, ay, bx, by]) => meetsRectangle(ax, ay, bx, by, box));
  });
  const nearest = timeOf(places, ([x, y]) => {
    const metric = new SphereMetric(x, y);
    for (let reach = 1e-4, rank = Infinity; !(metric.distanceOf(rank) < 1e4 * reach); reach *= 4) {
      for (const [, ax, ay, bx, by] of select.all(x - reach, y - reach, x + reach, y + reach)) {
        rank = Math.min(rank, metric.toSegment(ax, ay, bx, by, rank));
      }
    }
  });
  return { window, nearest };
}

function growTrips(): void {
  const random = seeded(4);
  const [corners, places] = [0, 1].map(() => Array.from({ length: 21 }, () => cityPoint(random)));
  const windows = corners.map(([x, y]): BBox => [x, y, x + 1.4e-4, y + 0.9e-4]);
  const [small, large] = [1e5 * SCALE, 1e6 * SCALE].map((count) =>
    withLayer(trips(count), (layer) => ({
      window: timeOf(windows, (window) => layer.intersecting(window)),
      nearest: timeOf(places, (place) => layer.nearest(place)),
    })),
  );
  const rival = timeRTree(1e6 * SCALE, windows, places);
  console.log('\nA window of 10 m, and nearest, among long lines: 100,000, then a million');
  for (const query of ['window', 'nearest'] as const) {
    console.log(`  ${query}: ${formatTime(small[query])}, then ${formatTime(large[query])}`);
    target(`${query}, speed against an R*Tree (${formatTime(rival[query])})`, rival[query] / large[query], {
      atLeast: 1,
    });
  }
}

function growBorder(): void {
  const [small, large] = [2e5 * SCALE, 2e6 * SCALE].map((vertices) => {
    const zone = fence(1, 10, 45, 5, vertices, () => 0.5);
    const [ring] = zone.geometry.coordinates as number[][][];
    const triangles = Array.from({ length: 199 }, (_, index): Polygon => {
      const [a, b] = ring.slice(Math.floor((index * vertices) / 199)).slice(0, 2);
      return { type: 'Polygon', coordinates: [[a, b, [a[0] + 1e-5 * (10 - a[0]), a[1] + 1e-5 * (45 - a[1])], a]] };
    });
    return withLayer([zone], (layer) => ({
      enclosing: timeOf(
        triangles.filter((_, index) => index % 2 === 0),
        (area) => layer.enclosing(area),
      ),
      intersecting: timeOf(
        triangles.filter((_, index) => index % 2 === 1),
        (area) => layer.intersecting(area),
      ),
    }));
  });
  console.log('\nA tiny triangle on the border of a polygon: of 200,000 vertices, then 2 million');
  growth('enclosing', small.enclosing, large.enclosing, 3);
  target('time against intersecting', large.enclosing / large.intersecting, { atMost: 3 });
}

growZones();
growTracks();
growTrips();
growBorder();
