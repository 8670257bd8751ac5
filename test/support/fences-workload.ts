import { seeded } from './random.js';
import { circle, feature, polygon } from './shapes.js';
import { CHECKPOINT, REOPEN, rolledBack, VACUUM } from './workload.js';

const PROBES = [-15, -5, 5, 15].flatMap((x) => [-10, 0, 10].map((y) => [x, y]));

export function fence(random, id, noteLength = random.pick([0, 0, 0, 40, 900])) {
  const ring = circle(random.between(-20, 20), random.between(-20, 20), random.between(2, 12), random.integer(3, 9));
  return feature(id, polygon(ring), { note: 'n'.repeat(noteLength), tag: random.integer(0, 1e9) });
}

export function fences(random, first, count, noteLength?) {
  return Array.from({ length: count }, (_, index) => fence(random, first + index, noteLength));
}

/** A step that does the same each time that it runs. */
function repeatable(seed, change) {
  return (store) => change(store, seeded(seed));
}

const put = (store, random) => store.shapes('fences').put(fence(random, random.integer(0, 30)));
const remove = (store, random) => store.shapes('fences').delete(random.integer(0, 15));
const create = (store) => store.shapes('fences', { create: true });
/** Long notes make it large enough to bypass the log. */
const bulkLoad = (store, random) => store.shapes('fences').load(fences(random, random.integer(0, 6), 12, 800));
const abandonLoad = (store, random) => rolledBack(store, () => bulkLoad(store, random));
const dropZones = (store) => store.layers().length > 1 && store.drop('zones');
const acrossLayers = (store, random) =>
  store.transaction(() => {
    store.shapes('zones', { create: true }).put(fence(random, 'zone'));
    put(store, random);
    rolledBack(store, () => [put, remove, put].map((change) => change(store, random)));
    remove(store, random);
  });

function workloadOf(seed, changes) {
  const isMarker = (change) => [CHECKPOINT, VACUUM, REOPEN].includes(change);
  return {
    steps: changes.map((change, index) => (isMarker(change) ? change : repeatable(seed * 1000 + index, change))),
    read: (store) =>
      store.layers().map(({ name }) => {
        const layer = store.shapes(name);
        return [layer.features(), PROBES.map((point) => layer.at(point))];
      }),
  };
}

/** Every kind of write once, in a fixed order. */
export function shortWorkload(seed) {
  return workloadOf(seed, [create, put, bulkLoad, CHECKPOINT, acrossLayers, VACUUM, remove, REOPEN, dropZones, put]);
}

/** A bulk load, then every kind of write in a seeded order. */
export function mixedWorkload(seed) {
  const upkeep = [CHECKPOINT, VACUUM, REOPEN];
  const writes = [
    put,
    put,
    put,
    put,
    put,
    remove,
    remove,
    bulkLoad,
    abandonLoad,
    acrossLayers,
    acrossLayers,
    dropZones,
  ];
  return workloadOf(seed, [create, bulkLoad, ...seeded(seed).shuffle([...upkeep, ...writes]), put, remove, put]);
}
