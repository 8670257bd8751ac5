/** A server of static files on this machine, which a test can make misbehave. */
import { createHash } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

type Range = { start: number; end: number } | undefined;

interface Reply {
  status: number;
  headers: Record<string, string>;
  body: Uint8Array;
}

/** May return another reply, or undefined once it has dealt with the response itself. */
type Distortion = (
  reply: Reply,
  context: { bytes: Uint8Array; range: Range; count: number; request: IncomingMessage; response: ServerResponse },
) => Reply | undefined | Promise<Reply>;

export function tagOf(bytes: Uint8Array): string {
  return `"${createHash('sha1').update(bytes).digest('hex')}"`;
}

/** What a good server would send. */
export function answer(bytes: Uint8Array, range: Range, tag = tagOf(bytes)): Reply {
  const headers: Reply['headers'] = { etag: tag };
  if (!range) return { status: 200, headers, body: bytes };
  if (range.start >= bytes.length) return { status: 416, headers: {}, body: new Uint8Array(0) };
  const body = bytes.subarray(range.start, range.end);
  headers['content-range'] = `bytes ${range.start}-${range.start + body.length - 1}/${bytes.length}`;
  return { status: 206, headers, body };
}

/** Serves `bytes` at any path, until `publish` replaces them. */
export async function startFileServer(bytes: Uint8Array, distort: Distortion = (reply) => reply) {
  let tag = tagOf(bytes);
  const http = createServer(async (request, response) => {
    const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(request.headers.range ?? '') ?? [];
    const range = first ? { start: Number(first), end: Number(last) + 1 } : undefined;
    const entry = { method: request.method, bytes: 0 };
    const count = server.log.push(entry);
    const reply = await server.distort(answer(bytes, range, tag), { bytes, range, count, request, response });
    if (!reply) return;
    entry.bytes = reply.body.length;
    response.writeHead(reply.status, { 'content-length': reply.body.length, ...reply.headers }).end(reply.body);
  });
  await new Promise<void>((resolve) => http.listen(0, '127.0.0.1', resolve));
  const server = {
    url: `http://127.0.0.1:${(http.address() as AddressInfo).port}/test.q0`,
    log: [] as { method: string | undefined; bytes: number }[],
    distort,
    publish(next: Uint8Array) {
      bytes = next;
      tag = tagOf(next);
    },
    close() {
      http.closeAllConnections();
      http.close();
    },
  };
  return server;
}
