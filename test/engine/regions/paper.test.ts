import { expect, test } from 'vitest';
import { bitmapOfCodes, randomBox } from '../../support/cells.js';
import { CRAMPED, openStore } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { RegionsModel, sequenceOf } from '../../support/regions-model.js';

const FIGURE_2_1 = { 1: ['00'], 2: ['0011', '0110'], 3: ['0011', '100'], 4: ['11'] };
const FIGURE_3_1 = { 5: ['0111', '1101'] };
const FIGURE_2_3 = '3:{1} 4:{1} 2:{1,2,3} 3:{} 4:{2} 1:{} 3:{3} 2:{} 0:{4}';
const FIGURE_3_3_A = '2:{} 3:{} 4:{} 1:{5} 2:{} 4:{} 3:{5} 0:{}';
const FIGURE_3_3_B = '3:{1} 4:{1} 2:{1,2,3} 3:{} 4:{2} 1:{5} 3:{3} 2:{} 4:{4} 3:{4,5} 0:{4}';

/** Returns a maker of layers, each from the codes of its objects. */
function images(resolution = 2, options = {}) {
  const store = openStore(options);
  let count = 0;
  return (objects = {}) => {
    const layer = store.regions(`image ${count++}`, { create: true, dimensions: 2, resolution });
    layer.load(Object.entries(objects).map(([id, codes]) => [Number(id), { codes }]));
    return layer;
  };
}

function merged(image, operation, first, second) {
  const layer = image();
  layer.merge(operation, first, second);
  return sequenceOf(layer);
}

test('Figures 2-3 and 3-3: the sequences of two images and of their union', () => {
  const image = images();
  const [four, fifth] = [image(FIGURE_2_1), image(FIGURE_3_1)];
  expect([sequenceOf(four), sequenceOf(fifth)]).toEqual([FIGURE_2_3, FIGURE_3_3_A]);
  expect(merged(image, 'union', four, fifth)).toBe(FIGURE_3_3_B);
  expect(merged(image, 'intersection', four, fifth)).toBe('0:{}');
  expect(merged(image, 'difference', image({ ...FIGURE_2_1, ...FIGURE_3_1 }), fifth)).toBe(FIGURE_2_3);
});

test('Figures 5-1 and 5-2: inserting the fifth object gives the union, and deleting it undoes that', () => {
  const layer = images()(FIGURE_2_1);
  layer.put(5, { codes: FIGURE_3_1[5] });
  expect(sequenceOf(layer)).toBe(FIGURE_3_3_B);
  expect([layer.at([1, 1]), layer.at([3, 2])]).toEqual([
    [1, 2, 3],
    [4, 5],
  ]);
  layer.delete(5);
  expect(sequenceOf(layer)).toBe(FIGURE_2_3);
  expect([layer.at([1, 1]), layer.at([3, 2]), layer.at([1, 0])]).toEqual([[1, 2, 3], [4], [1]]);
});

test('correction: coalescing joins only siblings, for all pairs of one-object 2 × 2 images', () => {
  const image = images(1);
  const grid = { dimensions: 2, resolution: 1 };
  const codesOf = (bits) => ['00', '01', '10', '11'].filter((_, cell) => (bits >> cell) & 1);
  const layers = Array.from({ length: 16 }, (_, bits) => image({ 1: codesOf(bits) }));
  expect(merged(image, 'intersection', layers[1], layers[1])).toBe('2:{1} 1:{} 0:{}');
  const [result, model] = [image(), new RegionsModel(grid)];
  const [found, wanted] = [[], []];
  for (let pair = 0; pair < 256; pair++) {
    const [a, b] = [pair >> 4, pair & 15];
    for (const [operation, bits] of Object.entries({ union: a | b, intersection: a & b, difference: a & ~b })) {
      result.delete(1);
      result.merge(operation, layers[a], layers[b]);
      model.put(1, bitmapOfCodes(grid, codesOf(bits)));
      found.push(sequenceOf(result));
      wanted.push(model.sequence());
    }
  }
  expect(found).toEqual(wanted);
});

test('correction: union and insert coalesce too', () => {
  const image = images(1);
  const [left, right] = [image({ 1: ['00'] }), image({ 1: ['01'] })];
  expect(merged(image, 'union', left, right)).toBe('1:{1} 0:{}');
  left.add(1, { codes: ['01'] });
  expect(sequenceOf(left)).toBe('1:{1} 0:{}');
});

test('correction: an object that merely touches every block of a region does not enclose it', () => {
  const layer = images()({ 1: ['0000', '1100'], 2: ['00', '11'] });
  expect(layer.intersecting({ codes: ['00', '11'] })).toEqual([1, 2]);
  expect(layer.enclosing({ codes: ['00', '11'] })).toEqual([2]);
});

test('correction: erasing splits a leaf that is larger than the code', () => {
  const layer = images()({ 1: ['00'] });
  layer.erase(1, { codes: ['0011'] });
  expect(sequenceOf(layer)).toBe('3:{1} 4:{1} 2:{} 1:{} 0:{}');
});

test('correction: deleting coalesces across the boundaries of blocks', () => {
  const layer = images(6, CRAMPED)({ 1: [''] });
  const dots = Array.from({ length: 500 }, (_, index) => [(index * 37) % 64, (index * 11) % 61]);
  layer.put(
    'dots',
    dots.map((cell) => ({ min: cell, max: cell })),
  );
  expect(layer.info().leafBlocks).toBeGreaterThan(20);
  layer.delete('dots');
  expect(sequenceOf(layer)).toBe('0:{1}');
  expect(layer.info()).toMatchObject({ height: 1, leafBlocks: 1 });
});

test.each([
  ['sorted', (index) => [index * 4099, 0]],
  ['reversed', (index) => [2 ** 31 - 1 - index * 4099, 2 ** 31 - 1]],
  ['clustered', (index) => [2 ** 30 + (index % 40), 2 ** 30 - Math.floor(index / 40)]],
])('correction: %s input keeps the tree low, though a block may hold one entry', (_, cellAt) => {
  const store = openStore({ pageSize: 512 });
  const layer = store.regions('cells', { create: true, dimensions: 2, resolution: 31 });
  const cells = Array.from({ length: 800 }, (_, index) => cellAt(index));
  store.transaction(() => {
    for (const [id, cell] of cells.entries()) layer.put(id, { min: cell, max: cell });
  });
  expect(layer.info().height).toBeLessThanOrEqual(4);
  const packed = store.regions('packed', { create: true, ...layer.grid });
  packed.load(cells.map((cell, id) => [id, { min: cell, max: cell }]));
  expect(layer.info().leafBlocks).toBeLessThan(1.5 * packed.info().leafBlocks);
  // The first entry of each block takes its length from the depth in the block above.
  expect(cells.flatMap((cell) => layer.within({ min: cell, max: cell }))).toEqual(cells.map((_, id) => id));
});

test('claims: blocks settle near ln 2 full, and a pixel query reads one block at each level', () => {
  const random = seeded(1);
  const store = openStore({ pageSize: 512 });
  const grid = { dimensions: 2, resolution: 10 };
  const layer = store.regions('boxes', { create: true, ...grid });
  store.transaction(() => {
    for (let id = 0; id < 1000; id++) layer.put(id, randomBox(random, grid, 12));
  });
  const { fill, height } = layer.info();
  expect(Math.abs(fill - Math.LN2)).toBeLessThan(0.1);
  expect(height).toBe(3);
  const requests = Array.from({ length: 200 }, () => layer.explain('at', randomBox(random, grid).min).pageRequests);
  expect(new Set(requests)).toEqual(new Set([height]));
});
