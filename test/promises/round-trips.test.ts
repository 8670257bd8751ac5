import { expect, test } from 'vitest';
import { answer } from '../../bench/support/file-server.js';
import { openRemote } from '../../dist/remote.js';
import { openMemory } from '../../engine/index.js';
import { cities, countries } from '../support/atlas.js';
import { bytesOf } from '../support/promised.js';
import { seeded } from '../support/random.js';
import { feature } from '../support/shapes.js';

const world = countries();
const WORLD = bytesOf((store) => store.shapes('a', { create: true, antimeridian: 'wrap' }).load(world));

/** A `fetch` that answers in the next turn of the event loop, so the requests of one turn are one round trip. */
function meter(bytes) {
  const cost = { requests: 0, trips: 0, bytes: 0 };
  let turn: Promise<void> | undefined;
  const fetch = async (_, { headers }) => {
    const [start, last] = headers.range.match(/\d+/g).map(Number);
    const { body, ...init } = answer(bytes, { start, end: last + 1 }, '"1"');
    cost.requests++;
    cost.bytes += body.length;
    turn ??= new Promise(setImmediate).then(() => {
      cost.trips++;
      turn = undefined;
    });
    await turn;
    return new Response(body, init);
  };
  return { cost, opening: openRemote('http://127.0.0.1/a.q0', { fetch }) };
}

test('a first find on the countries takes 4 requests and 256 kB at most, and later ones 2', async () => {
  const local = openMemory(WORLD, { readOnly: true }).shapes('a');
  const positions = cities().flatMap(({ loc }, index) => (index % 3000 === 0 ? [loc.coordinates] : []));
  const kept = meter(WORLD);
  const layer = await (await kept.opening).shapes('a');
  await layer.find({ at: [100, 60] });
  for (const at of positions) {
    const { cost, opening } = meter(WORLD);
    expect(await (await (await opening).shapes('a')).find({ at })).toEqual(local.find({ at }));
    const before = kept.cost.requests;
    await layer.find({ at });
    expect(cost.bytes).toBeLessThanOrEqual(256_000);
    expect(cost.requests).toBeLessThanOrEqual(4);
    expect(kept.cost.requests - before).toBeLessThanOrEqual(2);
  }
});

test('a window over the countries fetches its leaves together', async () => {
  const { cost, opening } = meter(WORLD);
  const query = { intersecting: [-180, -1, 180, 1] };
  const found = await (await (await opening).shapes('a')).find(query);
  expect(found).toEqual(openMemory(WORLD, { readOnly: true }).shapes('a').find(query));
  expect(cost.trips).toBeLessThanOrEqual(4);
  expect(cost.bytes).toBeLessThan(WORLD.length / 10);
});

test('a window and a nearest search over points fetch their leaves, and then their records, together', async () => {
  const random = seeded(5);
  const point = () => ({ type: 'Point', coordinates: [random.between(-80, 80), random.between(-80, 80)] });
  const stops = Array.from({ length: 30_000 }, (_, id) => feature(id, point(), { name: 'x'.repeat(300) }));
  const bytes = bytesOf((store) => store.points('a', { create: true }).load(stops));
  for (const query of [{ intersecting: [-80, 0.1, 80, 0.2] }, { near: [5, 5], limit: 20 }]) {
    const { cost, opening } = meter(bytes);
    const found = await (await (await opening).points('a')).find(query);
    expect(found.length).toBeGreaterThan(10);
    expect(found).toEqual(openMemory(bytes, { readOnly: true }).points('a').find(query));
    expect(cost.trips).toBeLessThanOrEqual(8);
  }
});

test('gathering the tops of its trees leaves a loaded store sound and open to change', () => {
  const store = openMemory(WORLD);
  const layer = store.shapes('a');
  layer.delete(3);
  layer.put({ ...world[3], id: 'again' });
  expect([layer.get('again').geometry, store.check().problems]).toEqual([world[3].geometry, []]);
});
