import { describe, expect, test } from 'vitest';
import { Cover } from '../../../engine/index.js';
import { cellsOf, codesOf, maximalCodes, randomBox, randomRegion, SMALL_GRIDS } from '../../support/cells.js';
import { CRAMPED, expectSound, openStore } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { RegionsModel, sequenceOf } from '../../support/regions-model.js';

/** The long ones push lists onto overflow pages. */
const IDS = [0, 1, 7, '7', 256, -3, 70_000, 2 ** 40, '', 'é', 'a'.repeat(250), 'b'.repeat(200), 'c'.repeat(100)];
const OPERATIONS = { union: (a, b) => a | b, intersection: (a, b) => a & b, difference: (a, b) => a & ~b };
const QUERIES = ['intersecting', 'enclosing', 'within'];

function load(random, grid, layer, model, count) {
  const objects = random
    .shuffle([...IDS])
    .slice(0, count)
    .map((id) => [id, randomRegion(random, grid)]);
  expect(layer.load(objects.map(([id, { region }]) => [id, region]))).toBe(count);
  for (const [id, { bitmap }] of objects) model.put(id, bitmap);
}

function change(random, grid, layer, model) {
  const id = random.pick(IDS);
  const { region, bitmap } = randomRegion(random, grid);
  const kind = random.pick(['put', 'add', 'add', 'erase', 'erase', 'delete', 'load']);
  if (kind === 'add') expect(layer.add(id, region)).toBe(model.combine(id, bitmap, OPERATIONS.union));
  else if (kind === 'erase') expect(layer.erase(id, region)).toBe(model.combine(id, bitmap, OPERATIONS.difference));
  else if (kind === 'delete') expect(layer.delete(id)).toBe(model.objects.delete(id));
  else if (kind === 'load') load(random, grid, layer, model, 3);
  else model.put(layer.put(id, region), bitmap);
}

function expectAnswers(random, grid, layer, model) {
  const { region, bitmap } = randomRegion(random, grid);
  expect(QUERIES.map((query) => layer[query](region))).toEqual(QUERIES.map((query) => model[query](bitmap)));
  const index = random.integer(0, bitmap.length - 1);
  expect(layer.at(cellsOf(grid)[index])).toEqual(model.at(index));
  const ids = [random.pick(IDS), random.pick(IDS)];
  const cells = model.bitmapOf(ids[0]).map((bit, at) => bit | model.bitmapOf(ids[1])[at]);
  const cover = layer.cover(ids);
  expect(codesOf(cover).join()).toBe(maximalCodes(cells).join());
  expect(codesOf(cover.intersection(region)).join()).toBe(
    maximalCodes(cells.map((bit, at) => bit & bitmap[at])).join(),
  );
  expect(QUERIES.map((query) => layer[query](cover))).toEqual(QUERIES.map((query) => model[query](cells)));
}

describe.each(SMALL_GRIDS)('in $dimensions dimensions', (grid) => {
  test('after each random update, the sequence is canonical and every query equals brute force', () => {
    const random = seeded(grid.dimensions);
    const store = openStore(CRAMPED);
    const [layer, model] = [store.regions('objects', { create: true, ...grid }), new RegionsModel(grid)];
    for (let step = 0; step < 50; step++) {
      change(random, grid, layer, model);
      expect(sequenceOf(layer) === model.sequence(), `step ${step}`).toBe(true);
      expectAnswers(random, grid, layer, model);
      if (step % 10 === 0) expectSound(store);
    }
    expect(new Set(layer.ids())).toEqual(new Set(model.objects.keys()));
    expect(layer.info().count).toBe(model.objects.size);
    for (const id of IDS) layer.delete(id);
    expect(layer.info()).toMatchObject({ count: 0, entries: 1, pages: 1 });
  });

  test('merges and joins equal brute force', () => {
    const random = seeded(10 + grid.dimensions);
    const store = openStore(CRAMPED);
    const [first, second] = ['first', 'second'].map((name) => {
      const side = { layer: store.regions(name, { create: true, ...grid }), model: new RegionsModel(grid) };
      load(random, grid, side.layer, side.model, 10);
      return side;
    });
    const pairs = first.model.select(Boolean).flatMap((id) =>
      second.model.intersecting(first.model.bitmapOf(id)).map((other) => {
        const shared = first.model.bitmapOf(id).filter((bit, at) => bit & second.model.bitmapOf(other)[at]);
        return { id, other, area: shared.length };
      }),
    );
    expect(first.layer.join(second.layer)).toEqual(pairs);
    for (const [name, operation] of Object.entries(OPERATIONS)) {
      const [layer, model] = [store.regions(name, { create: true, ...grid }), new RegionsModel(grid)];
      layer.merge(name, first.layer, second.layer);
      model.objects = new Map(first.model.objects);
      for (const id of IDS) model.combine(id, second.model.bitmapOf(id), operation);
      expect(sequenceOf(layer) === model.sequence()).toBe(true);
      expectAnswers(random, grid, layer, model);
    }
    first.layer.merge('union', first.layer, second.layer);
    expect(sequenceOf(first.layer) === sequenceOf(store.regions('union'))).toBe(true);
  });
});

