import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { request } from 'node:http';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { openStore, ROOT, temporaryPath } from '../support/fixture.js';
import { box } from '../support/shapes.js';

/** On a connection of its own, so that requests are dealt among the readers. */
async function call(port, method, path, body, headers) {
  const [response] = await once(
    request({ host: '127.0.0.1', port, method, path, headers, agent: false }).end(body),
    'response',
  );
  return { status: response.statusCode, ...(await json(response)) };
}

async function startService() {
  const path = temporaryPath();
  const server = spawn(process.execPath, [join(ROOT, 'examples/service/server.js'), path, '0', '0'], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => server.kill());
  const [line] = await once(createInterface(server.stdout), 'line');
  return { path, server, ...JSON.parse(line) };
}

/** Returns what gives the stream's next event. */
async function follow(port, headers) {
  const asked = request({ host: '127.0.0.1', port, path: '/events', headers, agent: false }).end();
  const [response] = await once(asked, 'response');
  const lines = createInterface(response.on('error', () => {}))
    .on('error', () => {})
    [Symbol.asyncIterator]();
  onTestFinished(() => response.destroy());
  return async () => {
    const [id, data] = await Promise.all([lines.next(), lines.next(), lines.next()]);
    const { type, fence } = JSON.parse(data.value.slice('data: '.length));
    return `${id.value} ${type} ${fence}`;
  };
}

test('the example service tracks vehicles, resumes a stream of events, and refuses what is foreign or large', async () => {
  const { readPort, writePort } = await startService();
  const post = (body, headers) => call(writePort, 'POST', '/positions', JSON.stringify(body), headers);
  const next = await follow(readPort);
  await call(writePort, 'PUT', '/fences/yard', JSON.stringify(box('yard', 0, 0, 1, 1)));
  const vehicles = [0.5, 2, 3].map((x) => ({ id: `van ${x}`, position: [x, 0.5], properties: { free: x > 1 } }));
  expect(await post(vehicles)).toMatchObject({ status: 200, events: [{ type: 'enter', id: 'van 0.5' }] });
  expect(await next()).toBe('id: 1 enter yard');
  await expect
    .poll(async () => (await call(readPort, 'GET', '/nearest?lon=0&lat=0')).id, { timeout: 60_000 })
    .toBe('van 2');

  for (const headers of [
    { host: 'example.com' },
    { host: 'localhost.example.com' },
    { origin: 'http://example.com' },
  ]) {
    expect((await call(writePort, 'DELETE', '/fences/yard', undefined, headers)).status).toBe(403);
    expect((await call(readPort, 'GET', '/events', undefined, headers)).status).toBe(403);
  }
  for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
    expect((await post(' '.repeat(5 << 20), { ...headers, connection: 'keep-alive' })).status).toBe(413);
  }
  expect(await post([vehicles[0], { id: 1 }])).toMatchObject({
    status: 400,
    error: expect.stringMatching(/^Report 2/),
  });
  expect((await call(readPort, 'GET', '/events', undefined, { 'last-event-id': 'x' })).status).toBe(400);

  await call(writePort, 'DELETE', '/fences/yard');
  const resumed = await follow(readPort, { 'last-event-id': '1' });
  expect([await next(), await resumed()]).toEqual(['id: 2 exit yard', 'id: 2 exit yard']);
});

test('the example service shows each write through both of its readers', async () => {
  const { path, server, readPort, writePort } = await startService();
  const expectBothToSee = async (fences) => {
    const readers = new Set();
    const ask = async () => {
      const answer = await call(readPort, 'GET', '/at?lon=-0.5&lat=0.5');
      if (JSON.stringify(answer.fences) === JSON.stringify(fences)) readers.add(answer.reader);
      return readers.size;
    };
    await expect.poll(ask, { interval: 10, timeout: 60_000 }).toBe(2);
  };

  await expectBothToSee([]);
  const properties = { name: 'Depot' };
  for (const id of ['a', 'b']) {
    const body = JSON.stringify({ ...box(id, -1, 0, 0, 1), properties });
    expect(await call(writePort, 'PUT', `/fences/${id}`, body)).toEqual({ status: 200, id });
  }
  await expectBothToSee(['a', 'b'].map((id) => ({ id, properties })));
  expect((await call(writePort, 'DELETE', '/fences/a')).status).toBe(200);
  await expectBothToSee([{ id: 'b', properties }]);

  expect((await call(writePort, 'DELETE', '/fences/a')).status).toBe(404);
  expect((await call(writePort, 'PUT', '/fences/c', '{')).status).toBe(400);
  expect(await call(readPort, 'GET', '/at?lon=0')).toMatchObject({ status: 400, code: 'INVALID_ARGUMENT' });

  server.kill();
  await once(server, 'exit');
  expect(readdirSync(dirname(path))).toEqual(['test.q0']);
  expect(openStore({ readOnly: true }, path).shapes('fences').info().count).toBe(1);
});
