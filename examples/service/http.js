import { once } from 'node:events';
import { createServer } from 'node:http';
import { Q0Error } from 'q0db';

const CLIENT_ERRORS = ['INVALID_ARGUMENT', 'INVALID_GEOMETRY', 'LIMIT'];
const MAX_BODY_BYTES = 4 << 20;
const OWN_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

export function refusal(status, message) {
  return Object.assign(new Error(message), { status });
}

function statusOf(error) {
  const isClients =
    error instanceof Q0Error
      ? CLIENT_ERRORS.includes(error.code)
      : error instanceof SyntaxError || error instanceof URIError || error.code === 'ERR_INVALID_URL';
  return error.status ?? (isClients ? 400 : 500);
}

/** Any web page can send requests to loopback: under a name of its own that resolves there, or from its own origin. */
function requireLocal({ headers: { host = '', origin } }) {
  if (!OWN_HOST.test(host)) throw refusal(403, 'The Host must be localhost.');
  if (origin !== undefined && origin !== `http://${host}`) throw refusal(403, 'Other origins are refused.');
}

export async function readJson(request) {
  const tooLarge = () => refusal(413, `A body has at most ${MAX_BODY_BYTES} bytes.`);
  if (Number(request.headers['content-length']) > MAX_BODY_BYTES) throw tooLarge();
  const chunks = [];
  let length = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    length += chunk.length;
    if (length > MAX_BODY_BYTES) throw tooLarge();
    chunks.push(chunk);
  }
  return JSON.parse(Buffer.concat(chunks).toString());
}

/**
 * Serves JSON on loopback and returns the port. `route` returns the answer, or undefined for "not found", unless it
 * writes the response itself.
 */
export async function serve(port, route) {
  const server = createServer(async (request, response) => {
    const send = (status, body) => {
      if (response.headersSent) return response.end();
      // What is left of a refused body is dropped as it comes, so that the client gets to read the answer.
      request.resume();
      return response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    };
    try {
      requireLocal(request);
      const answer = await route(request, new URL(request.url, 'http://localhost'), response);
      send(answer === undefined ? 404 : 200, answer ?? { error: 'Not found' });
    } catch (error) {
      send(statusOf(error), { error: error.message, code: error.code });
    }
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return server.address().port;
}
