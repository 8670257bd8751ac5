import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { answer, tagOf } from '../../bench/support/file-server.js';
import { openRemote } from '../../dist/remote.js';
import { openMemory } from '../../engine/index.js';
import { openStore, ROOT, temporaryPath } from '../support/fixture.js';
import { answersOf, bytesOf, collect, fillEveryKind, rejection, serving } from '../support/promised.js';
import { box } from '../support/shapes.js';

const EVERY_KIND = bytesOf(fillEveryKind, { pageSize: 512 });
const WORLD = [-180, -90, 180, 90];

const without = (reply, ...names) => ({
  ...reply,
  headers: Object.fromEntries(Object.entries(reply.headers).filter(([name]) => !names.includes(name))),
});
const gzipped = (reply) => ({ ...reply, headers: { ...reply.headers, 'content-encoding': 'gzip' } });
const failing = (status, headers = {}) => ({ status, headers, body: Buffer.from('no') });

/** Versions of one store with the same file id and the same layout, as copies of a live file would be. */
function editions(count) {
  const path = temporaryPath();
  const store = openStore({}, path);
  const zones = store.shapes('zones', { create: true });
  const zone = (id, edition) => ({ ...box(id, id, 0, id + 1, 1), properties: { edition, text: 'x'.repeat(3000) } });
  return Array.from({ length: count }, (_, edition) => {
    store.transaction(() => {
      for (let id = 0; id < 100; id++) zones.put(zone(id, edition));
    });
    store.checkpoint();
    return readFileSync(path);
  });
}

const editionsOf = (features) => [...new Set(features.map(({ properties }) => properties.edition))];

test.each([64 << 20, 0])('every kind of layer answers as it does locally, with a cache of %i', async (cacheBytes) => {
  const server = await serving(EVERY_KIND);
  const store = await openRemote(server.url, { cacheBytes });
  expect(await answersOf(store)).toEqual(await answersOf(openMemory(EVERY_KIND)));
  const { requests, fetchedBytes, cachedBytes } = await store.stats();
  expect(cachedBytes).toBeLessThanOrEqual(Math.max(cacheBytes, 2 * 512));
  expect([requests, fetchedBytes]).toEqual([server.log.length, server.log.reduce((sum, { bytes }) => sum + bytes, 0)]);
});

test.each([512, 65536])('a store of %i-byte pages with next to nothing in it opens', async (pageSize) => {
  const bytes = bytesOf((store) => store.shapes('a', { create: true }).put(box(1, 0, 0, 2, 2)), { pageSize });
  for (const distort of [undefined, (reply) => without(reply, 'content-range', 'etag')]) {
    const store = await openRemote((await serving(bytes, distort)).url);
    expect(await (await store.shapes('a')).at([1, 1])).toEqual([1]);
  }
});

test('calls that need the same pages share their requests, and keep the arguments that they were given', async () => {
  const requestsFor = async (count) => {
    const server = await serving(EVERY_KIND);
    const zones = await (await openRemote(server.url)).shapes('zones');
    const position = [1, 1];
    const calls = Array.from({ length: count }, () => zones.at(position));
    position[0] = 170;
    expect(await Promise.all(calls)).toEqual(Array(count).fill(openMemory(EVERY_KIND).shapes('zones').at([1, 1])));
    return server.log.length;
  };
  expect(await requestsFor(50)).toBe(await requestsFor(1));
});

test('it refuses writes, callbacks that span awaits, bad options and use after closing', async () => {
  const server = await serving(EVERY_KIND);
  const store = await openRemote(new URL(server.url), { cacheBytes: 0 });
  const zones = await store.shapes('zones');
  const codesOf = async (...calls) => (await Promise.all(calls.map(rejection))).map(({ code }) => code);
  const writes = [
    zones.put(box(1, 0, 0, 1, 1)),
    store.vacuum(),
    store.backup('a'),
    store.shapes('b', { create: true }),
  ];
  expect(await codesOf(...writes)).toEqual(Array(4).fill('READ_ONLY'));
  const mistakes = [
    store.snapshot(() => {}),
    zones.nearest([0, 0], { filter: (id) => zones.get(id) }),
    zones.at('here'),
    store.check(),
    openRemote('store.q0'),
    openRemote(server.url.replace('//', '//user:word@')),
    openRemote(server.url, { cache: 1 }),
    openRemote(server.url, { headers: { 'bad name': 1 } }),
  ];
  expect(await codesOf(...mistakes)).toEqual(Array(8).fill('INVALID_ARGUMENT'));
  const stops = await store.points('stops');
  const pending = new Promise((resolve) => {
    server.distort = () => resolve(store.close());
  });
  expect(await codesOf(stops.intersecting(WORLD), pending.then(store.layers), pending.then(store.refresh))).toEqual(
    Array(3).fill('CLOSED'),
  );
});

