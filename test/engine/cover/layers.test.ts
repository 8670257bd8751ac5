import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Mask } from '../../../engine/cover/mask.js';
import { Cover } from '../../../engine/index.js';
import { BoxStream } from '../../../engine/planner/box-stream.js';
import { bitmapOf, codesOf, maximalCodes, randomBox } from '../../support/cells.js';
import { CRAMPED, codeOf, openStore } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { box } from '../../support/shapes.js';

const [WIDTH, HEIGHT] = [50, 37];
const GRID = { width: WIDTH, height: HEIGHT, extent: [0, 0, WIDTH, HEIGHT] };

function patchwork(random, store, name) {
  const values = new Uint8Array(WIDTH * HEIGHT);
  for (let patch = 0; patch < 80; patch++) {
    const { min, max } = randomBox(random, { dimensions: 2, resolution: 6 }, 20);
    const value = random.integer(1, 4);
    for (let row = min[1]; row <= max[1] && min[0] < WIDTH; row++) {
      values.fill(value, row * WIDTH + min[0], row * WIDTH + Math.min(WIDTH, max[0] + 1));
    }
  }
  const raster = store.raster(name, { create: true, ...GRID });
  raster.load(values);
  return { raster, at: ([x, y]) => (x < WIDTH && y < HEIGHT ? values[y * WIDTH + x] : undefined) };
}

test.each([1, 2, 3])('rasters, shapes and regions combine, and the result goes back into each (seed %i)', (seed) => {
  const random = seeded(seed);
  const store = openStore(CRAMPED);
  const [soil, rain] = ['soil', 'rain'].map((name) => patchwork(random, store, name));
  const zones = store.shapes('zones', { create: true, extent: GRID.extent });
  zones.put(box('district', 10, 7, 30, 27));
  const plots = store.regions('plots', { create: true, dimensions: 2, resolution: 6 });
  plots.put('left', { min: [0, 0], max: [40, 63] });

  const cover = soil.raster
    .cover(1)
    .union(soil.raster.cover(2))
    .intersection(rain.raster.cover([0, 3]))
    .difference(Cover.fromShapes(soil.raster.grid, zones, 'district'))
    .intersection(plots.cover('left'));
  const inDistrict = ([x, y]) => x >= 10 && x < 30 && y >= 10 && y < 30;
  const bitmap = bitmapOf(
    cover.grid,
    (cell) => [1, 2].includes(soil.at(cell)) && [0, 3].includes(rain.at(cell)) && !inDistrict(cell) && cell[0] <= 40,
  );
  const cells = bitmap.filter(Boolean).length;
  expect(cells).toBeGreaterThan(20);
  expect(codesOf(cover)).toEqual(maximalCodes(bitmap));
  expect(plots.enclosing(cover)).toEqual(['left']);
  expect([...soil.raster.count(cover).values()].reduce((sum, count) => sum + count)).toBe(cells);

  plots.put('result', cover);
  soil.raster.fill(cover, 9);
  expect(codesOf(soil.raster.cover(9))).toEqual(maximalCodes(bitmap));
  expect([plots.cover('result').similarity(soil.raster.cover(9)), cover.area()]).toEqual([1, 0]);
});

describe('on a grid of 31 bits', () => {
  const fine = { dimensions: 2, resolution: 31 };

  test("a layer's cover united with a huge box is refused from a sample", () => {
    const layer = openStore().regions('dots', { create: true, ...fine });
    layer.put(1, { min: [0, 0], max: [5, 5] });
    const cover = layer.cover().union({ min: [1, 1], max: [2 ** 30, 2 ** 30] });
    const moves = vi.spyOn(BoxStream.prototype, 'next');
    onTestFinished(() => moves.mockRestore());
    expect(codeOf(() => cover.area())).toBe('LIMIT');
    expect(moves.mock.calls.length).toBeLessThan(100_000);
  });

  test('the cover of many objects moves in each only where that object is', () => {
    const layer = openStore().regions('dots', { create: true, ...fine });
    const ids = Array.from({ length: 200 }, (_, id) => id);
    layer.load(ids.map((id) => [id, { min: [8 * id, 1], max: [8 * id + 2, 3] }]));
    const seeks = vi.spyOn(Object.getPrototypeOf(new Mask(Uint16Array.of(0)).stream()), 'seek');
    onTestFinished(() => seeks.mockRestore());
    expect(layer.cover(ids).area()).toBe(9 * ids.length);
    expect(seeks.mock.calls.length).toBeLessThan(10 * ids.length);
  });
});

test('stored shapes are chosen by any iterable of ids', () => {
  const zones = openStore().shapes('zones', { create: true, extent: GRID.extent });
  zones.load([box('a', 0, 0, 2, 2), box('b', 4, 4, 7, 7), box('c', 9, 9, 10, 10)]);
  expect(Cover.fromShapes(GRID, zones, new Set(['a', 'b'])).area()).toBe(13);
});

test('an area that covers a raster is not split along its edges', () => {
  const side = 2 ** 24 - 1;
  const raster = openStore().raster('map', { create: true, width: side, height: side });
  const { geometry } = box('all', -1, -1, side + 1, side + 1);
  raster.fill(geometry, 7);
  expect(raster.explain('count', geometry)).toMatchObject({ answer: new Map([[7, side * side]]), entries: 1 });
});

test('what is no number is refused by name, in a window or in the grid of a layer that exists', () => {
  const store = openStore();
  const raster = store.raster('map', { create: true, ...GRID });
  store.regions('plots', { create: true, ...GRID });
  const calls = [
    () => raster.report([Symbol(), 0, 1, 1]),
    () => raster.count(undefined, { mode: 'edge' }),
    () => raster.crossTabulate(raster, undefined, { mode: 'edge' }),
    ...['dimensions', 'resolution', 'width', 'extent', 'crs'].map((key) => () => store.regions('plots', { [key]: 2n })),
  ];
  expect(calls.map(codeOf)).toEqual(calls.map(() => 'INVALID_ARGUMENT'));
});

test("a layer's info describes its grid, and a Map may hold covers of the layer that it is loaded into", () => {
  const store = openStore();
  const layer = store.regions('first', { create: true, dimensions: 3, resolution: 2 });
  const { dimensions, resolution, extent, crs } = layer.info();
  expect(store.regions('second', { create: true, dimensions, resolution, extent, crs }).grid).toEqual(layer.grid);
  layer.put(1, { codes: ['01'] });
  layer.load(new Map([[2, layer.cover(1)]]));
  expect(layer.enclosing({ codes: ['01'] })).toEqual([1, 2]);
});
