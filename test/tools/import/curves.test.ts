import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parseWkb } from '../../../tools/import/formats/wkb.js';
import { parseWkt } from '../../../tools/import/formats/wkt.js';
import { imported, saved } from '../../support/importing.js';
import { gdal, gdalTest } from '../../support/programs.js';
import { seeded } from '../../support/random.js';
import { bytes, f64, u32 } from '../../support/vector-files.js';

const read = (text) => parseWkt(text).geometry as { type: string; coordinates: number[][] };
const arc = (...positions) => read(`CIRCULARSTRING (${positions.map((each) => each.join(' '))})`).coordinates;

const STRAIGHT = [
  ['MULTISURFACE (((4 0,6 0,6 2,4 0)))', 'MULTIPOLYGON (((4 0,6 0,6 2,4 0)))'],
  ['MULTISURFACE (CURVEPOLYGON (COMPOUNDCURVE ((0 0,1 0),(1 0,1 1,0 0))))', 'MULTIPOLYGON (((0 0,1 0,1 1,0 0)))'],
  ['MULTICURVE ((0 0,1 1),COMPOUNDCURVE ((2 2,3 3),(3 3,4 2)))', 'MULTILINESTRING ((0 0,1 1),(2 2,3 3,4 2))'],
  ['TRIANGLE ((0 0,1 0,1 1,0 0))', 'POLYGON ((0 0,1 0,1 1,0 0))'],
  ['TIN (((0 0,1 0,1 1,0 0)),((0 0,1 1,0 1,0 0)))', 'MULTIPOLYGON (((0 0,1 0,1 1,0 0)),((0 0,1 1,0 1,0 0)))'],
  ['POLYHEDRALSURFACE (((0 0,1 0,1 1,0 0)))', 'MULTIPOLYGON (((0 0,1 0,1 1,0 0)))'],
];

test.each(STRAIGHT)('%s has no arcs, and keeps its positions', (curved, plain) => {
  expect(parseWkt(curved)).toEqual(parseWkt(plain));
});

test('an arc stays on its circle in steps of at most 2°, and is the same in either direction', () => {
  const random = seeded(1);
  for (let round = 0; round < 200; round++) {
    const [start, first, second] = [random.between(0, 7), random.between(0.01, 4), random.between(0.01, 2)];
    const given = [start, start + first, start + first + second].map((a) => [5e5 + 30 * Math.cos(a), 30 * Math.sin(a)]);
    const line = arc(...given);
    const steps = line.slice(1).map(([x, y], index) => Math.hypot(x - line[index][0], y - line[index][1]));
    expect(line).toEqual(expect.arrayContaining(given));
    expect(Math.max(...line.map(([x, y]) => Math.abs(Math.hypot(x - 5e5, y) - 30)))).toBeLessThan(1e-4);
    expect(Math.max(...steps)).toBeLessThan((30 * Math.PI) / 90);
    expect(steps.reduce((sum, step) => sum + step) / 30).toBeCloseTo(first + second, 3);
    expect(arc(...given.toReversed())).toEqual(line.toReversed());
  }
});

test('an arc that returns to its start is a circle, one in a line is straight, and heights follow it', () => {
  const circle = arc([0, 0], [2, 0], [0, 0]);
  expect([circle.length, circle[45], circle[135]]).toEqual([
    181,
    [1, -1].map((n) => expect.closeTo(n)),
    [1, 1].map((n) => expect.closeTo(n)),
  ]);
  expect(arc([0, 0], [1, 1], [3, 3])).toHaveLength(3);
  expect(arc([0, 0, 0], [1, 1, 45], [2, 0, 0])[10][2]).toBe(10);
});

test('arcs that would fill the memory are refused, as are parts of the wrong type', () => {
  const circles = bytes([1], u32(8, 24_001), ...Array(12_000).fill(f64(0, 0, 2, 0)), f64(0, 0));
  expect(() => parseWkb(circles)).toThrow(/more than 2,000,000 positions/);
  expect(() => parseWkt('MULTISURFACE (LINESTRING (0 0,1 1))')).toThrow(/part of another type/);
});

for (const name of ['a.gpkg', 'a.fgb']) {
  gdalTest(`curves and surfaces that GDAL writes to ${name} load as their text does, with a warning`, async () => {
    const lens = 'MULTISURFACE (CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (10 0,11 1,12 0),(12 0,10 0))))';
    const texts = [lens, ...STRAIGHT.slice(0, name === 'a.gpkg' ? 3 : undefined).map(([curved]) => curved)];
    const source = saved({ 'a.csv': `wkt,n\n${texts.map((text) => `"${text}",1\n`).join('')}` });
    const path = join(dirname(source), name);
    gdal('ogr2ogr', path, source, '-lco', 'SPATIAL_INDEX=NO');
    const { features, layer, said } = await imported(path);
    expect(features.map(({ geometry }) => geometry)).toEqual(texts.map(read));
    expect([layer.at([11.7, 0.7]), layer.at([11.71, 0.71])]).toEqual([[1], []]);
    expect(said).toMatch(/arcs were made linear/);
  });
}
