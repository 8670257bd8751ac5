import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { streamOf } from '../../../engine/cover/cover.js';
import { Frame } from '../../../engine/grid/frame.js';
import { Grid } from '../../../engine/grid/grid.js';
import { Cover } from '../../../engine/index.js';
import { bitmapOf, codesOf, faultOfStream, maximalCodes, randomCode } from '../../support/cells.js';
import { codeOf, errorOf, openStore } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';

const ring = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
  [west, south],
];
const polygon = (...coordinates) => ({ type: 'Polygon', coordinates });
const point = (...coordinates) => ({ type: 'Point', coordinates });
const GLOBE = { width: 36, height: 18, extent: [-180, -90, 180, 90] };

// The model works in quarters of a cell, where all its arithmetic is exact.
const edgesOf = (path, closes) => path.map((from, at) => [from, path[at + 1] ?? (closes ? path[0] : from)]);
const side = ([[ax, ay], [bx, by]], x, y) => (bx - ax) * (y - ay) - (by - ay) * (x - ax);

/** Clips an edge to [x, x + size] × [y, y + size]. */
function meets([from, to], corner, size) {
  let [low, high] = [0, 1];
  for (const axis of [0, 1]) {
    const [start, step] = [corner[axis] - from[axis], to[axis] - from[axis]];
    if (step === 0 && (start > 0 || start + size < 0)) return false;
    if (step === 0) continue;
    low = Math.max(low, Math.min(start / step, (start + size) / step));
    high = Math.min(high, Math.max(start / step, (start + size) / step));
  }
  return low <= high;
}

function takes(parts, [column, row], mode) {
  const [x, y] = [column + 0.5, row + 0.5];
  return parts.some(({ paths, isArea }) => {
    const edges = paths.flatMap((path) => edgesOf(path, isArea));
    const crossings = edges.filter((edge) => {
      const [[, ay], [, by]] = edge;
      return ay > y !== by > y && side(edge, x, y) * (by - ay) > 0;
    });
    const [corner, size] = mode === 'touch' ? [[column, row], 1 - 2 ** -20] : [[x, y], 0];
    return (isArea && crossings.length % 2 === 1) || edges.some((edge) => meets(edge, corner, size));
  });
}

describe.each(['centre', 'touch'])('by %s', (mode) => {
  test('polygons, lines and points on borders, corners and centres take the cells that brute force does', () => {
    const random = seeded(mode.length);
    for (let round = 0; round < 400; round++) {
      const [width, height] = [random.integer(1, 14), random.integer(1, 14)];
      const isPlaced = random.chance(0.5);
      const grid = { width, height, ...(isPlaced && { extent: [1000, 500 - 4 * height, 1000 + 2 * width, 500] }) };
      const step = random.pick([1, 2, 4]);
      const vertex = () => [width, height].map((cells) => random.integer(-step, (cells + 1) * step) / step);
      const several = (most, make) => Array.from({ length: random.integer(1, most) }, make);
      const parts = several(3, () => ({ isArea: random.chance(0.6), paths: several(2, () => several(5, vertex)) }));
      const geometries = parts.map(({ isArea, paths }) => ({
        type: isArea ? 'Polygon' : 'MultiLineString',
        coordinates: paths.map((path) => path.map(([x, y]) => (isPlaced ? [1000 + 2 * x, 500 - 4 * y] : [x, y]))),
      }));
      const cover = Cover.fromGeometry(grid, { type: 'GeometryCollection', geometries }, { mode });
      const bitmap = bitmapOf(cover.grid, (cell) => cell[0] < width && cell[1] < height && takes(parts, cell, mode));
      expect(codesOf(cover).join(), `round ${round}`).toBe(maximalCodes(bitmap).join());
      expect(faultOfStream(random, streamOf(cover, new Grid(cover.grid)), bitmap)).toBeUndefined();
    }
  });

  test('a BBox takes the cells that its polygon does, where the lines of the grid are not round numbers', () => {
    const random = seeded(3);
    const grid = { width: 21, height: 13, extent: [0.1, -0.7, 2.2, 0.6] };
    const frame = new Frame(Grid.ofRaster(21, 13, grid.extent));
    for (let round = 0; round < 200; round++) {
      const two = (at, cells) => [0, 0].map(() => at(random.integer(-2, 2 * cells + 2) / 2)).sort((a, b) => a - b);
      const [[west, east], [south, north]] = [two((x) => frame.x(x), 21), two((y) => frame.y(y), 13)];
      const draw = (area) => codesOf(Cover.fromGeometry(grid, area, { mode })).join();
      expect(draw([west, south, east, north])).toBe(draw(polygon(ring(west, south, east, north))));
    }
  });
});

test('a cell owns its west and north edges', () => {
  const touched = (area) =>
    Cover.fromGeometry({ width: 2, height: 2, extent: [10, 50, 12, 52] }, area, { mode: 'touch' });
  expect(codesOf(touched(point(11, 51)))).toEqual(['11']);
  expect(codesOf(touched(point(10, 52)))).toEqual(['00']);
  expect([touched(point(12, 51)).area(), touched(point(11, 50)).area()]).toEqual([0, 0]);
  expect(codesOf(touched([10.1, 51.1, 10.3, 51.3]))).toEqual(['00']);
});

