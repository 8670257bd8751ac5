/**
 * Does resident memory stay within the cache and a fixed overhead? Each job is a process of its own, and its peak is
 * set against that of a process that only makes the same input. SCALE=0.1 takes a tenth.
 */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { type FeatureInput, open, type Store } from '../engine/index.js';
import { trips } from './support/crowds.js';
import { fence, seeded } from './support/data.js';
import { scratchFolder, target } from './support/report.js';

/** As docs/guide.md states it. */
const OVERHEAD_MB = 128;
const SCALE = Number(process.env.SCALE ?? 1);

function* polygons(count: number, vertices: number): Generator<FeatureInput> {
  const random = seeded(1);
  for (let id = 0; id < count; id++) yield fence(id, 40 * random(), 40 * random(), 0.05, vertices, random);
}

type Load = (name: string, features: Iterable<FeatureInput>) => void;

interface Job {
  sizes: number[];
  cacheBytes: number;
  write(load: Load, size: number): void;
}

const JOBS: Record<string, Job> = {
  'layers of 2,000 polygons of 200 vertices': {
    sizes: [4, 40],
    cacheBytes: 16 << 20,
    write(load, size) {
      for (let layer = 0; layer < size; layer++) load(`layer ${layer}`, polygons(2000, 200));
    },
  },
  'long lines': { sizes: [2e5, 2e6], cacheBytes: 4 << 20, write: (load, size) => load('trips', trips(size)) },
  polygons: { sizes: [2e4, 2e5], cacheBytes: 1 << 18, write: (load, size) => load('zones', polygons(size, 20)) },
  'layers of one feature': {
    sizes: [500, 5000],
    cacheBytes: 1 << 20,
    write(load, size) {
      for (let layer = 0; layer < size; layer++) load(`layer ${layer}`, polygons(1, 20));
    },
  },
};

function askEveryLayer(store: Store): void {
  const random = seeded(2);
  const layers = store.layers().map(({ name }) => store.shapes(name));
  for (let index = 0; index < 50_000; index++)
    layers[index % layers.length].find({ at: [40 * random(), 40 * random()] });
}

function work(name: string, size: number, role: string, path: string): void {
  const { cacheBytes, write } = JOBS[name];
  if (role === 'input') {
    write((_, features) => {
      for (const _ of features);
    }, size);
    return;
  }
  const store = open(path, role === 'reader' ? { cacheBytes, readOnly: true } : { cacheBytes, durability: 'normal' });
  if (role === 'reader') askEveryLayer(store);
  else write((layer, features) => store.shapes(layer, { create: true }).load(features), size);
  store.close();
}

if (process.argv[2]) {
  work(...(JSON.parse(process.argv[2]) as Parameters<typeof work>));
  console.log(process.resourceUsage().maxRSS / 1000);
} else {
  const folder = scratchFolder();
  for (const [name, { sizes, cacheBytes }] of Object.entries(JOBS)) {
    console.log(`\nResident memory beyond a cache of ${cacheBytes / 2 ** 20} MiB: ${name}`);
    for (const size of sizes.map((each) => Math.ceil(each * SCALE))) {
      const peakOf = (role: string): number =>
        Number(
          execFileSync(process.execPath, [
            process.argv[1],
            JSON.stringify([name, size, role, join(folder, name + size)]),
          ]),
        );
      const base = peakOf('input') + cacheBytes / 1e6;
      for (const role of ['writer', 'reader']) {
        target(`${role} of ${size.toLocaleString('en')}`, peakOf(role) - base, { atMost: OVERHEAD_MB }, ' MB');
      }
    }
  }
}
