import { execFileSync } from 'node:child_process';
import { createReadStream, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { openAsync } from '../../dist/async.js';
import { openMemory } from '../../engine/index.js';
import { openStore, ROOT, temporaryFolder, temporaryPath } from '../support/fixture.js';
import { answersOf, bytesOf, collect, fillEveryKind, rejection } from '../support/promised.js';
import { box, feature } from '../support/shapes.js';

const square = (id) => box(id, 0, 0, 2, 2);
const numbers = (length) => Array.from({ length }, (_, index) => index);
const lines = (count) => numbers(count).map((id) => `${JSON.stringify(square(id))}\n`);

async function opened(path = temporaryPath(), options = {}) {
  const store = await openAsync(path, options);
  onTestFinished(() => store.close());
  return store;
}

async function withZones(options) {
  const path = temporaryPath();
  const store = await opened(path, options);
  return { path, store, zones: await store.shapes('zones', { create: true }) };
}

test('a tracker can be waited on while the store goes on answering', async () => {
  const { store, zones } = await withZones();
  await zones.put(square('yard'));
  const fleet = await store.tracker('fleet', { create: true, fences: 'zones' });
  const controller = new AbortController();
  const [kept, calledOff] = [fleet.waitForEvents(), fleet.waitForEvents({ signal: controller.signal })];
  expect(await fleet.waitForEvents({ timeout: 1 })).toEqual([]);
  controller.abort('enough');
  await expect(calledOff).rejects.toBe('enough');
  const events = await fleet.updateMany([{ id: 1, position: [1, 1] }]);
  expect(events).toMatchObject([{ type: 'enter', fence: 'yard' }]);
  expect(await kept).toEqual(events);
  const orphan = rejection(fleet.waitForEvents({ after: 1 }));
  await store.close();
  expect((await orphan).code).toBe('CLOSED');
});

test('every kind of layer answers as it does in this thread', async () => {
  const [bytes, path] = [bytesOf(fillEveryKind), temporaryPath()];
  writeFileSync(path, bytes);
  expect(await answersOf(await opened(pathToFileURL(path)))).toEqual(await answersOf(openMemory(bytes)));
});

test('writes that arrive together share a sync, each fails alone, and reads keep their place', async () => {
  const { path, store, zones } = await withZones();
  const bad = feature(50, { type: 'Polygon', coordinates: [[[0, Number.NaN]]] });
  await zones.put(square('first'));
  await store.resetStats();
  // The filter holds the worker until this thread has sent everything and is free to answer.
  const gate = zones.nearest([1, 1], { filter: () => true });
  const calls = numbers(20).flatMap((id) => [zones.put(id === 7 ? bad : square(id)), zones.get(id)]);
  const outcomes = await Promise.allSettled(calls);
  await gate;
  expect(outcomes.flatMap(({ reason }, index) => (reason ? [[index, reason.code]] : []))).toEqual([
    [14, 'INVALID_GEOMETRY'],
  ]);
  const kept = numbers(20).filter((id) => id !== 7);
  expect(outcomes.flatMap(({ value }, index) => (index % 2 && value ? value.id : []))).toEqual(kept);
  expect((await store.stats()).syncs).toBe(1);
  expect(openStore({ readOnly: true }, path).shapes('zones').at([1, 1])).toEqual([...kept, 'first']);
});

test('when a shared commit fails, none of its writes is acknowledged', async () => {
  const { path, zones } = await withZones();
  rmSync(`${path}-log`);
  const errors = await Promise.all(numbers(5).map((id) => rejection(zones.put(square(id)))));
  expect(errors.map(({ code }) => code)).toEqual(Array(5).fill('IO'));
  expect(await zones.at([1, 1])).toEqual([]);
});

test('a batch is one transaction, and names the step that failed', async () => {
  const { path, store, zones } = await withZones();
  const point = feature('p', { type: 'Point', coordinates: [1, 1] });
  const results = await store.batch([
    { layer: 'zones', method: 'put', args: [square(1)] },
    { method: 'points', args: ['stops', { create: true }] },
    { layer: 'stops', method: 'load', args: [[point]] },
    { layer: zones, method: 'features' },
  ]);
  expect(results).toEqual([1, expect.objectContaining({ name: 'stops' }), 1, [square(1)]]);
  const first = { layer: 'zones', method: 'delete', args: [1] };
  for (const [step, code] of [
    [{ layer: 'zones', method: 'put', args: [{}] }, 'INVALID_ARGUMENT'],
    [{ layer: 'nowhere', method: 'put', args: [point] }, 'NOT_FOUND'],
    [{ layer: 'zones', method: 'constructor' }, 'INVALID_ARGUMENT'],
    [{ layer: 'zones', method: 'delete', args: 1 }, 'INVALID_ARGUMENT'],
    [{ method: 'close' }, 'INVALID_ARGUMENT'],
    [null, 'INVALID_ARGUMENT'],
  ]) {
    const error = await rejection(store.batch([first, step]));
    expect([error.code, error.message.slice(0, 6)]).toEqual([code, 'Step 2']);
  }
  expect((await rejection(store.transaction(() => {}))).message).toMatch(/Use batch/);

  const reader = await opened(path, { readOnly: true });
  expect(await reader.batch([{ layer: 'zones', method: 'at', args: [[1, 1]] }])).toEqual([[1]]);
  expect((await rejection(reader.batch([first]))).code).toBe('READ_ONLY');
  expect((await rejection((await reader.shapes('zones')).delete(1))).code).toBe('READ_ONLY');
});

test("errors keep their codes and have the caller's line, and the caller's own come back as they are", async () => {
  const { path, store, zones } = await withZones();
  expect((await rejection(openAsync(path))).code).toBe('LOCKED');
  expect((await rejection(openAsync(7))).code).toBe('INVALID_ARGUMENT');
  async function askForNothing() {
    await store.shapes('nothing');
  }
  const error = await rejection(askForNothing());
  expect([error.code, error.stack]).toEqual(['NOT_FOUND', expect.stringContaining('askForNothing')]);

  await zones.put(square(1));
  const own = new RangeError('mine');
  const fail = () => {
    throw own;
  };
  await expect(zones.nearest([1, 1], { filter: fail })).rejects.toBe(own);
  await expect(zones.load({ [Symbol.iterator]: fail })).rejects.toBe(own);
  expect((await rejection(zones.nearest([1, 1], { filter: async () => false }))).message).toMatch(/promise/);
});

test('arguments are taken as they are at the call, and as the engine would take them', async () => {
  const { store, zones } = await withZones();
  const reused = square(0);
  const puts = numbers(3).map((id) => zones.put(Object.assign(reused, { id })));
  expect(await Promise.all(puts)).toEqual([0, 1, 2]);
  function* reusing() {
    for (let id = 3; id < 3000; id++) yield Object.assign(reused, { id });
  }
  expect(await zones.load(reusing())).toBe(2997);

  class Price {
    toJSON = () => '1.10';
  }
  const properties = {
    price: new Price(),
    when: new Date(0),
    raw: Buffer.of(1),
    ...JSON.parse('{"__proto__":{"a":1}}'),
  };
  await zones.put({ ...square('rich'), properties });
  expect(JSON.stringify(await zones.properties('rich'))).toBe(JSON.stringify(properties));

  const loop = {};
  loop.self = loop;
  const doubled = numbers(50).reduce((inner) => [inner, inner], 0);
  const other = await withZones();
  for (const [refused, code] of [
    [zones.put({ ...square(1), properties: { call() {} } }), 'INVALID_ARGUMENT'],
    [zones.put({ ...square(1), properties: { mark: Symbol() } }), 'INVALID_ARGUMENT'],
    [zones.put({ ...square(1), properties: { map: new Map([[1, () => {}]]) } }), 'INVALID_ARGUMENT'],
    [zones.put({ ...square(1), properties: loop }), 'LIMIT'],
    [zones.put({ ...square(1), properties: { doubled } }), 'LIMIT'],
    [zones.load(Readable.from([square(1)])), 'INVALID_ARGUMENT'],
    [store.batch([{ layer: other.zones, method: 'info' }]), 'INVALID_ARGUMENT'],
  ].map(([promise, expected]) => [rejection(promise), expected])) {
    expect((await refused).code).toBe(code);
  }

  const soil = await store.raster('soil', { create: true, width: 2, height: 2 });
  await soil.load(Buffer.of(1, 2, 2, 2));
  expect((await soil.count()).get(2)).toBe(3);
  const copy = await store.shapes('copy', { create: true });
  expect(await copy.load(await zones.features())).toBe(3001);
  expect(await copy.load({ type: 'FeatureCollection', features: [square('a')] })).toBe(1);
});

test('an iterator reads in runs, can be left early, and expires when its layer changes', async () => {
  const { zones } = await withZones();
  await zones.load(numbers(600).map((id) => box(id, id / 10, 0, id / 10 + 1, 1)));
  for await (const { id } of zones.features()) if (id === 5) break;
  const features = await zones.features();
  await features.next();
  await zones.delete(599);
  expect((await rejection(collect(features))).code).toBe('SNAPSHOT_EXPIRED');
  expect(await collect(zones.features())).toHaveLength(599);
});

test('files and streams are imported in the worker, with progress, and exported', async () => {
  const { store } = await withZones();
  const folder = temporaryFolder();
  const phases = new Set();
  const onProgress = ({ phase }) => phases.add(phase);
  const stream = Readable.from(lines(30).map((line) => Buffer.from(line)));
  expect(await store.importFile(stream, { layer: 'a', onProgress })).toMatchObject({ layer: 'a', loaded: 30 });
  expect([...phases]).toEqual(expect.arrayContaining(['reading', 'committing']));
  await store.exportFile(join(folder, 'b c.geojson'), { layer: 'a' });
  expect(JSON.parse(readFileSync(join(folder, 'b c.geojson'), 'utf8')).features).toHaveLength(30);
  const [imported] = await Promise.all([store.importFile(pathToFileURL(join(folder, 'b c.geojson'))), store.close()]);
  expect(imported).toMatchObject({ layer: 'b c', loaded: 30 });
});

test('an import that is called off, while it stores or while its stream stalls, leaves nothing', async () => {
  const { store } = await withZones();
  const [storing, stalled] = [new AbortController(), new AbortController()];
  const onProgress = ({ phase }) => phase === 'storing' && storing.abort('enough');
  await expect(store.importFile(Readable.from(lines(30)), { signal: storing.signal, onProgress })).rejects.toBe(
    'enough',
  );
  async function* stalling() {
    yield lines(1)[0];
    stalled.abort('too slow');
    await new Promise(() => {});
  }
  await expect(store.importFile(stalling(), { signal: stalled.signal })).rejects.toBe('too slow');
  expect((await rejection(store.importFile(join(temporaryFolder(), 'absent.csv')))).code).toBe('NOT_FOUND');
  expect((await rejection(store.importFile(createReadStream(join(temporaryFolder(), 'absent'))))).code).toBe(
    'NOT_FOUND',
  );
  expect(await store.layers()).toEqual([{ name: 'zones', kind: 'shapes' }]);
});

test('close waits for earlier calls, refuses later ones, and leaves one file', async () => {
  const { path, store, zones } = await withZones();
  const [put, closing, late] = [zones.put(square(1)), store[Symbol.asyncDispose](), rejection(zones.at([1, 1]))];
  await Promise.all([store.close(), closing]);
  expect([await put, (await late).code]).toEqual([1, 'CLOSED']);
  expect(readdirSync(join(path, '..'))).toEqual(['test.q0']);
});

test('a worker that dies rejects what is pending, and the store opens again with what was acknowledged', async () => {
  const started = new Promise((resolve) => process.once('worker', resolve));
  const { path, zones } = await withZones();
  const worker = await started;
  await zones.put(square('kept'));
  function* fatal() {
    yield square('lost');
    worker.terminate();
  }
  const errors = await Promise.all([zones.load(fatal()), zones.at([1, 1])].map(rejection));
  expect(errors.map(({ code, message }) => [code, /stopped before/.test(message)])).toEqual(
    Array(2).fill(['CLOSED', true]),
  );
  expect((await rejection(zones.info())).code).toBe('CLOSED');
  expect(openStore({}, path).shapes('zones').at([1, 1])).toEqual(['kept']);
});

test.each(['esm', 'cjs'])('bundled as %s it works alone, and an open store lets the program end', async (format) => {
  const folder = temporaryFolder();
  const contents = `
    import { openAsync } from './dist/async.js';
    openAsync('test.q0').then(async (store) => {
      const zones = await store.shapes('zones', { create: true });
      await zones.put(${JSON.stringify(square('x'.repeat(200)))});
      console.log((await zones.at([1, 1])).length, await store.importFile('a.csv').catch((error) => error.message));
    });`;
  const outfile = join(folder, format === 'esm' ? 'app.mjs' : 'app.cjs');
  const settings = { bundle: true, platform: 'node', logLevel: 'error' };
  await build({ ...settings, stdin: { contents, resolveDir: ROOT }, format, outfile });
  expect(execFileSync(process.execPath, [outfile], { cwd: folder, encoding: 'utf8' })).toMatch(/^1 .*as external/);
});
