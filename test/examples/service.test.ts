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
async function call(port, method, path, body) {
  const [response] = await once(request({ host: '127.0.0.1', port, method, path, agent: false }).end(body), 'response');
  return { status: response.statusCode, ...(await json(response)) };
}

test('the example service shows each write through both of its readers', async () => {
  const path = temporaryPath();
  const server = spawn(process.execPath, [join(ROOT, 'examples/service/server.js'), path, '0', '0'], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => server.kill());
  const [line] = await once(createInterface(server.stdout), 'line');
  const { readPort, writePort } = JSON.parse(line);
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
