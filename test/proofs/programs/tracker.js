/** Moves objects and fences until it is killed, printing the last sequence after each commit. */
import { open } from '../../../dist/index.js';
import { acknowledge } from './acknowledge.js';

const { path, options } = JSON.parse(process.argv[2]);
const store = open(path, options);
const zones = store.shapes('zones', { create: true });
const fleet = store.tracker('fleet', { create: true, fences: 'zones', margin: 1000, ttl: 4 });
const spot = (seed) => [Math.sin(seed), Math.cos(1.7 * seed)];

for (let time = fleet.info().lastSequence; ; time++) {
  zones.put({ id: time % 7, geometry: { type: 'Circle', coordinates: spot(time), radius: 90_000 } });
  const ids = Array.from({ length: 10 }, (_, index) => (3 * time + index) % 50);
  fleet.updateMany(ids.map((id) => ({ id, position: spot(time * id), time })));
  acknowledge(fleet.info().lastSequence);
  fleet.expire(time);
}