test.each([1, 2, 3, 8])(
  'boxes on a grid of 31 bits in %i dimensions are found as brute force finds them',
  (dimensions) => {
    const random = seeded(dimensions);
    const grid = { dimensions, resolution: 31 };
    const layer = openStore().regions('boxes', { create: true, ...grid });
    const centres = [0, 2 ** 30 - 3, 2 ** 31 - 8].map((start) => new Array(dimensions).fill(start));
    const near = (longest) => {
      const [centre, box] = [random.pick(centres), randomBox(random, { dimensions, resolution: 3 }, longest)];
      const moved = (cell) => cell.map((value, axis) => value + centre[axis]);
      return { min: moved(box.min), max: moved(box.max) };
    };
    const boxes = Array.from({ length: 40 }, () => near(dimensions === 8 ? 2 : 5));
    layer.load(boxes.slice(0, 30).entries());
    for (let id = 30; id < 40; id++) layer.put(id, boxes[id]);
    const holds = (outer, inner) =>
      outer.min.every((low, axis) => low <= inner.min[axis] && inner.max[axis] <= outer.max[axis]);
    const meets = (a, b) => a.min.every((low, axis) => low <= b.max[axis] && b.min[axis] <= a.max[axis]);
    const select = (matches) => boxes.flatMap((box, id) => (matches(box) ? [id] : []));
    for (let round = 0; round < 30; round++) {
      const [one, other] = [random.pick(boxes), round % 3 === 0 ? random.pick(boxes) : near(8)];
      const wide = {
        min: one.min.map((low, axis) => Math.min(low, other.min[axis])),
        max: one.max.map((high, axis) => Math.max(high, other.max[axis])),
      };
      for (const window of [one, wide]) {
        expect(QUERIES.map((query) => layer[query](window))).toEqual([
          select((box) => meets(box, window)),
          select((box) => holds(box, window)),
          select((box) => holds(window, box)),
        ]);
      }
      expect(layer.at(one.max)).toEqual(select((box) => holds(box, { min: one.max, max: one.max })));
    }
  },
);

test('a layer grown by updates has the same sequence as one loaded in bulk, in one batch or many', () => {
  const random = seeded(5);
  const grid = { dimensions: 2, resolution: 12 };
  const boxes = Array.from({ length: 2500 }, () => randomBox(random, grid, 12));
  const [roomy, cramped] = [openStore({ pageSize: 512 }), openStore({ pageSize: 512, cacheBytes: 1 << 16 })];
  const [bulk, grown] = ['bulk', 'grown'].map((name) => roomy.regions(name, { create: true, ...grid }));
  const batched = cramped.regions('batched', { create: true, ...grid });
  bulk.load(boxes.entries());
  batched.load(boxes.entries());
  roomy.transaction(() => {
    for (const [id, box] of random.shuffle([...boxes.entries()])) {
      if (id % 10 === 0) grown.put(id, randomBox(random, grid, 12));
      grown.put(id, box);
    }
  });
  const sequence = sequenceOf(bulk);
  expect([sequenceOf(grown) === sequence, sequenceOf(batched) === sequence]).toEqual([true, true]);
});

test('an object too intricate for an exact footprint is still changed and deleted exactly', () => {
  const random = seeded(6);
  const grid = { dimensions: 2, resolution: 9 };
  const store = openStore();
  const layer = store.regions('objects', { create: true, ...grid });
  const scatter = (count) =>
    Cover.fromBox(
      grid,
      Array.from({ length: count }, () => randomBox(random, grid, 6)),
    );
  layer.put('other', scatter(100));
  const before = sequenceOf(layer);
  let expected = scatter(0);
  for (let round = 0; round < 6; round++) {
    const [more, less] = [scatter(150), randomBox(random, grid)];
    layer.add('dust', more);
    layer.erase('dust', less);
    expected = expected.union(more).difference(less);
  }
  expect(layer.cover('dust').similarity(expected)).toBe(1);
  expect(layer.within(expected)).toEqual(['dust']);
  expectSound(store);
  layer.delete('dust');
  expect(sequenceOf(layer) === before).toBe(true);
});