test("it sends the caller's headers through the caller's fetch, and keeps a signature out of messages", async () => {
  const server = await serving(EVERY_KIND, (reply, { request }) =>
    request.headers.key === 'k' ? reply : failing(403),
  );
  let calls = 0;
  const counting = (...args) => ++calls && fetch(...args);
  await (await openRemote(server.url, { headers: [['Key', 'k']], fetch: counting })).layers();
  expect(calls).toBe(server.log.length);
  const { code, message } = await rejection(openRemote(`${server.url}?signature=secret`));
  expect([code, /403/.test(message), /secret/.test(message), server.log.length]).toEqual([
    'IO',
    true,
    false,
    calls + 1,
  ]);
});

test('a store of format 1 is read as it is', async () => {
  const bytes = readFileSync(join(ROOT, 'test/fixtures/format-1/all-kinds.q0'));
  const [store, local] = [await openRemote((await serving(bytes)).url), openMemory(bytes, { readOnly: true })];
  const layers = local.layers().filter(({ kind }) => kind === 'shapes' || kind === 'points');
  expect(layers.length).toBeGreaterThan(1);
  for (const { name, kind } of layers) {
    const query = { intersecting: WORLD, geometry: true };
    expect(await (await store[kind](name)).find(query)).toEqual(local[kind](name).find(query));
  }
});

test('one call may hold only so much', async () => {
  const zones = await (await openRemote((await serving(EVERY_KIND)).url, { maxFetchBytes: 20_000 })).shapes('zones');
  expect((await rejection(collect(zones.features()))).code).toBe('LIMIT');
  expect(await zones.at([170, 80])).toEqual([]);
});

describe('a server', () => {
  const packed = gzipSync(EVERY_KIND);
  const once = (fault) => (reply, context) => (context.count % 4 === 2 ? fault(reply, context) : reply);
  const breakOff = ({ status, headers, body }, { response }) => {
    response.writeHead(status, { ...headers, 'content-length': body.length });
    response.write(body.subarray(0, body.length >> 1), () => response.destroy());
  };
  const stallInBody = ({ status, headers, body }, { response }) => {
    response.writeHead(status, headers).write(body.subarray(0, 100));
  };
  const garble = (reply) => ({ ...reply, body: reply.body.map((byte, index) => byte ^ (index % 500 === 40 ? 1 : 0)) });

  test.each(
    Object.entries({
      'ignores ranges': (_, { bytes }) => answer(bytes),
      'ignores ranges now and then': once((_, { bytes }) => answer(bytes)),
      'compresses the whole file': () => gzipped(answer(packed)),
      'compresses each range': (reply) => gzipped({ ...reply, body: gzipSync(reply.body) }),
      'sends ranges of a compressed file': (_, { range }) => gzipped(answer(packed, range)),
      'hides its headers': (reply) => without(reply, 'content-range', 'etag'),
      'tags each range differently': (reply) => ({ ...reply, headers: { ...reply.headers, etag: tagOf(reply.body) } }),
      'answers a range with 200': (reply) => ({ ...reply, status: 200 }),
      'sends at most 3000 bytes': (_, { bytes, range }) =>
        answer(bytes, { ...range, end: Math.min(range.end, range.start + 3000) }),
      'sends less than it says': once((reply) => ({ ...reply, body: reply.body.subarray(0, 700) })),
      'sends the wrong range': once((_, { bytes, range }) => answer(bytes, { ...range, start: range.start + 512 })),
      'garbles a response': (reply, { count }) => (count === 2 ? garble(reply) : reply),
      fails: once(() => failing(503)),
      throttles: once(() => failing(429, { 'retry-after': '0' })),
      'hangs up': once((_, { response }) => void response.destroy()),
      'breaks off': once(breakOff),
      'stalls before answering': (reply, { count }) => (count === 2 ? undefined : reply),
      'stalls in a body': (reply, context) => (context.count === 2 ? stallInBody(reply, context) : reply),
    }),
  )('that %s gives the right answers', async (name, distort) => {
    const server = await serving(EVERY_KIND, distort);
    const store = await openRemote(server.url, name.startsWith('stalls') ? { timeout: 300, retries: 8 } : {});
    const [zones, local] = [await store.shapes('zones'), openMemory(EVERY_KIND).shapes('zones')];
    expect(await zones.at([1, 1])).toEqual(local.at([1, 1]));
    expect(await zones.get(100)).toEqual(local.get(100));
    expect(await store.refresh()).toBe(false);
  });

  test.each([
    ['has no such file', () => failing(404), 'NOT_FOUND', /404/, 1],
    ['always fails', () => failing(500), 'IO', /2 tries: the server answered 500/, 2],
    ['never answers', () => undefined, 'IO', /stalled/, 2],
    ['always stalls in the body', stallInBody, 'IO', /stalled/, 2],
    ['always breaks off', breakOff, 'IO', /broke off/, 2],
    ['sends empty ranges', (reply) => ({ ...reply, body: Buffer.alloc(0) }), 'IO', /less than/, 2],
    ['sends a byte at a time', (reply) => ({ ...reply, body: reply.body.subarray(0, 1) }), 'IO', /less than/, 256],
    ['sends a page of HTML', () => answer(Buffer.from('<!doctype html>')), 'NOT_A_STORE', /not a q0db/, 1],
    ['has an empty file', (_, { range }) => answer(Buffer.alloc(0), range), 'NOT_A_STORE', /empty/, 1],
    ['has half of the file', (_, { range }) => answer(EVERY_KIND.subarray(0, 1e5), range), 'CORRUPT', /cut short/, 1],
    ['ignores ranges of a large file', (_, { bytes }) => answer(bytes), 'LIMIT', /maxFetchBytes/, 2],
    ['compresses a large file', () => gzipped(answer(gzipSync(Buffer.alloc(1e6)))), 'LIMIT', /maxFetchBytes/, 1],
  ])('that %s gives a clear error, within bounds', async (_, distort, code, message, mostRequests) => {
    const server = await serving(EVERY_KIND, distort);
    const timeout = message.source === 'stalled' ? 150 : 60_000;
    const error = await rejection(openRemote(server.url, { timeout, retries: 1, maxFetchBytes: 1e5 }));
    expect([error.code, error.message]).toEqual([code, expect.stringMatching(message)]);
    expect(server.log.length).toBeLessThanOrEqual(mostRequests);
  });

  test('that has a damaged page or an outage fails only the calls that meet it', async () => {
    const server = await serving(EVERY_KIND);
    const zones = await (await openRemote(server.url, { retries: 0 })).shapes('zones');
    server.distort = (reply, { range }) => (range.start === 0 ? reply : { ...reply, body: reply.body.map(() => 1) });
    expect((await rejection(zones.intersecting(WORLD))).code).toBe('CORRUPT');
    server.distort = () => failing(502);
    expect((await rejection(zones.intersecting(WORLD))).code).toBe('IO');
    server.distort = (reply) => reply;
    expect(await zones.intersecting(WORLD)).toEqual(openMemory(EVERY_KIND).shapes('zones').intersecting(WORLD));
  });
});

