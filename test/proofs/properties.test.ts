/** Patches, moves, property indexes, circles, piles and outlines, through every kind of failure. */
import { expect, test } from 'vitest';
import { proveDamage } from '../support/damage.js';
import { proveFailingIo } from '../support/failing-io.js';
import { point } from '../support/points-model.js';
import { provePowerLoss } from '../support/power-loss.js';
import { seeded } from '../support/random.js';
import { circle, feature, polygon } from '../support/shapes.js';
import { CHECKPOINT, REOPEN, rolledBack, seeds, VACUUM } from '../support/workload.js';

function workloadOf(seed) {
  const random = seeded(seed);
  const tagged = () => ({ tag: random.integer(0, 3), rate: random.integer(1, 99) / 10 });
  const position = () => [random.between(-9, 9), random.between(-9, 9)];
  // Triangles that are all alike cannot be parted, so they make a pile.
  const pile = Array.from({ length: 24 }, (_, id) => feature(id, polygon(circle(0, 0, 8, 3)), tagged()));
  const coast = feature('coast', polygon(circle(3, 3, 5, 150)), tagged());
  const disc = feature('disc', { type: 'Circle', coordinates: [1, 1], radius: 300_000 }, tagged());
  const vehicles = Array.from({ length: 60 }, (_, id) => point(id % 2 ? `v${id}` : id, position(), tagged()));
  const moves = vehicles.slice(0, 20).map(({ id }) => [id, position()]);
  const layers = (store) => [store.shapes('zones', { create: true }), store.points('fleet', { create: true })];
  const step = (change) => (store) => store.transaction(() => change(...layers(store), store));
  return {
    steps: [
      step((zones, fleet) => [zones.load([...pile, coast]), fleet.load(vehicles)]),
      step((...both) => both.slice(0, 2).map((layer) => layer.createIndex('tag'))),
      step((zones) => zones.patch('coast', { tag: 9, rate: undefined })),
      step((_, fleet) => fleet.move(...moves[0])),
      CHECKPOINT,
      step((zones, fleet, store) => {
        zones.put(disc);
        rolledBack(store, () => [zones.delete('coast'), fleet.dropIndex('tag'), fleet.move(2, [0, 0])]);
        for (const move of moves) fleet.move(...move);
        for (let id = 0; id < 20; id += 3) zones.delete(id);
        fleet.patch('v1', { tag: 9 });
      }),
      VACUUM,
      REOPEN,
      step((zones) => zones.dropIndex('tag')),
    ],
    read: (store) =>
      store.layers().map(({ name, kind }) => {
        // A forged catalog may name any kind, and opening the layer then gives the error.
        const layer = kind === 'points' ? store.points(name) : store.shapes(name);
        const queries = [{ where: { tag: { $gte: 2 } } }, { at: [1, 2] }, { near: [9, 0], limit: 4, geometry: true }];
        return [layer.info().indexes, ...queries.map((query) => layer.find(query))];
      }),
  };
}

test.for(seeds(1, 20))('they are whole or absent after a power loss (seed %i)', (seed) => {
  expect(provePowerLoss(workloadOf(seed), { seed }).images).toBeGreaterThan(100);
});

test.for(seeds(1, 10))('they lose nothing when a file call fails (seed %i)', (seed) => {
  expect(proveFailingIo(workloadOf(seed), { limit: 12 }).errors).toBeGreaterThan(20);
});

test.for(seeds(1, 20))('damage to them gives typed errors, never a hang (seed %i)', (seed) => {
  expect(proveDamage(workloadOf(seed), { seed, rounds: 150 }).noticed).toBeGreaterThan(40);
});
