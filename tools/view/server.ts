/** Serves the page and its questions on loopback. The store is private, so no other site may read from here. */
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { Q0Error, type Store } from '../../engine/index.js';
import { Api } from './api.js';

const LOOPBACK = '127.0.0.1';
/** Any other name may be a site's own, pointed at this machine. The port is free to differ, as it does in a tunnel. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;
const FASTEST = 1;
const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; " +
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
  'Cache-Control': 'no-store',
};
/** The build puts these in dist/page/, beside the bundle. */
const FILES = new Map([
  ['/', { name: 'index.html', type: 'text/html; charset=utf-8' }],
  ['/main.js', { name: 'main.js', type: 'text/javascript; charset=utf-8' }],
  ['/style.css', { name: 'style.css', type: 'text/css; charset=utf-8' }],
]);
const STATUSES: Partial<Record<string, number>> = { INVALID_ARGUMENT: 400, LIMIT: 400, NOT_FOUND: 404 };

interface Reply {
  status?: number;
  type: string;
  body: string | Buffer;
  headers?: Record<string, string>;
}

export interface Viewer {
  url: string;
  close(): Promise<void>;
}

function json(value: unknown, status?: number): Reply {
  return { status, type: 'application/json', body: JSON.stringify(value) };
}

/** A request's arguments are one JSON value, in the parameter `q`. */
function argumentsOf(query: string): unknown {
  try {
    return JSON.parse(new URLSearchParams(query).get('q') ?? '{}');
  } catch {
    throw new Q0Error('INVALID_ARGUMENT', 'The parameter q must be JSON.');
  }
}

async function reply(api: Api, { method, url = '', headers }: IncomingMessage): Promise<Reply> {
  if (!OWN_HOST.test(headers.host ?? '')) return json({ error: `Use ${LOOPBACK} or localhost as the address.` }, 403);
  if (method !== 'GET' && method !== 'HEAD') {
    return { ...json({ error: 'The viewer only reads.' }, 405), headers: { Allow: 'GET, HEAD' } };
  }
  const [path] = url.split('?', 1);
  const file = FILES.get(path);
  if (file) return { type: file.type, body: await readFile(new URL(`page/${file.name}`, import.meta.url)) };
  if (!['same-origin', 'none'].includes(String(headers['sec-fetch-site'] ?? 'none'))) {
    return json({ error: "Only the viewer's own page may ask." }, 403);
  }
  const request = argumentsOf(url.slice(path.length));
  if (path === '/api/store') return json(api.summary());
  if (path === '/api/layer') return json(api.layer(request));
  if (path === '/api/style') return json(api.style(request));
  if (path === '/api/answer') return json(api.answer(request));
  if (path !== '/api/picture') return json({ error: 'There is no such page.' }, 404);
  const { canvas, hasTree } = api.picture(request);
  return { type: 'image/png', body: await buffer(canvas.png(FASTEST)), headers: { 'Q0-Has-Tree': String(hasTree) } };
}

async function respond(api: Api, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const failure = (error: Error) => json({ error: error.message }, STATUSES[(error as Q0Error).code] ?? 500);
  const { status = 200, type, body, headers } = await reply(api, request).catch(failure);
  response.writeHead(status, { ...HEADERS, ...headers, 'Content-Type': type }).end(body);
}

/** Port 0 takes any that is free. The store must not refresh by itself, or pictures could come from stale caches. */
export async function startViewer(store: Store, name: string, port: number): Promise<Viewer> {
  if (port > 65535) throw new Q0Error('INVALID_ARGUMENT', `--port must be from 0 to 65535, not ${port}.`);
  const api = new Api(store, name);
  const server = createServer((request, response) => void respond(api, request, response));
  await once(server.listen(port, LOOPBACK), 'listening').catch((cause: NodeJS.ErrnoException) => {
    const problem = cause.code === 'EADDRINUSE' ? 'is in use' : `cannot be used (${cause.code})`;
    throw new Q0Error('IO', `Port ${port} ${problem}. Choose another with --port, or leave that out.`, { cause });
  });
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`,
    async close() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