describe('a file that is replaced', () => {
  const withEdition = (zones) => async (id) => (await zones.properties(id)).edition;

  test.each([
    ['a later commit', 0, 1, []],
    ['an earlier commit', 1, 0, []],
    ['a later commit, with no headers', 0, 1, ['etag', 'content-range']],
    ['an earlier commit, with no headers', 1, 0, ['etag', 'content-range']],
  ])('by %s never gives a mixed answer', async (_, from, to, hidden) => {
    const files = editions(2);
    const server = await serving(files[from], (reply) => without(reply, ...hidden));
    const zones = await (await openRemote(server.url)).shapes('zones');
    const features = await zones.features();
    const seen = [(await features.next()).value];
    server.publish(files[to]);
    const readOn = async () => {
      for await (const feature of features) seen.push(feature);
    };
    expect((await rejection(readOn())).code).toBe('SNAPSHOT_EXPIRED');
    expect(editionsOf(seen)).toEqual([from]);
    expect(editionsOf(await collect(zones.features()))).toEqual([to]);
  });

  test('by another store in the middle of a call answers from the new one alone', async () => {
    const next = bytesOf((store) => store.shapes('zones', { create: true }).put(box('new', 0, 0, 1, 1)));
    const server = await serving(EVERY_KIND);
    const zones = await (await openRemote(server.url)).shapes('zones');
    server.distort = (reply) => {
      server.publish(next);
      return reply;
    };
    expect(await zones.within(WORLD)).toEqual(['new']);
  });

  test('is noticed by refresh or after refreshInterval, but not if its bytes are the same', async () => {
    const files = editions(2);
    const server = await serving(files[0]);
    const [store, eager] = [await openRemote(server.url), await openRemote(server.url, { refreshInterval: 0 })];
    const [lazily, eagerly] = [withEdition(await store.shapes('zones')), withEdition(await eager.shapes('zones'))];
    expect([await lazily(0), await eagerly(0)]).toEqual([0, 0]);
    server.distort = (reply) => ({ ...reply, headers: { ...reply.headers, etag: '"uploaded again"' } });
    expect([await lazily(99), await store.refresh()]).toEqual([0, false]);
    server.distort = (reply) => reply;
    server.publish(files[1]);
    expect([await lazily(0), await eagerly(0), await store.refresh(), await lazily(0)]).toEqual([0, 1, true, 1]);
  });

  test('on only some of the mirrors gives one version or an error', async () => {
    const files = editions(2);
    const server = await serving(files[1], (reply, { range }) => (range.start === 0 ? reply : answer(files[0], range)));
    const zones = await (await openRemote(server.url)).shapes('zones');
    expect((await rejection(collect(zones.features()))).code).toBe('SNAPSHOT_EXPIRED');
    expect(server.log.length).toBeLessThan(15);
  });
});
