import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { PNG } from 'pngjs';
import { expect, test } from 'vitest';
import { q0 } from '../../support/command.js';
import { temporaryPath } from '../../support/fixture.js';
import { feature, square } from '../../support/importing.js';
import { MARKUP, viewing } from '../../support/viewing.js';

const PICTURE = { layer: 'areas', window: [0, 0, 40, 20], width: 40, height: 20 };

async function send(url, options = {}) {
  const [response] = await once(request(url, options).end(), 'response');
  return { status: response.statusCode, headers: response.headers, body: await buffer(response) };
}

const api = (url, name, value) => send(`${url}api/${name}?q=${encodeURIComponent(JSON.stringify(value))}`);
const answer = async (url, layer, question) => JSON.parse((await api(url, 'answer', { layer, question })).body);

test('it answers clicks and windows on every kind of layer, with the pages that they took', async () => {
  const { url, store } = await viewing();
  const ids = async (layer, question) => (await answer(url, layer, question)).matches.map(({ id }) => id);
  expect(await answer(url, 'areas', { at: [5, 5], reach: 1 })).toMatchObject({
    query: 'at',
    matches: [{ id: 'west', properties: [[MARKUP, MARKUP]] }],
    pageRequests: store.shapes('areas').info().height,
  });
  expect(await ids('areas', { at: [20.5, 5], reach: 1 })).toEqual([]);
  expect(await ids('areas', { at: [5, 500], reach: 1 })).toEqual([]);
  expect(await ids('areas', { window: [-999, -999, 999, 999] })).toEqual(['east', 'west']);
  expect(await ids(`stops ${MARKUP}`, { at: [5.5, 5], reach: 1 })).toEqual([7]);
  expect(await ids('plots', { at: [5.9, 9.9], reach: 1 })).toEqual(['a']);
  expect(await ids('plots', { window: [6, 0, 16, 16] })).toEqual([]);
  expect(await ids('land', { at: [1.5, 1.5], reach: 0 })).toEqual([4]);
  expect((await answer(url, 'land', { window: [0, 0, 2, 2] })).matches).toMatchObject([{ cells: 3 }, { cells: 1 }]);
  for (const { name } of store.layers()) {
    const { body } = await api(url, 'picture', { ...PICTURE, layer: name, cells: true, blocks: true });
    expect(PNG.sync.read(body)).toMatchObject({ width: 40, height: 20 });
  }
});

test('a second layer of shapes is drawn as outlines, which hide nothing', async () => {
  const { url, store } = await viewing();
  store.shapes('empty', { create: true });
  const { data } = PNG.sync.read((await api(url, 'picture', { ...PICTURE, layer: 'empty', others: ['areas'] })).body);
  const isBlank = (column, row) => data.readUInt32BE(4 * (40 * row + column)) === data.readUInt32BE(4 * 39);
  expect([isBlank(5, 15), isBlank(10, 15)]).toEqual([true, false]);
});

test('the map goes on past 180°, for pictures and questions', async () => {
  const { url, store } = await viewing();
  store
    .shapes('isles', { create: true })
    .load([feature(1, square(170, 0, 175, 5)), feature(2, square(-175, 0, -160, 5))]);
  const ids = async (question) => (await answer(url, 'isles', question)).matches.map(({ id }) => id);
  expect(JSON.parse((await api(url, 'layer', { layer: 'isles' })).body).home).toEqual([169, -1, 201, 6]);
  expect([await ids({ at: [190, 2], reach: [1, 1] }), await ids({ at: [-188, 2], reach: 0 })]).toEqual([[2], [1]]);
  expect((await ids({ window: [172, 1, 186, 2] })).sort()).toEqual([1, 2]);
  const picture = async (west) =>
    (await api(url, 'picture', { ...PICTURE, layer: 'isles', window: [west, 0, west + 40, 20], repeats: true })).body;
  expect((await picture(165)).equals(await picture(-195))).toBe(true);
});

