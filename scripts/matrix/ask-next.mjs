// Starts the standalone server that lies beside this file, in this process, and passes each request to its route.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { serve } from './serve.mjs';

const HOSTNAME = '127.0.0.1';
const probe = createServer().listen(0, HOSTNAME);
await once(probe, 'listening');
const PORT = probe.address().port;
await once(probe.close(), 'close');
Object.assign(process.env, { HOSTNAME, PORT });
await import('./server.js');

await serve(async (...request) => {
  for (let triesLeft = 100; ; triesLeft--) {
    try {
      return await (
        await fetch(`http://${HOSTNAME}:${PORT}/`, { method: 'POST', body: JSON.stringify(request) })
      ).json();
    } catch (error) {
      if (error.cause?.code !== 'ECONNREFUSED' || triesLeft === 0) throw error;
      await setTimeout(100);
    }
  }
});
process.exit();
