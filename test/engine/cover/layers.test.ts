import { expect, test } from 'vitest';
import { Cover } from '../../../engine/index.js';
import { bitmapOf, codesOf, maximalCodes, randomBox } from '../../support/cells.js';
import { CRAMPED, openStore } from '../../support/fixture.js';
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
