import { open } from 'q0db';
import { serve } from './http.js';

/** GET /at?lon=&lat= */
export function startReader(path, port) {
  // An answer is at most this many milliseconds behind the writer.
  const store = open(path, { readOnly: true, cacheBytes: 16 << 20, refreshInterval: 50 });
  const fences = store.shapes('fences');
  return serve(port, (_, { pathname, searchParams }) => {
    if (pathname !== '/at') return undefined;
    const position = ['lon', 'lat'].map((name) => Number(searchParams.get(name) || undefined));
    // The snapshot keeps the ids and their properties on one commit.
    const found = store.snapshot(() => fences.at(position).map((id) => ({ id, properties: fences.properties(id) })));
    return { reader: process.pid, fences: found };
  });
}
