import { describe, expect, test } from 'vitest';
import { streamOf } from '../../../engine/cover/cover.js';
import { Grid } from '../../../engine/grid/grid.js';
import { Cover } from '../../../engine/index.js';
import {
  bitmapOf,
  bitmapOfCodes,
  cellsOf,
  codesOf,
  faultOfStream,
  maximalCodes,
  randomRegion,
  SMALL_GRIDS,
} from '../../support/cells.js';
import { codeOf, errorOf } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';

const ABEL = { dimensions: 2, resolution: 3 };
const HUGE = { dimensions: 2, resolution: 31 };
const OPERATIONS = { union: (a, b) => a | b, intersection: (a, b) => a & b, difference: (a, b) => a & ~b };

function randomSet(random, grid, depth) {
  if (depth === 0) {
    const { region, bitmap } = randomRegion(random, grid);
    const cover = region.codes ? Cover.fromCodes(grid, region.codes) : Cover.fromBox(grid, region);
    return { cover: random.chance(0.2) ? cover.snapshot() : cover, bitmap };
  }
  const [a, b] = [randomSet(random, grid, depth - 1), randomSet(random, grid, random.integer(0, depth - 1))];
  if (random.chance(0.1)) return { cover: a.cover.complement(), bitmap: a.bitmap.map((bit) => 1 - bit) };
  const name = random.pick(['union', ...Object.keys(OPERATIONS)]);
  return { cover: a.cover[name](b.cover), bitmap: a.bitmap.map((bit, at) => OPERATIONS[name](bit, b.bitmap[at])) };
}

function expectCells(random, cover, bitmap) {
  expect(codesOf(cover).join()).toBe(maximalCodes(bitmap).join());
  expect(faultOfStream(random, streamOf(cover, new Grid(cover.grid)), bitmap)).toBeUndefined();
}

const countOf = (bitmap) => bitmap.reduce((sum, bit) => sum + bit, 0);

describe("Abel's paper", () => {
  const keys = (...list) => Cover.fromKeys(ABEL, list);

  test('keys name the children SW, NW, SE and NE, as in Figure 1', () => {
    const firstCells = ['1111', '1222', '1333', '1444', '1214'].map((key) => [...keys(key).blocks()][0].min);
    expect(firstCells).toEqual([
      [0, 7],
      [0, 0],
      [7, 7],
      [7, 0],
      [1, 2],
    ]);
    expect(keys('1000').area()).toBe(64);
  });

  test('compaction joins four siblings, and accepts a node followed by its own descendants', () => {
    expect(keys(1310, 1320, 1330, 1340, 1410).keys()).toEqual(['1300', '1410']);
    expect(keys(1300, 1320, 1410).keys()).toEqual(['1300', '1410']);
  });

  test('the union of section 4', () => {
    const union = keys(1200, 1310, 1320, 1330, 1410).union(keys(1120, 1220, 1300, 1420, 1430, 1440));
    expect(union.keys()).toEqual(['1120', '1200', '1300', '1400']);
  });

  test('correction: the buffer is flushed after the last node', () => {
    expect(keys(1220, 1240, 1212).keys()).toEqual(['1212', '1220', '1240']);
    expect(codesOf(Cover.fromCodes(ABEL, ['00', '010']))).toEqual(['00', '010']);
  });

  test('correction: difference is A minus B, not symmetric', () => {
    const [a, b] = [keys(1300), keys(1320, 1410)];
    expect(a.difference(b).keys()).toEqual(['1310', '1330', '1340']);
    expect(b.difference(a).keys()).toEqual(['1410']);
  });

  test('keys are a conversion from the one internal code, and back', () => {
    const random = seeded(1);
    for (let round = 0; round < 30; round++) {
      const { cover } = randomSet(random, ABEL, 1);
      expect(codesOf(Cover.fromKeys(ABEL, cover.keys()))).toEqual(codesOf(cover));
    }
  });
});

