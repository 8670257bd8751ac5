import { once } from 'node:events';
import { open } from 'q0db';
import { refusal, serve } from './http.js';

const HEARTBEAT = 15_000;

/** Server-sent events. A client that reconnects names the last one that it got, so it misses none and repeats none. */
async function follow(fleet, lastSeen, response) {
  if (!/^\d{1,15}$/.test(lastSeen)) throw refusal(400, 'Last-Event-ID must be the sequence of an event.');
  const hangUp = new AbortController();
  const { signal } = hangUp;
  response.once('close', () => hangUp.abort());
  response.writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-store' }).flushHeaders();
  for (let after = Number(lastSeen); ; ) {
    const events = await fleet.waitForEvents({ after, limit: 1000, timeout: HEARTBEAT, signal });
    // The events that it asks for may have been trimmed.
    const missed = (events[0]?.sequence ?? 0) - after - 1;
    const gap = missed > 0 ? `event: gap\ndata: ${JSON.stringify({ missed })}\n\n` : '';
    const text = events.map((event) => `id: ${event.sequence}\ndata: ${JSON.stringify(event)}\n\n`).join('');
    after = events.at(-1)?.sequence ?? after;
    if (!response.write(gap + text || ':\n\n')) await once(response, 'drain', { signal });
  }
}

/** GET /at?lon=&lat=, /nearest?lon=&lat= and /events */
export function startReader(path, port) {
  // An answer is at most this many milliseconds behind the writer.
  const store = open(path, { readOnly: true, cacheBytes: 16 << 20, refreshInterval: 50 });
  const fences = store.shapes('fences');
  const fleet = store.tracker('fleet');
  return serve(port, ({ headers }, { pathname, searchParams }, response) => {
    const position = ['lon', 'lat'].map((name) => Number(searchParams.get(name) || undefined));
    if (pathname === '/at') return { reader: process.pid, fences: fences.find({ at: position }) };
    if (pathname === '/nearest') return fleet.findOne({ near: position, where: { free: true }, geometry: true });
    if (pathname !== '/events') return undefined;
    return follow(fleet, headers['last-event-id'] ?? searchParams.get('after') ?? '0', response);
  });
}
