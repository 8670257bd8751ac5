import { json } from 'node:stream/consumers';
import { open } from 'q0db';
import { serve } from './http.js';

/** PUT /fences/ID with a GeoJSON feature, and DELETE /fences/ID. Each is on disk before it is answered. */
export async function startWriter(path, port) {
  const store = open(path);
  const fences = store.shapes('fences', { create: true });
  const route = async (request, { pathname }) => {
    const name = /^\/fences\/([^/]+)$/.exec(pathname)?.[1];
    if (name === undefined) return undefined;
    const id = decodeURIComponent(name);
    if (request.method === 'PUT') return { id: fences.put({ ...(await json(request)), id }) };
    return request.method === 'DELETE' && fences.delete(id) ? { id } : undefined;
  };
  return { store, port: await serve(port, route) };
}
