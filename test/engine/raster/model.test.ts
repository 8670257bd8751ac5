import { describe, expect, test } from 'vitest';
import { Cover } from '../../../engine/index.js';
import { CRAMPED, expectSound, openStore } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { noise, patches, RasterModel, randomCellBox, randomPolygon } from '../../support/raster-model.js';

const MAPS = {
  noise: (random) => noise(random, 61, 47, 5),
  'noise of 1,024 classes': (random) =>
    new RasterModel(40, 37, (x, y) => (y < 26 ? ((y * 40 + x) * 7) % 1024 : random.integer(0, 900))),
  patches: (random) => patches(random, 270, 70, 40),
  'a checkerboard': () => new RasterModel(96, 80, (x, y) => (x + y) & 1),
  'a checkerboard of threes': () => new RasterModel(64, 64, (x, y) => (Math.floor(x / 3) + Math.floor(y / 3)) & 1),
  'one class': () => new RasterModel(70, 33, () => 7),
  'no data': () => new RasterModel(33, 70),
  '1 × 1': () => new RasterModel(1, 1, () => 3),
  '1 × N': (random) => noise(random, 1, 1500, 4),
  'N × 1': (random) => noise(random, 1025, 1, 4),
};

/** A box, a polygon with a hole, or a cover, with the model's cells in it. */
function randomPlace(random, model, layer) {
  const kind = random.pick(['box', 'box', 'polygon', 'cover']);
  const box = randomCellBox(random, model);
  if (kind === 'box') return [box, model.inBox(box)];
  const { polygon, holds } = randomPolygon(random, model);
  if (kind === 'polygon') return [polygon, model.where(holds)];
  const value = random.pick(model.cells);
  const cover = layer.cover(value).union(Cover.fromGeometry(layer.grid, polygon));
  return [cover, model.where((x, y) => holds(x, y) || model.cells[y * model.width + x] === value)];
}

function expectSameAnswers(random, model, layer, rounds) {
  expect(layer.read(model.box).values.join()).toBe(model.values.join());
  expect([...layer.count()]).toEqual(model.count());
  const cells = Array.from({ length: 40 * rounds }, () => random.integer(0, model.cells.length - 1));
  const found = cells.map((at) => layer.at([(at % model.width) + 0.5, Math.floor(at / model.width)]));
  expect(found).toEqual(cells.map((at) => model.cells[at]));
  for (let round = 0; round < rounds; round++) {
    const [place, indexes] = randomPlace(random, model, layer);
    const totals = model.count(indexes);
    const classes = [random.pick(model.cells), random.integer(0, 8)];
    const chosen = indexes.filter((at) => classes.includes(model.cells[at]));
    expect([...layer.count(place)].join(' ')).toBe(totals.join(' '));
    expect(layer.report(place).join()).toBe(totals.flatMap(([value]) => value ?? []).join());
    expect(layer.exists(place, classes)).toBe(chosen.length > 0);
    expect(model.unroll(layer.select(place, classes))).toBe(chosen.map((at) => [at, model.cells[at]]).join(' '));
  }
}

describe.each(Object.keys(MAPS))('on %s', (name) => {
  test('every query equals the array model', () => {
    const random = seeded(1);
    const model = MAPS[name](random);
    expectSameAnswers(random, model, model.loadInto(openStore(CRAMPED)), 12);
  });

  test('every query equals the model after random fills, and the tree is the one that a load would build', () => {
    const random = seeded(2);
    const model = MAPS[name](random);
    const store = openStore(CRAMPED);
    const layer = model.loadInto(store);
    for (let round = 1; round <= 24; round++) {
      const [place, indexes] = randomPlace(random, model, layer);
      const value = random.chance(0.15) ? null : random.integer(0, 6);
      layer.fill(place, value);
      model.fill(indexes, value);
      if (round % 6 !== 0) continue;
      expectSound(store);
      expectSameAnswers(random, model, layer, 2);
    }
    const leaves = (raster) => JSON.stringify([...raster.select(model.box, [...raster.count().keys()])]);
    expect(leaves(layer)).toBe(leaves(model.loadInto(store, 'fresh')));
    store.vacuum();
    expectSameAnswers(random, model, layer, 1);
  });
});

test.each([4096, 65536])('pages of %i bytes give the same answers', (pageSize) => {
  const random = seeded(pageSize);
  const model = noise(random, 300, 280, 9);
  const layer = model.loadInto(openStore({ pageSize }));
  const box = { min: [17, 30], max: [90, 277] };
  layer.fill(box, 11);
  model.fill(model.inBox(box), 11);
  expect(layer.info().leafPages).toBeGreaterThan(pageSize === 4096 ? 10 : 0);
  expectSameAnswers(random, model, layer, 2);
});

test('a fill too large for one batch of edits is whole', () => {
  const store = openStore({ pageSize: 1024 });
  const board = new RasterModel(300, 260, (x, y) => (x + y) & 1);
  const mask = board.loadInto(store, 'mask').cover(1);
  const model = patches(seeded(3), 300, 260, 4, 8);
  const layer = model.loadInto(store);
  layer.fill(mask, 9);
  model.fill(
    board.where((x, y) => (x + y) & 1),
    9,
  );
  expect(layer.read(model.box).values.join()).toBe(model.values.join());
});

test('crossTabulate counts each pair of classes', () => {
  const random = seeded(4);
  const [before, after] = [patches(random, 150, 90, 4), noise(random, 150, 90, 3)];
  const first = before.loadInto(openStore(CRAMPED));
  const second = after.loadInto(openStore(CRAMPED));
  for (let round = 0; round < 8; round++) {
    const [place, indexes] = round === 0 ? [undefined, [...before.cells.keys()]] : randomPlace(random, before, first);
    const expected = before.count(indexes).flatMap(([from]) => {
      const totals = after.count(indexes.filter((at) => before.cells[at] === from));
      return totals.map(([to, cells]) => ({ from, to, cells }));
    });
    expect(first.crossTabulate(second, place)).toEqual(expected);
  }
});