test('the cost of drawing follows the blocks that are asked for', () => {
  const grid = { dimensions: 2, resolution: 31 };
  const half = polygon([
    [0, 0],
    [2 ** 31, 0],
    [0, 2 ** 31],
  ]);
  const middle = { min: [2 ** 30 - 2, 2 ** 30 - 2], max: [2 ** 30 + 1, 2 ** 30 + 1] };
  expect(Cover.fromBox(grid, middle).intersection(Cover.fromGeometry(grid, half)).area()).toBe(10);
});

describe('on the globe', () => {
  const columnsOf = (cover) => {
    const columns = [...cover.blocks()].flatMap(({ min, max }) => [min[0], max[0]]);
    return [...new Set(columns)].sort((a, b) => a - b);
  };

  test('areas cross 180°, and longitudes wrap', () => {
    expect(columnsOf(Cover.fromGeometry(GLOBE, [170, 0, -170, 10]))).toEqual([0, 35]);
    expect(columnsOf(Cover.fromGeometry(GLOBE, polygon(ring(170, 0, 190, 10))))).toEqual([0, 35]);
    expect(columnsOf(Cover.fromGeometry(GLOBE, point(180, 5), { mode: 'touch' }))).toEqual([0]);
    expect(codeOf(() => Cover.fromGeometry(GLOBE, point(10, 100)))).toBe('INVALID_GEOMETRY');
  });

  test('a grid may run from 0 to 360', () => {
    const grid = { ...GLOBE, extent: [0, -90, 360, 90] };
    expect(columnsOf(Cover.fromGeometry(grid, [-10, 0, 10, 10]))).toEqual([0, 35]);
    expect(Cover.fromGeometry(grid, polygon(ring(150, 0, 230, 30), ring(190, 10, 210, 20))).area()).toBe(22);
  });

  test('a small extent with no crs is a plane', () => {
    const grid = { width: 4, height: 4, extent: [0, 0, 4, 4] };
    expect(Cover.fromGeometry(grid, polygon(ring(-1000, -1000, 1000, 1000))).area()).toBe(16);
    expect(Cover.fromGeometry(grid, [360, 0, 364, 4]).area()).toBe(0);
  });

  test('stored shapes are drawn as their layer reads them', () => {
    const shapes = openStore().shapes('zones', { create: true, antimeridian: 'wrap' });
    shapes.load([
      { type: 'Feature', id: 'pacific', properties: null, geometry: polygon(ring(170, 0, -170, 10)) },
      { type: 'Feature', id: 7, properties: null, geometry: polygon(ring(0, 0, 30, 10)) },
      { type: 'Feature', id: 8, properties: null, geometry: null },
    ]);
    expect(columnsOf(Cover.fromShapes(GLOBE, shapes, 'pacific'))).toEqual([0, 35]);
    expect([[7, 8], undefined].map((ids) => Cover.fromShapes(GLOBE, shapes, ids).area())).toEqual([3, 5]);
    expect(codeOf(() => Cover.fromShapes(GLOBE, shapes, '7'))).toBe('NOT_FOUND');
    expect(errorOf(() => Cover.fromShapes({ ...GLOBE, crs: 'EPSG:3857' }, shapes)).message).toMatch(/Project/);
  });
});

describe('outlines', () => {
  const grid = { dimensions: 2, resolution: 4 };
  const noise = (random, on = grid) =>
    Cover.fromCodes(
      on,
      Array.from({ length: random.integer(1, 400) }, () => randomCode(random, random.chance(0.03) ? 5 : 8)),
    );
  const signedArea = (path) => edgesOf(path, true).reduce((sum, edge) => sum + side(edge, 0, 0) / 2, 0);

  test('a frame with an island is two polygons, one with a hole, and has no spare vertices', () => {
    const square = (low, high) => ({ min: [low, low], max: [high, high] });
    const cover = Cover.fromBox(grid, square(1, 9)).difference(square(3, 7)).union(square(5, 5));
    expect(cover.toGeoJSON().coordinates).toEqual([
      [ring(1, 1, 10, 10), ring(3, 3, 8, 8).reverse()],
      [ring(5, 5, 6, 6)],
    ]);
  });

  test('drawing an outline gives back its cover, with simple rings wound as RFC 7946 asks', () => {
    const random = seeded(5);
    for (let round = 0; round < 100; round++) {
      const on = round % 2 ? grid : { ...grid, extent: [0, 0, 16, 16] };
      const cover = noise(random, on);
      const outline = cover.toGeoJSON();
      const rings = outline.coordinates.flatMap((each) => each.map((path, index) => ({ path, isShell: index === 0 })));
      expect(codesOf(Cover.fromGeometry(on, outline)).join()).toBe(codesOf(cover).join());
      expect(rings.filter(({ path, isShell }) => signedArea(path) > 0 !== isShell)).toEqual([]);
      expect(rings.filter(({ path }) => new Set(path.map(String)).size !== path.length - 1)).toEqual([]);
      expect(rings.reduce((sum, { path }) => sum + signedArea(path), 0)).toBe(cover.area());
    }
  });

  test('GEOS finds every outline valid', ({ skip }) => {
    const random = seeded(6);
    const script = `import json, sys, shapely.geometry as g
print(json.dumps([g.shape(each).is_valid for each in json.load(sys.stdin)]))`;
    const input = JSON.stringify(Array.from({ length: 100 }, () => noise(random).toGeoJSON()));
    const { status, stdout } = spawnSync('/usr/bin/python3', ['-c', script], { input });
    skip(status !== 0, 'Python with shapely is not installed');
    expect(JSON.parse(stdout)).toEqual(new Array(100).fill(true));
  });
});
