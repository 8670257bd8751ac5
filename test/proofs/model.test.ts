import { expect, test } from 'vitest';
import { open } from '../../engine/index.js';
import { codeOf, expectSound, temporaryPath } from '../support/fixture.js';
import { seeded } from '../support/random.js';
import { awkwardPoints, randomFeature } from '../support/shapes.js';
import { ShapesModel } from '../support/shapes-model.js';
import { rolledBack, SOAK, seeds } from '../support/workload.js';

const NAMES = ['a', 'b', 'c'];

/** A store and a brute-force model of it, taken through the same random history. */
class History {
  models = new Map();
  /** Layer objects are kept, as they must outlive rollbacks, drops and vacuums. */
  layers = new Map();
  path = temporaryPath();

  constructor(seed) {
    this.random = seeded(seed);
    this.pageSize = seed % 3 === 0 ? 4096 : 512;
    this.reopen();
    this.reader = open(this.path, { readOnly: true, cacheBytes: 16 * this.pageSize, refreshInterval: 0 });
  }

  reopen() {
    const { random, pageSize } = this;
    this.store?.close();
    this.layers.clear();
    const cacheBytes = pageSize * random.pick([2, 12, 1000]);
    const checkpointBytes = pageSize * random.pick([0, 40, 4000]);
    this.store = open(this.path, { pageSize, cacheBytes, checkpointBytes, durability: 'normal' });
  }

  layer(name) {
    if (!this.layers.has(name) || !this.models.has(name))
      this.layers.set(name, this.store.shapes(name, { create: true }));
    if (!this.models.has(name)) this.models.set(name, new ShapesModel());
    return this.layers.get(name);
  }

  change(depth) {
    const { random, store } = this;
    const name = random.pick(NAMES);
    const layer = this.layer(name);
    const model = this.models.get(name);
    const id = () => random.pick([(number) => number, String])(random.integer(0, 25));
    const batch = () =>
      [...new Set(Array.from({ length: random.integer(1, 20) }, id))].map((each) => randomFeature(random, each));
    const several = () => {
      for (let count = random.integer(1, 4); count > 0; count--) this.change(depth + 1);
    };
    const roll = random.integer(1, depth < 3 ? 100 : 75);
    if (roll <= 35) {
      const feature = randomFeature(random, id());
      layer.put(feature);
      model.put(feature);
    } else if (roll <= 62) {
      const victim = id();
      expect(layer.delete(victim)).toBe(model.delete(victim));
    } else if (roll <= 69) {
      const features = batch();
      layer.load(features);
      for (const feature of features) model.put(feature);
    } else if (roll <= 73) {
      const features = batch();
      expect(codeOf(() => layer.load([...features, features[0]]))).toBe('DUPLICATE_ID');
    } else if (roll <= 75) {
      store.drop(name);
      this.models.delete(name);
    } else if (roll <= 87) {
      store.transaction(several);
    } else {
      const before = new Map([...this.models].map(([key, value]) => [key, value.clone()]));
      rolledBack(store, several);
      this.models = before;
    }
    if (depth > 0 && random.chance(0.1)) this.compare(store);
  }

  compare(store) {
    expect(store.layers().map(({ name }) => name)).toEqual([...this.models.keys()].sort());
    for (const [name, model] of this.models) {
      const layer = store === this.store ? this.layer(name) : store.shapes(name);
      const features = [...model.features.values()];
      const points = awkwardPoints(this.random, features, 15);
      const summary = (all) =>
        all
          .map((each) => JSON.stringify([each.id, each.properties, each.geometry]))
          .sort()
          .join();
      expect(summary([...layer.features()])).toBe(summary(features));
      expect(JSON.stringify(points.map((point) => layer.at(point)))).toBe(
        JSON.stringify(points.map((point) => model.at(point))),
      );
    }
    expectSound(store);
  }
}

test.for(seeds(3, 60))('random writes, rollbacks and upkeep match a brute-force model (seed %i)', (seed) => {
  const history = new History(seed);
  const { random } = history;
  for (let step = 0; step < (SOAK ? 400 : 70); step++) {
    history.change(0);
    if (random.chance(0.08)) history.store.checkpoint();
    if (random.chance(0.05)) history.store.vacuum();
    if (random.chance(0.08)) history.reopen();
    if (random.chance(0.25)) history.compare(random.pick([history.store, history.reader]));
  }
  history.reopen();
  history.compare(history.store);
  history.store.close();
  history.reader.close();
});