test('a filter narrows answers and pictures, and is refused where it is wrong or there are no properties', async () => {
  const { url } = await viewing();
  const get = async (name, value) => JSON.parse((await api(url, name, { layer: 'areas', ...value })).body);
  const where = '{"rank": {"$gt": 1}}';
  expect((await get('answer', { where, question: { window: [0, 0, 30, 30] } })).matches).toMatchObject([
    { id: 'east' },
  ]);
  expect((await get('answer', { where, question: { at: [5, 5], reach: 1 } })).total).toBe(0);
  expect(await get('style', { where, colourBy: MARKUP })).toMatchObject({
    matching: 1,
    legend: [{ label: MARKUP }, { label: 'no value' }],
  });
  const { data } = PNG.sync.read((await api(url, 'picture', { ...PICTURE, where })).body);
  const isBlank = (column) => data.readUInt32BE(4 * (40 * 15 + column)) === data.readUInt32BE(4 * 39);
  expect([isBlank(5), isBlank(15)]).toEqual([true, false]);
  expect((await get('style', { where: '{"rank": {"$near": 1}}' })).error).toMatch(/\$near/);
  expect((await get('style', { layer: 'land', where })).error).toMatch(/has no properties/);
});

test('a tracked object is shown with its fences and its time, on a plane too', async () => {
  const { url, store } = await viewing();
  store.shapes('rooms', { create: true, extent: [0, 0, 40, 40] }).put(feature('hall', square(0, 0, 10, 10)));
  store.tracker('carts', { create: true, fences: 'rooms' }).update(1, [5, 5], { time: 0, properties: { load: 3 } });
  const [{ properties }] = (await answer(url, 'carts', { at: [5, 5], reach: 1 })).matches;
  expect(Object.fromEntries(properties)).toEqual({
    load: '3',
    'in fences': '["hall"]',
    'last report': '1970-01-01T00:00:00.000Z',
  });
  const statusWith = async (other) =>
    (await api(url, 'picture', { ...PICTURE, layer: 'carts', others: [other] })).status;
  expect([await statusWith('rooms'), await statusWith('areas')]).toEqual([200, 400]);
});

test("it follows a writer's commits and checkpoints", async () => {
  const { url, store } = await viewing();
  const picture = async () => (await api(url, 'picture', PICTURE)).body.toString('hex');
  const before = await picture();
  store.shapes('areas').put(feature('east', square(10, 0, 30, 15)));
  expect(await picture()).not.toBe(before);
  store.shapes('areas').put(feature('east', square(10, 0, 20, 10)));
  store.checkpoint();
  expect(await picture()).toBe(before);
});

test('it serves only its own page, on loopback, and outlives bad requests', async () => {
  const { url, path, child, exit } = await viewing();
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  const statusOf = async (rest, options) => (await send(url + rest, options)).status;
  for (const host of ['example.test', 'localhost.example.test', '127.0.0.1.example.test:80']) {
    expect([await statusOf('', { headers: { host } }), await statusOf('api/store', { headers: { host } })]).toEqual([
      403, 403,
    ]);
  }
  expect(await statusOf('api/store', { headers: { 'Sec-Fetch-Site': 'cross-site' } })).toBe(403);
  expect(await statusOf('api/store', { method: 'POST' })).toBe(405);
  expect(await statusOf('', { path: '/../q0.js' })).toBe(404);
  expect(await statusOf('api/layer?q=%7B')).toBe(400);
  expect((await api(url, 'layer', { layer: 'none' })).status).toBe(404);
  for (const fault of [{ width: 1e5 }, { window: [1, 1, 1, 1] }, { others: ['land'] }, { question: { at: [] } }]) {
    expect((await api(url, 'picture', { ...PICTURE, ...fault })).status).toBe(400);
  }
  const page = await send(url, { headers: { host: 'localhost:8000' } });
  expect(page.status).toBe(200);
  expect(page.headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);

  expect(q0(['view', path, '--port', new URL(url).port]).stderr).toMatch(/^error: Port \d+ is in use/);
  child.kill('SIGINT');
  expect(await exit).toEqual([0, null]);
});

test('it does not create a store', () => {
  const path = temporaryPath();
  expect([q0(['view', path]).status, existsSync(path)]).toEqual([1, false]);
});