describe.each(SMALL_GRIDS)('in $dimensions dimensions', (grid) => {
  test('any expression equals the bitmap model, in maximal blocks, with or without seeks', () => {
    const random = seeded(grid.dimensions);
    for (let round = 0; round < 150; round++) {
      const { cover, bitmap } = randomSet(random, grid, round % 4);
      expectCells(random, cover, bitmap);
      expect([cover.area(), cover.isEmpty()]).toEqual([countOf(bitmap), !bitmap.includes(1)]);
    }
  });

  test('covers obey the laws of sets', () => {
    const random = seeded(20 + grid.dimensions);
    for (let round = 0; round < 20; round++) {
      const [a, b, c] = [0, 0, 1].map((depth) => randomSet(random, grid, depth).cover);
      const laws = [
        [a.union(b), b.union(a)],
        [a.intersection(b), b.intersection(a)],
        [a.union(b).union(c), a.union(b.union(c))],
        [a.intersection(b).intersection(c), a.intersection(b.intersection(c))],
        [a.intersection(b.union(c)), a.intersection(b).union(a.intersection(c))],
        [a.union(b.intersection(c)), a.union(b).intersection(a.union(c))],
        [a.difference(b.union(c)), a.difference(b).intersection(a.difference(c))],
        [a.union(b).complement(), a.complement().intersection(b.complement())],
        [a.union(a.intersection(b)), a],
        [a.difference(b).union(a.intersection(b)), a.union(a)],
      ];
      expect(laws.map(([left]) => codesOf(left).join())).toEqual(laws.map(([, right]) => codesOf(right).join()));
    }
  });

  test('measures equal sums over the cells', () => {
    const random = seeded(40 + grid.dimensions);
    for (let round = 0; round < 15; round++) {
      const [a, b] = [randomSet(random, grid, 1), randomSet(random, grid, 1)];
      const either = countOf(a.bitmap.map((bit, at) => bit | b.bitmap[at]));
      const both = countOf(a.bitmap.map((bit, at) => bit & b.bitmap[at]));
      expect(a.cover.similarity(b.cover)).toBe(either === 0 ? 1 : both / either);
      const cells = cellsOf(grid).filter((_, at) => a.bitmap[at]);
      if (cells.length === 0) continue;
      const axes = cells[0].map((_, axis) => axis);
      const sum = (term) => cells.reduce((total, cell) => total + term(cell), 0);
      const mean = axes.map((axis) => sum((cell) => cell[axis]) / cells.length);
      const moment = (i, j) => sum((cell) => (cell[i] - mean[i]) * (cell[j] - mean[j]) + (i === j ? 1 / 12 : 0));
      expect(a.cover.moments()).toEqual({
        area: cells.length,
        centroid: mean.map((value) => expect.closeTo(value + 0.5, 9)),
        second: axes.map((i) => axes.map((j) => expect.closeTo(moment(i, j), 6))),
      });
      const extreme = (pick) => axes.map((axis) => pick(...cells.map((cell) => cell[axis])));
      expect(a.cover.bounds()).toEqual({ min: extreme(Math.min), max: extreme(Math.max) });
    }
  });
});

describe.each(SMALL_GRIDS.slice(0, 3))('transforms in $dimensions dimensions', (grid) => {
  const { dimensions, resolution } = grid;
  const holder = (bitmap) => {
    const keys = new Set(cellsOf(grid).flatMap((cell, at) => (bitmap[at] ? [String(cell)] : [])));
    return (cell) => keys.has(String(cell));
  };

  test('scaling by powers of two, and moving to a larger or smaller grid', () => {
    const random = seeded(dimensions);
    const [finer, coarser] = [1, -1].map((step) => ({ dimensions, resolution: resolution + step }));
    const children = 2 ** dimensions;
    for (let round = 0; round < 12; round++) {
      const { cover, bitmap } = randomSet(random, grid, 1);
      const under = (at) => bitmap.subarray(at * children, (at + 1) * children);
      const expectOn = (result, on, holds) => expectCells(random, result, bitmapOf(on, holds));
      expectOn(cover.scale(2), finer, (_, at) => bitmap[Math.floor(at / children)]);
      expectOn(cover.scale(0.5), coarser, (_, at) => under(at).includes(1));
      expectOn(cover.scale(0.5, { keep: 'all' }), coarser, (_, at) => !under(at).includes(0));
      expectOn(cover.onGrid(finer), finer, (_, at) => bitmap[at]);
      expectOn(cover.onGrid(coarser), coarser, (_, at) => bitmap[at]);
    }
  });

  if (dimensions === 1) return;
  test('turning by 90°', () => {
    const random = seeded(dimensions);
    for (let round = 0; round < 10; round++) {
      const { cover, bitmap } = randomSet(random, grid, 1);
      const holds = holder(bitmap);
      const to = dimensions - 1;
      const turned = bitmapOf(grid, (cell) => holds(cell.with(0, cell[to]).with(to, 2 ** resolution - 1 - cell[0])));
      expectCells(random, cover.rotate(90, [0, to]), turned);
      expect(codesOf(cover.rotate(-90))).toEqual(codesOf(cover.rotate().rotate(180)));
      expect(codesOf(cover.rotate(720))).toEqual(codesOf(cover));
    }
  });
});

