/**
 * Does anything grow faster than the job? Each load and each run of lookups is a process of its own, so that its
 * peak memory is its own. SCALE=0.1 runs everything at a tenth of the size.
 */
import { execFileSync } from 'node:child_process';
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { open } from '../engine/index.js';
import { fence, seeded, type Zone } from './support/data.js';
import { loadGeopoly, openGeopoly } from './support/geopoly.js';
import { formatTime, scratchFolder, target } from './support/report.js';

const POOL_BYTES = 16 << 20;
const LOOKUPS = 100_000;
const RADIUS = 0.01;

/** `depth` is how many polygons hold a typical point. Both sizes of a set have the same density. */
const SETS = {
  polygons: { count: 1_000_000, vertices: 20, depth: 0.7 },
  fences: { count: 100_000, vertices: 16, depth: 100 },
};
type SetName = keyof typeof SETS;

interface Job {
  set: SetName;
  count: number;
  rival: 'q0db' | 'SQLite';
  path: string;
}

function pointsOf({ set, count }: Job, seed: number): () => [number, number] {
  const random = seeded(seed);
  const side = RADIUS * Math.sqrt((Math.PI * count) / SETS[set].depth);
  return () => [-100 + side * random(), 25 + side * random()];
}

/** In random order, which is the hard case for a load that cannot hold them all. */
function* zonesOf(job: Job): Generator<Zone> {
  const centre = pointsOf(job, 1);
  const random = seeded(2);
  for (let id = 0; id < job.count; id++) yield fence(id, ...centre(), RADIUS, SETS[job.set].vertices, random);
}

function load(job: Job) {
  const start = performance.now();
  if (job.rival === 'SQLite') {
    loadGeopoly(job.path, zonesOf(job));
  } else {
    const store = open(job.path, { cacheBytes: POOL_BYTES });
    store.shapes('zones', { create: true }).load(zonesOf(job));
    store.close();
  }
  return { microseconds: 1e3 * (performance.now() - start) };
}

function openLookup({ rival, path }: Job): (x: number, y: number) => unknown[] {
  if (rival === 'q0db') {
    const layer = open(path, { readOnly: true, cacheBytes: POOL_BYTES }).shapes('zones');
    return (x, y) => layer.at([x, y]);
  }
  const { database, at } = openGeopoly(path);
  database.pragma(`cache_size = ${-POOL_BYTES / 1024}`);
  return at;
}

function serve(job: Job) {
  const at = openLookup(job);
  const point = pointsOf(job, 3);
  const times = new Float64Array(job.set === 'fences' ? LOOKUPS / 10 : LOOKUPS);
  let hits = 0;
  // The first half warms the pool, and its times are overwritten.
  for (let index = 0; index < 2 * times.length; index++) {
    const [x, y] = point();
    const start = performance.now();
    hits += at(x, y).length;
    times[index % times.length] = 1e3 * (performance.now() - start);
  }
  times.sort();
  return { median: times[times.length / 2], slow: times[0.99 * times.length], hits: hits / (2 * times.length) };
}

const STEPS = { load, serve };

function inProcess<Step extends keyof typeof STEPS>(
  step: Step,
  job: Job,
): ReturnType<(typeof STEPS)[Step]> & { megabytes: number } {
  return JSON.parse(execFileSync(process.execPath, [process.argv[1], step, JSON.stringify(job)], { encoding: 'utf8' }));
}

function measure(job: Job) {
  const loaded = inProcess('load', job);
  const served = inProcess('serve', job);
  const { size } = statSync(job.path);
  rmSync(job.path);
  const row = [
    job.count.toLocaleString('en'),
    job.rival,
    formatTime(loaded.microseconds),
    `${Math.round(loaded.megabytes)} MB`,
    `${Math.round(size / 1e6)} MB`,
    formatTime(served.median),
    formatTime(served.slow),
    `${Math.round(served.megabytes)} MB`,
    served.hits.toFixed(2),
  ];
  printRow(row);
  return { loaded, served, size };
}

function printRow(cells: string[]): void {
  console.log(cells.map((cell) => cell.padStart(12)).join(''));
}

const [step, job] = process.argv.slice(2);
if (step) {
  const result = STEPS[step as keyof typeof STEPS](JSON.parse(job));
  console.log(JSON.stringify({ ...result, megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 }));
} else {
  const path = join(scratchFolder(), 'zones');
  for (const [set, { count: full, vertices, depth }] of Object.entries(SETS) as [SetName, (typeof SETS)[SetName]][]) {
    console.log(`\nPolygons of ${vertices} vertices, ${depth} deep, with a cache of ${POOL_BYTES >> 20} MiB`);
    printRow(['count', '', 'load', 'load peak', 'file', 'median', '99th', 'serve peak', 'hits']);
    const [small, large] = [0.1, 1].map((share) => {
      const count = Math.round(full * share * Number(process.env.SCALE ?? 1));
      const ours = measure({ set, count, rival: 'q0db', path });
      measure({ set, count, rival: 'SQLite', path });
      return ours;
    });
    target('memory while serving', large.served.megabytes, { atMost: 150 }, ' MB');
    target('load time for ten times the input', large.loaded.microseconds / small.loaded.microseconds, { atMost: 13 });
    target('file size for ten times the input', large.size / small.size, { atMost: 13 });
  }
}
