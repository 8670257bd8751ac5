import { describe, expect, test } from 'vitest';
import { CRAMPED, expectSame, expectSound, openStore } from '../../support/fixture.js';
import { byId, cube, DISTRIBUTIONS, PointsModel, point, sortedPairs } from '../../support/points-model.js';
import { seeded } from '../../support/random.js';

/** Each gives the id for a whole number. Between them they use every form that a leaf or a run has for ids. */
const IDS = [
  (index) => index,
  (index) => (index - 200) * 70_001,
  (index) => (index % 3 === 0 ? `p${index}` : index),
  (index) => (index - 100) * 2 ** 33,
  (index) => (index % 50 === 0 ? `${index}`.padEnd(256, '.') : (index - 300) * 2 ** 43),
];

function expectSameAnswers(layer, model, random, position) {
  for (let query = 0; query < 8; query++) {
    const [a, b] = [position(random.integer(0, 600)), position(random.integer(0, 600))];
    const margin = random.pick([0, 0, 1e-9, 40]);
    const box = {
      min: a.map((value, axis) => Math.min(value, b[axis]) - margin),
      max: a.map((value, axis) => Math.max(value, b[axis]) + margin),
    };
    expectSame(layer.intersecting(box), model.inBox(box));
    const from = random.chance(0.5) ? a : a.map(() => random.between(-150, 150));
    const options = {
      k: random.pick([1, 2, 10, 70, 5000]),
      maxDistance: random.pick([Infinity, Infinity, 0, 90]),
      filter: random.pick([undefined, (id) => `${id}`.includes('3')]),
    };
    expectSame(layer.nearest(from, options), model.nearest(from, options));
    const radius = model.nearest(from, { k: 20 }).at(-1)?.distance ?? 1;
    expectSame(layer.around(from, radius), model.nearest(from, { k: Infinity, maxDistance: radius }));
  }
  expect(layer.info().count).toBe(model.positions.size);
}

describe.each([2, 3, 8])('in %i dimensions', (dimensions) => {
  test.each(Object.keys(DISTRIBUTIONS))('every query on %s points equals brute force after random updates', (name) => {
    const seed = dimensions + Object.keys(DISTRIBUTIONS).indexOf(name);
    const random = seeded(seed);
    const position = DISTRIBUTIONS[name](random, dimensions);
    const idOf = IDS[seed % IDS.length];
    const store = openStore(seed % 2 === 0 ? CRAMPED : { pageSize: 1024 });
    const layer = store.points('p', { create: true, extent: cube(dimensions) });
    const model = new PointsModel();
    let made = 0;
    const make = (index) => {
      const feature = point(idOf(index), position(made++));
      model.put(feature);
      return feature;
    };
    const load = (count) => {
      const indexes = random.shuffle(Array.from({ length: 600 }, (_, index) => index)).slice(0, count);
      expect(layer.load(indexes.map(make))).toBe(count);
    };
    const update = (count, share) =>
      store.transaction(() => {
        for (let step = 0; step < count; step++) {
          const index = random.integer(0, 599);
          if (random.chance(share)) layer.put(make(index));
          else expectSame(layer.delete(idOf(index)), model.positions.delete(idOf(index)));
        }
      });
    const stages = [() => load(400), () => update(250, 0.7), () => load(2), () => load(200), () => update(400, 0.1)];
    for (const stage of stages) {
      stage();
      expectSameAnswers(layer, model, random, position);
      expectSound(store);
    }
    expectSame(sortedPairs(layer), model.allNearest());
    const stored = [...model.positions].sort(([a], [b]) => byId(a, b)).map(([id, at]) => point(id, at));
    expectSame(
      [...layer.features()].sort((a, b) => byId(a.id, b.id)),
      stored,
    );
    store.vacuum();
    expectSameAnswers(layer, model, random, position);
  });
});
