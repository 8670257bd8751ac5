import { once } from 'node:events';
import { createServer } from 'node:http';
import { Q0Error } from 'q0db';

const CLIENT_ERRORS = ['INVALID_ARGUMENT', 'INVALID_GEOMETRY', 'LIMIT'];

function statusOf(error) {
  const isClients =
    error instanceof Q0Error
      ? CLIENT_ERRORS.includes(error.code)
      : error instanceof SyntaxError || error instanceof URIError;
  return isClients ? 400 : 500;
}

/** Serves JSON on loopback and returns the port. `route` returns the answer, or undefined for "not found". */
export async function serve(port, route) {
  const server = createServer(async (request, response) => {
    const send = (status, body) =>
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    try {
      const answer = await route(request, new URL(request.url, 'http://localhost'));
      send(answer === undefined ? 404 : 200, answer ?? { error: 'Not found' });
    } catch (error) {
      send(statusOf(error), { error: error.message, code: error.code });
    }
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return server.address().port;
}
