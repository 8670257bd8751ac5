import { expect, onTestFinished, test, vi } from 'vitest';
import { requireReplay } from '../../proofs/programs/replay.js';
import { CRAMPED, expectSame, expectSound, openStore, temporaryPath } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { metresBetween, planarDistance } from '../../support/relate-model.js';
import { circle, feature, moved, polygon, ring } from '../../support/shapes.js';
import { TrackerModel } from '../../support/tracker-model.js';
import { rolledBack, seeds } from '../../support/workload.js';

const NOW = 1_700_000_000_000;
const TTL = 60;
const LONG = 'x'.repeat(200);
const OBJECTS = [1, 2, 3, 4, 5, -6, 2 ** 40, '1', 'van', 'é', `${LONG}a`];
const FENCES = [0, 1, 2, 3, 4, 5, 6, 256, 257, -1, '', '1', 'a', 'ab', `${LONG}1`, `${LONG}2`];

/** Positions are made within ±20 of the origin. `place` puts them on the map, and `spell` is how the store gets them. */
const SPACES = {
  plane: { layer: { extent: [-64, -64, 64, 64] }, measure: planarDistance, unit: 1, place: (position) => position },
  city: { layer: {}, measure: metresBetween, unit: 100, place: ([x, y]) => [13 + x / 1024, 52 + y / 1024] },
  antimeridian: {
    layer: { antimeridian: 'wrap' },
    measure: metresBetween,
    unit: 1700,
    place: ([x, y]) => [180 + x / 64, y / 64],
    spell: ([x, y]) => [x > 180 ? x - 360 : x, y],
  },
};

function randomFence(random, { place, unit }) {
  const [x, y, size] = [random.integer(-18, 18), random.integer(-18, 18), random.integer(1, 9)];
  const line = [x, y, x + size, y - 3];
  const geometry = random.pick([
    () => polygon(ring(x, y, x + size, y + size)),
    () => polygon(ring(x - size, y - size, x + size, y + size), ring(x - 0.5, y - 0.5, x + 0.5, y + 0.5)),
    () => polygon(circle(x, y, size, random.pick([3, 7, 40]), () => random.between(0.4, 1))),
    () => ({ type: 'Circle', coordinates: [x, y], radius: (size + 0.013) * unit }),
    () => ({ type: 'LineString', coordinates: [line.slice(0, 2), line.slice(2)] }),
  ])();
  return feature(random.pick(FENCES), random.chance(0.05) ? null : moved(geometry, place), { on: random.chance(0.8) });
}

const CASES = seeds(1, 60).flatMap((seed) =>
  Object.keys(SPACES).flatMap((space) => [0, 1.37].map((margin) => [space, margin, seed])),
);

