import { describe, expect, test } from 'vitest';
import { countTable } from '../../../tools/count/count.js';
import { coverageOf } from '../../../tools/count/coverage.js';
import { onGround } from '../../../tools/count/index.js';
import { codeOf } from '../../support/fixture.js';
import { smallStore } from '../../support/importing.js';
import { seeded } from '../../support/random.js';
import { box, feature, polygon, ring } from '../../support/shapes.js';

const near = (value, share = 1e-4) =>
  expect.toSatisfy((actual) => Math.abs(actual / value - 1) < share, `near ${value}`);

function rasterOf(values, width, extent, crs, store = smallStore()) {
  const raster = store.raster('map', { create: true, width, height: values.length / width, extent, crs, nodata: 0 });
  raster.load(values);
  return raster;
}

async function table(store, options) {
  let text = '';
  for await (const piece of countTable(store, { mode: 'centre', ...options }, () => {})) text += piece;
  return text;
}

describe('area on the ground', () => {
  // From GeographicLib, along densified outlines.
  test.each([
    ['EPSG:4326', [0, 0, 10, 80], [2433982900000, 4541690400000]],
    ['EPSG:3857', [0, 0, 2e6, 1.6e7], [1760315900000, 10798484000000]],
    ['EPSG:3031', [-1e6, -3e6, 1e6, 1e6], [4191045500000, 3986083700000]],
    ['EPSG:2263', [9e5, 1e5, 1e6, 3e5], [929041820, 929021030]],
    ['EPSG:3035', [4e6, 3e6, 4.1e6, 3.2e6], [10000000000, 10000000000]],
  ])('in %s, each class has the area that its cells cover', async (crs, extent, [north, south]) => {
    const rows = (await onGround(rasterOf([1, 2], 1, extent, crs))).measure();
    expect(rows).toEqual([
      { class: 1, cells: 1, area: near(north), share: near(north / (north + south)) },
      { class: 2, cells: 1, area: near(south), share: near(south / (north + south)) },
    ]);
  });

  test('the cells of the globe add up to its surface, and nodata has no share', async () => {
    const values = Array.from({ length: 36 * 18 }, (_, at) => at % 3);
    const rows = (await onGround(rasterOf(values, 36, [-180, -90, 180, 90], 'EPSG:4326'))).measure();
    expect(rows.map(({ share }) => share)).toEqual([near(0.5), near(0.5), null]);
    expect(rows.reduce((sum, { area }) => sum + area, 0)).toEqual(near(510_065_621_724_000, 1e-9));
  });

  test('q0 count adds the columns only on request, and needs to know where the raster lies', async () => {
    const store = smallStore();
    rasterOf([1, 1, 2, 0], 2, [4e6, 3e6, 4e6 + 200, 3e6 + 200], 'EPSG:3035', store);
    store
      .shapes('zones', { create: true, extent: [0, 0, 1e7, 1e7] })
      .put(box('a', 4e6 + 50, 3e6 + 50, 4e6 + 200, 3e6 + 200));
    expect(await table(store, {})).toBe('class,cells\n1,2\n2,1\n,1\n');
    expect(await table(store, { by: 'zones', mode: 'fraction', area: true })).toBe(
      'id,class,cells,area,share\na,1,1.5,15000,0.857142857143\na,2,0.25,2500,0.142857142857\na,,0.5,5000,\n',
    );
    const bare = smallStore();
    rasterOf([1], 1, [4e6, 3e6, 5e6, 4e6], null, bare);
    await expect(table(bare, { area: true })).rejects.toThrow(/no area on the ground.*--crs/);
  });
});

