/**
 * `q0 load` on a generated GeoJSON file, and on a tenth of it: peak memory, and how time grows with size.
 * Q0_BENCH_MB sets the size of the larger file. The default is 100; the memory target is stated for 1000.
 * Q0_BENCH_VERTICES sets the vertices of a feature, where 1 means points. The default is 32.
 */
import { spawnSync } from 'node:child_process';
import { closeSync, openSync, rmSync, statSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { seeded } from './support/data.js';
import { scratchFolder, target } from './support/report.js';

const megabytes = Number(process.env.Q0_BENCH_MB ?? 100);
const vertices = Number(process.env.Q0_BENCH_VERTICES ?? 32);
const folder = scratchFolder();
const REPORT_USAGE = `import { isMainThread } from 'node:worker_threads';
  if (isMainThread) process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())));`;

/** Parcels in random order, which is the hard case for a loader. They shrink as they multiply, so density is fixed. */
function writeParcels(path: string, bytes: number): void {
  const random = seeded(8);
  const radius = 30 / Math.sqrt(bytes / (24 * vertices + 150));
  const descriptor = openSync(path, 'w');
  let written = writeSync(descriptor, '{"type":"FeatureCollection","features":[\n');
  for (let id = 0; written < bytes; ) {
    const lines = Array.from({ length: 256 }, () => {
      const [x, y] = [200 * random() - 100, 100 * random() - 50];
      const ring = Array.from({ length: vertices }, (_, index) => {
        const [angle, reach] = [(2 * Math.PI * index) / vertices, radius * (0.7 + 0.3 * random())];
        return `[${(x + reach * Math.cos(angle)).toFixed(6)},${(y + reach * Math.sin(angle)).toFixed(6)}]`;
      });
      const geometry =
        vertices === 1 ? `"Point","coordinates":${ring[0]}` : `"Polygon","coordinates":[[${ring},${ring[0]}]]`;
      const properties = `{"owner":"Owner ${id}","value":${Math.floor(1e6 * random())}}`;
      return `${id > 0 ? ',' : ''}{"type":"Feature","id":"parcel-${id++}","properties":${properties},"geometry":{"type":${geometry}}}\n`;
    });
    written += writeSync(descriptor, lines.join(''));
  }
  writeSync(descriptor, ']}\n');
  closeSync(descriptor);
}

function measure(size: number): { seconds: number; peak: number } {
  const [file, store] = [join(folder, 'parcels.geojson'), join(folder, 'parcels.q0')];
  writeParcels(file, 1e6 * size);
  const preload = `data:text/javascript,${encodeURIComponent(REPORT_USAGE)}`;
  const start = performance.now();
  const run = spawnSync(process.execPath, ['--import', preload, 'dist/q0.js', 'load', store, file, '--json'], {
    encoding: 'utf8',
  });
  const seconds = (performance.now() - start) / 1000;
  if (run.status !== 0) throw new Error(run.stderr);
  const usage: NodeJS.ResourceUsage = JSON.parse(run.stderr);
  const peak = (1024 * usage.maxRSS) / 1e6;
  const busy = ((usage.userCPUTime + usage.systemCPUTime) / 1e6).toFixed(1);
  const features = JSON.parse(run.stdout).loaded.toLocaleString('en');
  const stored = (statSync(store).size / 1e6).toFixed(0);
  console.log(
    `  ${size} MB, ${features} features: ${seconds.toFixed(1)} s (${busy} s of CPU), ${peak.toFixed(0)} MB at the peak, a store of ${stored} MB`,
  );
  for (const path of [file, store]) rmSync(path);
  return { seconds, peak };
}

console.log(`\nq0 load, GeoJSON features of ${vertices} vertices`);
const tenth = measure(megabytes / 10);
const whole = measure(megabytes);
target('time for ten times the input', whole.seconds / tenth.seconds, { atMost: 13 });
target(`peak memory for ${megabytes} MB`, whole.peak, { atMost: 512 }, ' MB');
