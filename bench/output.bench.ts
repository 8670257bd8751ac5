/** `q0 export` on a million points, with its peak memory, and how long `q0 view` takes to draw a screen. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { type BBox, type FeatureInput, open } from '../engine/index.js';
import { cities, countries, seeded } from './support/data.js';
import { formatTime, scratchFolder } from './support/report.js';

const POINTS = 1e6;
const SCREEN = { width: 1440, height: 900 };
const WINDOWS: Record<string, BBox> = {
  world: [-180, -112.5, 180, 112.5],
  Europe: [-10, 35, 30, 60],
  Stavanger: [5.3, 58.7, 6.1, 59.2],
};
const ROUNDS = 5;
const REPORT_PEAK = "process.on('exit', () => console.error(process.resourceUsage().maxRSS))";

const folder = scratchFolder();
const path = join(folder, 'world.q0');

function* nearCities(): Generator<FeatureInput> {
  const [places, random] = [cities(), seeded(1)];
  for (let id = 0; id < POINTS; id++) {
    const coordinates = places[id % places.length].map((axis) => axis + 0.2 * (random() - 0.5));
    yield { id, properties: { name: `place ${id}`, size: id % 977 }, geometry: { type: 'Point', coordinates } };
  }
}

function timeExport(extension: string): void {
  const file = join(folder, `points.${extension}`);
  const preload = `data:text/javascript,${encodeURIComponent(REPORT_PEAK)}`;
  const start = performance.now();
  const run = spawnSync(process.execPath, ['--import', preload, 'dist/q0.js', 'export', path, file, '-l', 'points']);
  const time = formatTime(1e3 * (performance.now() - start));
  if (run.status !== 0) throw new Error(String(run.stderr));
  const [size, peak] = [statSync(file).size, 1024 * Number(run.stderr)].map((bytes) => (bytes / 1e6).toFixed(0));
  console.log(`  ${extension.padEnd(10)}${time.padStart(8)}, a file of ${size} MB, ${peak} MB at the peak`);
  rmSync(file);
}

async function timePicture(url: string, request: object): Promise<string> {
  const times: number[] = [];
  while (times.length < ROUNDS) {
    const start = performance.now();
    const response = await fetch(`${url}api/picture?q=${encodeURIComponent(JSON.stringify(request))}`);
    if (!response.ok) throw new Error(await response.text());
    await response.arrayBuffer();
    times.push(performance.now() - start);
  }
  return formatTime(1e3 * times.sort((a, b) => a - b)[ROUNDS >> 1]).padStart(8);
}

const store = open(path, { durability: 'normal' });
store.shapes('countries', { create: true, antimeridian: 'wrap' }).load(countries());
store.points('points', { create: true }).load(nearCities());
store.close();

console.log('\nq0 export, a million points');
for (const extension of ['geojson', 'csv', 'gpkg']) timeExport(extension);

console.log(`\nq0 view, the median time for a picture of ${SCREEN.width} × ${SCREEN.height}`);
const viewer = spawn(process.execPath, ['dist/q0.js', 'view', path, '--json']);
try {
  const { url } = JSON.parse((await once(viewer.stdout, 'data'))[0]);
  for (const layer of ['countries', 'points']) {
    for (const [name, window] of Object.entries(WINDOWS)) {
      const plain = await timePicture(url, { ...SCREEN, layer, window });
      const withCells = await timePicture(url, { ...SCREEN, layer, window, cells: true });
      console.log(`  ${`${layer}, ${name}`.padEnd(24)}${plain}, and with cells ${withCells}`);
    }
  }
} finally {
  viewer.kill();
}
