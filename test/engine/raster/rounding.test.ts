import { expect, test } from 'vitest';
import { Cover } from '../../../engine/index.js';
import { openStore } from '../../support/fixture.js';
import { polygon, ring } from '../../support/shapes.js';

const typed = (value) => Number(value.toFixed(9));

/** Each cell's class is its place along the longer side, less some thousands. */
function strip(width, height, extent, crs = 'EPSG:4326') {
  const layer = openStore().raster('map', { create: true, width, height, extent, crs });
  layer.load(Array.from({ length: width * height }, (_, at) => at % 1000));
  return layer;
}

test.each([
  [-180, 3600, 0.1],
  [-73.7, 1234, 0.01],
  [0.15, 999, 0.05],
  [432_100.3, 2000, 0.3],
])('from %d, each of %i round coordinates %d apart is in the cell that starts there', (start, cells, step) => {
  const crs = start > 360 ? 'EPSG:32633' : 'EPSG:4326';
  // The far edge has the error of a file's corner and cell size.
  const columns = strip(cells, 1, [start, 0, start + cells * step, 1], crs);
  const rows = strip(1, cells, [0, -start - cells * step, 1, -start], 'EPSG:32633');
  const indexes = Array.from({ length: cells }, (_, index) => index);
  const wanted = indexes.map((index) => index % 1000);
  expect(indexes.map((index) => columns.at([typed(start + index * step), 0.5]))).toEqual(wanted);
  expect(indexes.map((index) => rows.at([0.5, typed(-start - index * step)]))).toEqual(wanted);
});

test('a round longitude finds its cell a whole turn away', () => {
  const layer = strip(3600, 1, [-180, 0, 180, 1]);
  const tenths = Array.from({ length: 1800 }, (_, index) => index);
  expect(tenths.map((index) => layer.at([(1800 + index) / 10, 0.5]))).toEqual(tenths.map((index) => index % 1000));
});

test('windows, polygons and outlines have the same lines as lookups', () => {
  const layer = strip(3600, 1, [-180, 0, 180, 1]);
  for (let column = 1400; column < 1500; column++) {
    const [line, centre, next] = [0, 0.5, 1].map((part) => typed(-180 + (column + part) / 10));
    const cell = { min: [column, 0], max: [column, 0] };
    expect(Cover.fromGeometry(layer.grid, [line, 0, line, 1], { mode: 'touch' }).bounds()).toEqual(cell);
    expect(Cover.fromGeometry(layer.grid, polygon(ring(centre, 0, next, 1))).bounds()).toEqual(cell);
    expect(
      new Set(
        Cover.fromBox(layer.grid, cell)
          .toGeoJSON()
          .coordinates[0][0].map(([x]) => x),
      ),
    ).toEqual(new Set([line, next]));
  }
});

test("explain counts a lookup's work, which grows with the depth of its leaf", () => {
  const layer = openStore().raster('map', { create: true, width: 4, height: 4 });
  layer.fill({ min: [0, 0], max: [0, 0] }, 1);
  const work = (position) => {
    const { blocks, scans, entries } = layer.explain('at', position);
    return [blocks, scans, entries];
  };
  // The root and four left children; the root and its two children; nothing.
  expect([work([0, 0]), work([3, 3]), work([9, 9])]).toEqual([
    [1, 1, 5],
    [1, 1, 3],
    [0, 0, 0],
  ]);
});
