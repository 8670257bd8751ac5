import { open } from 'q0db';
import { readJson, serve } from './http.js';

const KEPT_EVENTS = 1_000_000;
const UPKEEP_PERIOD = 5000;

/**
 * PUT /fences/ID with a GeoJSON feature, DELETE /fences/ID, and POST /positions with a report or an array of them.
 * Each is on disk, with its events, before it is answered.
 */
export async function startWriter(path, port) {
  const store = open(path);
  const fences = store.shapes('fences', { create: true });
  // A vehicle has left a fence when it is 20 metres out, and is gone after ten minutes of silence.
  const fleet = store.tracker('fleet', { create: true, fences: 'fences', margin: 20, ttl: 600_000 });
  setInterval(() => {
    fleet.expire();
    fleet.trim(Math.max(0, fleet.info().lastSequence - KEPT_EVENTS));
  }, UPKEEP_PERIOD);

  const route = async (request, { pathname }) => {
    if (pathname === '/positions' && request.method === 'POST') {
      return { events: fleet.updateMany([await readJson(request)].flat()) };
    }
    const name = /^\/fences\/([^/]+)$/.exec(pathname)?.[1];
    if (name === undefined) return undefined;
    const id = decodeURIComponent(name);
    if (request.method === 'PUT') return { id: fences.put({ ...(await readJson(request)), id }) };
    return request.method === 'DELETE' && fences.delete(id) ? { id } : undefined;
  };
  return { store, port: await serve(port, route) };
}