test.for(CASES)(
  'walks and fence edits give the events of brute force (%s, margin %d, seed %i)',
  ([name, reach, seed]) => {
    vi.spyOn(Date, 'now').mockReturnValue(NOW);
    onTestFinished(() => vi.restoreAllMocks());
    const space = SPACES[name];
    const { place, measure, spell = (position) => position } = space;
    const random = seeded(1000 * seed + 10 * name.length + Math.ceil(reach));
    const [path, margin] = [temporaryPath(), reach * space.unit];
    const options = name === 'plane' ? CRAMPED : {};
    let store = openStore(options, path);
    store.shapes('zones', { create: true, ...space.layer });
    store.tracker('fleet', { create: true, fences: 'zones', where: { on: true }, margin, ttl: TTL });
    const model = new TrackerModel({ measure, margin, ttl: TTL, isFence: ({ on }) => on });
    const [zones, fleet] = [() => store.shapes('zones'), () => store.tracker('fleet')];
    const spelt = (events) => events.map((event) => ({ ...event, position: spell(event.position) }));
    const stored = (fence) => ({ ...fence, geometry: fence.geometry && moved(fence.geometry, spell) });

    let clock = -100;
    const walkers = new Map();
    const report = () => {
      const id = random.pick(OBJECTS);
      const stride = random.pick([0, 0.01, 1, 1, 3, 3, 30]);
      // Whole numbers fall on edges and corners.
      const snap = random.chance(0.4) ? (value) => Math.round(value) + 0 : (value) => value;
      const step = (value) => snap(Math.max(-20, Math.min(20, value + random.between(-stride, stride))));
      walkers.set(id, (walkers.get(id) ?? [0, 0]).map(step));
      clock += random.integer(0, 2);
      return { id, position: place(walkers.get(id)), time: clock - (random.chance(0.1) ? 30 : 0) };
    };
    const expected = (reports) => spelt(reports.flatMap(({ id, position, time }) => model.update(id, position, time)));
    const load = (count) => {
      const made = Array.from({ length: count }, () => randomFence(random, space));
      const fences = [...new Map(made.map((fence) => [fence.id, fence])).values()];
      zones().load(fences.map(stored));
      return fences;
    };
    const update = () => {
      const { id, position, time } = report();
      expectSame(fleet().update(id, spell(position), { time }), expected([{ id, position, time }]));
    };
    const updateMany = () => {
      const reports = Array.from({ length: 12 }, report);
      expectSame(fleet().updateMany(spelt(reports)), expected(reports));
    };
    const put = () => {
      const fence = randomFence(random, space);
      zones().put(stored(fence));
      model.edit([fence], NOW);
    };
    const changes = [
      ...[update, update, update, updateMany, updateMany, updateMany, put, put],
      () => model.edit(load(4), NOW),
      (id = random.pick(FENCES)) => zones().delete(id) && model.edit([{ id }], NOW),
      (id = random.pick(FENCES), properties = { on: random.chance(0.6) }) =>
        zones().patch(id, properties) && model.edit([{ ...model.fences.get(id), properties }], NOW),
      (id = random.pick(OBJECTS)) => expectSame(fleet().remove(id), spelt(model.remove(id, NOW))),
      () => expectSame(fleet().expire(clock + 30), spelt(model.expire(clock + 30))),
      () =>
        store.transaction(() => {
          update();
          rolledBack(store, () => [load(3), fleet().updateMany(spelt([report(), report()])), fleet().trim(Infinity)]);
          put();
        }),
    ];

    model.edit(load(20), NOW);
    for (let step = 1; step <= 200; step++) {
      random.pick(changes)();
      if (step % 50 !== 0) continue;
      expectSound(store);
      if (step === 50) store.vacuum();
      store.close();
      store = openStore(options, path);
      expectSame(fleet().events(), spelt(model.events));
      for (const id of OBJECTS) expectSame(fleet().fencesOf(id), model.objects.get(id)?.fences ?? []);
      for (const fence of FENCES) {
        const members = model.objectIds().filter((id) => model.objects.get(id).fences.includes(fence));
        expectSame(fleet().inside(fence), members);
      }
    }
    requireReplay(fleet());
    expect(new Set(model.events.map(({ type }) => type)).size).toBe(4);
  },
);

test('short steps among many fences cross what a query for the step finds', () => {
  const random = seeded(3);
  const store = openStore();
  const zones = store.shapes('zones', { create: true });
  const spot = () => [random.between(10, 11), random.between(50, 51)];
  zones.load(Array.from({ length: 600 }, (_, id) => feature(id, polygon(circle(...spot(), 0.004, 12)))));
  const fleet = store.tracker('fleet', { create: true, fences: 'zones' });
  // Lookups learn which cells have no edges, and steps then rely on that.
  zones.atMany(Float64Array.from(Array.from({ length: 100_000 }, spot).flat()));
  const starts = Array.from({ length: 8000 }, spot);
  const ends = starts.map((start) => start.map((value) => value + random.between(-0.012, 0.012)));
  const [, events] = [starts, ends].map((all) => fleet.updateMany(all.map((position, id) => ({ id, position }))));
  const crossings = starts.flatMap((start, id) => {
    const held = [...zones.at(start), ...zones.at(ends[id])];
    const met = zones.intersecting({ type: 'LineString', coordinates: [start, ends[id]] });
    return met.filter((fence) => !held.includes(fence)).map((fence) => [id, fence]);
  });
  expect(crossings.length).toBeGreaterThan(50);
  expect(events.filter(({ type }) => type === 'cross').map(({ id, fence }) => [id, fence])).toEqual(crossings);
});
