/**
 * `q0 load` on a generated GeoJSON file, and on a tenth of it: peak memory, and how time grows with size.
 * Q0_BENCH_MB sets the size of the larger file. The default is 100; the memory target is stated for 1000.
 * Q0_BENCH_VERTICES sets the vertices of a feature, where 1 means points. The default is 32.
 */
import { spawnSync } from 'node:child_process';
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { writeParcels } from './support/parcels.js';
import { scratchFolder, target } from './support/report.js';

const megabytes = Number(process.env.Q0_BENCH_MB ?? 100);
const vertices = Number(process.env.Q0_BENCH_VERTICES ?? 32);
const folder = scratchFolder();
const REPORT_USAGE = `import { isMainThread } from 'node:worker_threads';
  if (isMainThread) process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())));`;

function measure(size: number): { seconds: number; peak: number } {
  const [file, store] = [join(folder, 'parcels.geojson'), join(folder, 'parcels.q0')];
  writeParcels(file, 1e6 * size, vertices);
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