describe('fractions of cells', () => {
  function sharesOf(polygons, width, height) {
    const shares = Array(width * height).fill(0);
    for (const { row, first, last, share } of coverageOf(polygons, width, height))
      shares.fill(share, row * width + first, row * width + last + 1);
    return shares;
  }

  test('a triangle and a bow tie cover what geometry says', () => {
    // biome-ignore format: two figures
    const [triangle, bowTie] = [[[0, 0], [2, 0], [0, 1]], [[0, 0], [1, 1], [1, 0], [0, 1]]];
    expect(sharesOf([[triangle]], 2, 1)).toEqual([0.75, 0.25]);
    expect(sharesOf([[bowTie]], 1, 1)).toEqual([0.5]);
  });

  test('tangled polygons that overlap and overhang agree with a fine sample of points', () => {
    const random = seeded(5);
    const holds = (rings, x, y) =>
      rings.flatMap((each) =>
        each.filter(([ax, ay], at) => {
          const [bx, by] = each.at(at - 1);
          return ay > y !== by > y && x < ax + ((bx - ax) * (y - ay)) / (by - ay);
        }),
      ).length %
        2 ===
      1;
    for (let round = 0; round < 12; round++) {
      const tangle = () => Array.from({ length: 6 }, () => [random.integer(-8, 24) / 4, random.integer(-8, 20) / 4]);
      const polygons = [[tangle(), tangle()], [tangle()]];
      for (const [cell, share] of sharesOf(polygons, 4, 3).entries()) {
        let hits = 0;
        for (let at = 0; at < 987; at++) {
          const [x, y] = [(cell % 4) + (at + 0.5) / 987, Math.floor(cell / 4) + ((at * 0.6180339887 + 0.01) % 1)];
          if (polygons.some((rings) => holds(rings, x, y))) hits++;
        }
        expect(Math.abs(share - hits / 987), `round ${round}, cell ${cell}`).toBeLessThan(0.02);
      }
    }
  });

  test.each([
    ['EPSG:4326', [-180, -90, 180, 90]],
    ['EPSG:4283', [0, -90, 360, 90]],
    ['EPSG:3832', [2e6, -3e6, 5e6, 0]],
  ])("in %s, the fractions of a box over 180° add up to the box's area", async (crs, extent) => {
    const values = Array.from({ length: 360 * 180 }, (_, at) => 1 + ((at >> 2) % 2));
    const rows = (await onGround(rasterOf(values, 360, extent, crs))).measure([175.3, -19.6, -174.1, -11.2], {
      mode: 'fraction',
    });
    expect(rows[0].area + rows[1].area).toEqual(near(1056718000000, 2e-4));
  });
});

describe('a projected raster, in longitude and latitude', () => {
  const utm = () => rasterOf([1, 2, 3, 0], 2, [490e3, 5530e3, 510e3, 5550e3], 'EPSG:32633');

  test('answers for points, boxes, geometries and features', async () => {
    const raster = utm();
    const ground = await onGround(raster);
    expect(
      [
        [14.9, 50.05],
        [15.1, 50.05],
        [14.9, 49.95],
        [15.1, 49.95],
        [-165, -50],
      ].map(ground.at),
    ).toEqual([1, 2, 3, null, null]);
    expect(ground.locate([15, 0])).toEqual([500000, 0]);
    expect([...ground.count([14, 49, 15, 51])]).toEqual([
      [1, 1],
      [3, 1],
    ]);
    const speck = feature(1, polygon(ring(15.01, 50.02, 15.02, 50.03)));
    expect([raster.report(ground.cover(speck)), raster.report(ground.cover(speck, { mode: 'touch' }))]).toEqual([
      [],
      [2],
    ]);
    raster.fill({ min: [0, 0], max: [0, 0] }, 9);
    expect(ground.measure([14, 49, 15, 51]).map((row) => row.class)).toEqual([3, 9]);
  });

  test('refuses what it cannot answer', async () => {
    const ground = await onGround(utm());
    const calls = [
      () => ground.at([500000, 5540000]),
      () => ground.at(),
      () => ground.count([1, 2, 3]),
      () => ground.count([14, 49, 15, 51], { mode: 'most' }),
      () => ground.cover([14, 49, 15, 51], { mode: 'fraction' }),
      () => ground.measure({ type: 'Point', coordinates: [15, 50] }),
    ];
    expect(calls.map(codeOf)).toEqual(calls.map(() => 'INVALID_ARGUMENT'));
    await expect(onGround(rasterOf([1], 1))).rejects.toThrow(/--extent and --crs/);
    await expect(onGround({})).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  });
});

test('a ring round a pole takes the same cells however many vertices lie along one side of it', async () => {
  const store = smallStore();
  rasterOf(Array(100).fill(1), 10, [-5e5, -5e5, 5e5, 5e5], 'EPSG:3995', store);
  // biome-ignore format: a ring that dips south of the equator
  const corners = [[0, 60], [120, 60], [-120, 60], [-30, 60], [-30, -40], [-20, -40], [-20, 60]];
  const along = Array.from({ length: 49 }, (_, at) => [-29.8 + at / 5, -40]);
  const zones = store.shapes('zones', { create: true, antimeridian: 'wrap' });
  zones.load([feature('few', polygon(corners)), feature('many', polygon(corners.toSpliced(5, 0, ...along)))]);
  expect(await table(store, { by: 'zones' })).toBe('id,class,cells\nfew,1,100\nmany,1,100\n');
});