test('a grid that is not square swaps its sides when it turns, and keeps its ground when it is scaled', () => {
  const cover = Cover.fromBox({ width: 5, height: 3, extent: [10, 20, 15, 23] }, { min: [0, 0], max: [1, 0] });
  expect(cover.rotate().grid).toEqual({ dimensions: 2, resolution: 3, width: 3, height: 5 });
  expect([90, 180, 270].map((degrees) => cover.rotate(degrees).bounds())).toEqual([
    { min: [2, 0], max: [2, 1] },
    { min: [3, 2], max: [4, 2] },
    { min: [0, 3], max: [0, 4] },
  ]);
  expect(cover.scale(4).toGeoJSON()).toEqual(cover.toGeoJSON());
  expect(cover.scale(0.5).grid).toMatchObject({ width: 3, height: 2, extent: [10, 19, 16, 23] });
  expect([cover.complement().area(), cover.centroid({ units: 'map' })]).toEqual([13, [11, 22.5]]);
});

test('the ground area of the whole globe is that of the sphere', () => {
  const globe = Cover.fromBox({ width: 36, height: 18, extent: [-180, -90, 180, 90] }, []).complement();
  expect(globe.groundArea() / (4 * Math.PI * 6_371_008.8 ** 2)).toBeCloseTo(1, 12);
  expect(Cover.fromCodes({ width: 4, height: 4, extent: [0, 0, 400, 120] }, ['00']).groundArea()).toBe(12_000);
});

test('an empty cover has no centroid, bounds or outline', () => {
  const empty = Cover.fromCodes(ABEL, []);
  expect([empty.centroid(), empty.moments(), empty.bounds()]).toEqual([undefined, undefined, undefined]);
  expect(empty.toGeoJSON()).toEqual({ type: 'MultiPolygon', coordinates: [] });
});

test('a small object far from the origin keeps its moments', () => {
  const far = 2 ** 31 - 10;
  const { centroid, second } = Cover.fromBox(HUGE, { min: [far, far], max: [far + 2, far] }).moments();
  expect(centroid).toEqual([far + 1.5, far + 0.5]);
  expect(second.flat()).toEqual([27 / 12, 0, 0, 3 / 12].map((value) => expect.closeTo(value, 12)));
});

test('operations seek past the billions of blocks that cannot matter', () => {
  const huge = Cover.fromBox(HUGE, { min: [1, 1], max: [2 ** 30, 2 ** 30] });
  const corner = Cover.fromBox(HUGE, { min: [2 ** 30 - 1, 2 ** 30 - 1], max: [2 ** 30 + 1, 2 ** 30 + 1] });
  const areas = [huge.intersection(corner), corner.difference(huge), huge.union({ codes: [''] })].map((c) => c.area());
  expect(areas).toEqual([4, 5, 2 ** 62]);
});

test('measuring billions of blocks is refused, while a long reading within the limit goes through', () => {
  const huge = Cover.fromBox(HUGE, { min: [1, 1], max: [2 ** 30, 2 ** 30] });
  const triangle = {
    type: 'Polygon',
    coordinates: [
      [
        [0, 0],
        [2 ** 30, 1],
        [5, 2 ** 30],
      ],
    ],
  };
  const calls = [() => huge.area(), () => huge.toGeoJSON(), () => Cover.fromGeometry(HUGE, triangle).snapshot()];
  expect(calls.map(codeOf)).toEqual(['LIMIT', 'LIMIT', 'LIMIT']);
  expect(huge.blocks().next().value.min).toEqual([1, 1]);
  expect(
    huge
      .intersection({ min: [0, 0], max: [40_000, 40_000] })
      .snapshot()
      .area(),
  ).toBe(40_000 ** 2);
});

test('huge outlines that cancel are refused, while a shorter seam between them is passed', () => {
  const huge = Cover.fromBox(HUGE, { min: [1, 1], max: [2 ** 30, 2 ** 30] });
  const calls = [() => huge.difference(huge).isEmpty(), () => huge.union(huge.complement()).area()];
  expect(calls.map(codeOf)).toEqual(['LIMIT', 'LIMIT']);
  const beside = { min: [2 ** 30 + 1, 2 ** 30 - 5000], max: [2 ** 31 - 2, 2 ** 31 - 2] };
  expect(huge.intersection(beside).isEmpty()).toBe(true);
});

