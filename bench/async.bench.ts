/**
 * `q0db/async`: how long the main thread stalls during an import and a load, and what writes gain by sharing a sync.
 * Q0_BENCH_MB sets the size of the import. The default is 100.
 */
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { fence, seeded } from './support/data.js';
import { writeParcels } from './support/parcels.js';
import { formatTime, scratchFolder, target } from './support/report.js';

// The built files, since the worker is one of them.
const { openAsync }: typeof import('../promises/async/index.js') = await import(
  pathToFileURL(resolve('dist/async.js')).href
);
const megabytes = Number(process.env.Q0_BENCH_MB ?? 100);
const folder = scratchFolder();
const random = seeded(4);
const anyFence = (id: number) => fence(id, 200 * random() - 100, 100 * random() - 50, 0.05, 8, random);

/** The longest gap between the ticks of a timer of 1 ms, while the work runs. */
async function longestStall(label: string, work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  let [last, longest] = [start, 0];
  const tick = (): void => {
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
  };
  const timer = setInterval(tick, 1);
  await work();
  tick();
  clearInterval(timer);
  console.log(`  ${label}: ${formatTime(1e3 * (last - start))}, and a longest stall of ${longest.toFixed(1)} ms`);
  return longest;
}

console.log('\nThe main thread, while the worker loads');
const file = join(folder, 'parcels.geojson');
writeParcels(file, 1e6 * megabytes, 32);
const store = await openAsync(join(folder, 'loads.q0'));
await longestStall('doing nothing', () => new Promise((done) => setTimeout(done, 3000)));
const stall = await longestStall(`importing ${megabytes} MB`, () => store.importFile(file, { onProgress() {} }));
const fences = await store.shapes('fences', { create: true });
await longestStall('loading 100,000 polygons from a generator', () =>
  fences.load(
    (function* () {
      for (let id = 0; id < 100_000; id++) yield anyFence(id);
    })(),
  ),
);
await store.close();
target('longest stall during the import', stall, { atMost: 20 }, ' ms');

/** The first twenty or so run code that has yet to be optimised. */
const ROUNDS = 81;
const PUTS = 100;
const anyPoint = (id: number) => ({
  id,
  geometry: { type: 'Point' as const, coordinates: [200 * random() - 100, 100 * random() - 50] },
});
const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1];

for (const [kind, make] of [
  ['points', anyPoint],
  ['shapes', anyFence],
] as const) {
  const writer = await openAsync(join(folder, `${kind}.q0`));
  const layer = await writer[kind](kind, { create: true });
  let nextId = 0;
  const measure = async (put: (features: ReturnType<typeof make>[]) => Promise<unknown>) => {
    const features = Array.from({ length: PUTS }, () => make(nextId++));
    await writer.resetStats();
    const start = performance.now();
    await put(features);
    return { microseconds: (1e3 * (performance.now() - start)) / PUTS, syncs: (await writer.stats()).syncs };
  };
  const [alone, together] = [[], []] as Awaited<ReturnType<typeof measure>>[][];
  for (let round = 0; round < ROUNDS; round++) {
    alone.push(
      await measure(async (features) => {
        for (const feature of features) await layer.put(feature);
      }),
    );
    together.push(await measure((features) => Promise.all(features.map((feature) => layer.put(feature)))));
  }
  await writer.close();
  console.log(`\n${PUTS} durable puts of ${kind}, the median of ${ROUNDS} rounds`);
  const [slow, fast] = Object.entries({ 'one at a time': alone, 'all at once': together }).map(([name, rounds]) => {
    const time = median(rounds.map(({ microseconds }) => microseconds));
    console.log(`  ${name}: ${formatTime(time)} each, ${median(rounds.map(({ syncs }) => syncs))} syncs`);
    return time;
  });
  target('rate against one at a time', slow / fast, { atLeast: 10 });
}