test('boxes that meet along an unaligned seam make one block', () => {
  const last = 2 ** 31 - 1;
  const halves = [
    { min: [0, 0], max: [12344, last] },
    { min: [12345, 0], max: [last, last] },
  ];
  expect(codesOf(Cover.fromBox(HUGE, halves))).toEqual(['']);
});

test('thousands of unions in a chain are one merge, and deeper nesting is refused', () => {
  const grid = { dimensions: 1, resolution: 12 };
  const cell = (x) => ({ min: [x], max: [x] });
  let cover = Cover.fromBox(grid, []);
  for (let x = 0; x < 4096; x++) cover = cover.union(cell(x));
  expect(codesOf(cover)).toEqual(['']);
  const nest = (step) => codeOf(() => Array.from({ length: 2000 }).reduce(step, Cover.fromCodes(grid, ['0'])));
  expect([nest((each) => each.complement()), nest((each) => each.union(each))]).toEqual(['LIMIT', 'LIMIT']);
});

describe('grids', () => {
  const whole = (grid) => Cover.fromBox(grid, []).complement();
  const placed = { width: 5, height: 6, extent: [0, 0, 5, 6], crs: 'EPSG:3857' };

  test.each([
    [ABEL, { dimensions: 2, resolution: 4 }],
    [ABEL, { dimensions: 3, resolution: 2 }],
    [placed, { ...placed, width: 6 }],
    [placed, { ...placed, extent: [1, 0, 6, 6] }],
    [placed, { ...placed, crs: 'EPSG:32633' }],
  ])('covers on %j and %j are refused, with how to align them', (one, other) => {
    for (const method of ['union', 'intersection', 'difference', 'similarity']) {
      expect(errorOf(() => whole(one)[method](whole(other))).message).toMatch(/grids differ.*To align them/);
    }
  });

  test('a bare cube goes with a placed grid of its resolution, and no cell is lost between them', () => {
    const union = whole(ABEL).union(whole(placed));
    expect(union.grid).toEqual({ ...ABEL, ...placed });
    expect([union.area(), whole(ABEL).difference(whole(placed)).area()]).toEqual([64, 34]);
    const clipped = streamOf(union.snapshot(), new Grid(union.grid));
    const bitmap = bitmapOf(ABEL, ([x, y]) => x < 5 && y < 6);
    expect(faultOfStream(seeded(1), clipped, bitmap)).toBeUndefined();
    expect(bitmapOfCodes(ABEL, codesOf(whole(placed)))).toEqual(bitmap);
  });

  test.each([
    [() => Cover.fromBox(ABEL, { min: [0, 0], max: [8, 0] }), /box.*\[7, 7\].*\[8, 0\]/],
    [() => Cover.fromBox(ABEL, { min: [3, 0], max: [2, 0] }), /min at most max.*\[3, 0\]/],
    [() => Cover.fromBox(ABEL, [{ min: [0], max: [1] }, null]), /box.*min: \[0\]/],
    [() => Cover.fromCodes(ABEL, ['012']), /code.*"012"/],
    [() => Cover.fromCodes(ABEL, ['0000000']), /up to 6.*"0000000"/],
    [() => Cover.fromCodes(placed, ['1']), /within the grid's 5 × 6.*"1"/],
    [() => Cover.fromKeys(ABEL, ['1301']), /key.*"1301"/],
    [() => Cover.fromKeys({ dimensions: 3, resolution: 3 }, []), /2 dimensions, not 3/],
    [() => whole({ dimensions: 9, resolution: 1 }), /dimensions.*9/],
    [() => whole({ width: 9, height: 2, resolution: 3 }), /resolution.*from 4/],
    [() => whole({ ...placed, extent: [0, 0, 0, 1] }), /extent.*\[0, 0, 0, 1\]/],
    [() => whole({ ...ABEL, extend: [] }), /no option "extend"/],
    [() => whole(ABEL).union([0, 0, 1, 1]), /region.*\[0, 0, 1, 1\]/],
    [() => whole(ABEL).scale(3), /power of two.*3/],
    [() => whole(ABEL).scale(1 / 8), /from 1\/4/],
    [() => whole(ABEL).rotate(45), /multiple of 90.*45/],
    [() => whole(ABEL).rotate(90, [0, 2]), /axis.*2/],
    [() => whole({ dimensions: 3, resolution: 1 }).toGeoJSON(), /2 dimensions, not 3/],
    [() => new Cover(), /Cover.fromBox/],
  ])('bad input is refused by name: %#', (call, message) => {
    expect(errorOf(call)).toMatchObject({ code: 'INVALID_ARGUMENT', message: expect.stringMatching(message) });
  });
});
