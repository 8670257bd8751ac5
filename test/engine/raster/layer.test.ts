import { describe, expect, test } from 'vitest';
import { Cover, open } from '../../../engine/index.js';
import { codeOf, errorOf, openStore, temporaryPath } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { noise } from '../../support/raster-model.js';

const ALL = { min: [0, 0], max: [1, 1] };

function raster(values, options = {}, store = openStore()) {
  const layer = store.raster('map', { create: true, width: 2, height: 2, ...options });
  if (values) layer.load(values);
  return layer;
}

const placed = (options = {}) => raster(Uint8Array.of(11, 12, 21, 22), { extent: [10, 50, 12, 52], ...options });

describe('positions', () => {
  test('a cell owns its west and north edges', () => {
    const layer = placed();
    const positions = [
      [10.5, 51.5],
      [11.5, 51.5],
      [10.5, 50.5],
      [9.5, 51.5],
      [11, 51],
      [10, 52],
      [12, 51],
      [11, 50],
    ];
    expect(positions.map((position) => layer.at(position))).toEqual([11, 12, 21, null, 22, 11, null, null]);
  });

  test('an area takes cells by their centres, or by touch', () => {
    const layer = placed();
    const corners = [
      [10.1, 51.1],
      [10.3, 51.1],
      [10.3, 51.3],
      [10.1, 51.3],
    ];
    for (const area of [[10.1, 51.1, 10.3, 51.3], { type: 'Polygon', coordinates: [corners] }]) {
      expect([...layer.count(area)]).toEqual([]);
      expect([...layer.count(area, { mode: 'touch' })]).toEqual([[11, 1]]);
    }
    expect(layer.report([10.5, 50.5, 10.5, 51.5])).toEqual([11, 21]);
    expect(layer.report([0, 0, 1, 1])).toEqual([]);
    expect(layer.report({ type: 'Point', coordinates: [11, 51] }, { mode: 'touch' })).toEqual([22]);
  });

  test.each([-180, 0])('on a globe from longitude %i, longitudes wrap and the south pole has a cell', (west) => {
    const layer = raster([1, 2, 3, 4], { extent: [west, -90, west + 360, 90], crs: 'EPSG:4326' });
    const [western, eastern] = west === 0 ? [2, 1] : [1, 2];
    const positions = [
      [-100, 10],
      [260, 10],
      [-260, 10],
      [180, 90],
      [-180, 90],
      [10, -90],
    ];
    expect(positions.map((at) => layer.at(at))).toEqual([western, western, eastern, western, western, eastern + 2]);
    expect(layer.report([80, 10, -80, 80])).toEqual([1, 2]);
    expect(errorOf(() => layer.at([10, 100])).message).toMatch(/swapped/);
  });
});

describe('values', () => {
  test('a new raster is all nodata', () => {
    const layer = raster();
    expect([layer.at([0, 0]), [...layer.count()], layer.report(ALL)]).toEqual([null, [[null, 4]], []]);
    expect(layer.read(ALL).values).toEqual(new Float64Array(4).fill(Number.NaN));
  });

  test('any safe integer is a class', () => {
    const values = [-(2 ** 53) + 1, -1, 0, 2 ** 53 - 1];
    const layer = raster(BigInt64Array.from(values, BigInt));
    expect([layer.report(ALL), [...layer.read(ALL).values]]).toEqual([values, values]);
  });

  test('NaN and a nodata value rounded to Float32 are nodata', () => {
    const layer = raster(Float32Array.of(Number.NaN, -999.9, -0, 3), { nodata: -999.9 });
    expect([...layer.count()]).toEqual([
      [0, 1],
      [3, 1],
      [null, 2],
    ]);
    expect(layer.read(ALL)).toEqual({
      width: 2,
      height: 2,
      values: Float64Array.of(-999.9, -999.9, 0, 3),
      nodata: -999.9,
    });
  });

  test('filling with the nodata value empties cells', () => {
    const layer = placed({ nodata: 255 });
    layer.fill([10, 51, 12, 52], 255);
    expect([[...layer.count().keys()], layer.exists(ALL, null)]).toEqual([[21, 22, null], true]);
  });

  test('read gives nodata outside the raster', () => {
    const { values } = placed({ nodata: 0 }).read({ min: [-1, 1], max: [2, 2] });
    expect(values).toEqual(Uint8Array.of(0, 21, 22, 0, 0, 0, 0, 0));
  });

  test('a load replaces every cell, from strips that reuse one array', () => {
    const layer = placed();
    const strip = new Int16Array(2);
    function* strips() {
      for (const value of [-5, 7]) yield strip.fill(value);
    }
    layer.load(strips());
    expect([layer.read(ALL).values, layer.info().classes]).toEqual([Int8Array.of(-5, -5, 7, 7), [-5, 7]]);
  });

  test('a class that has lost its last cell makes room for another', () => {
    const layer = raster(
      Uint16Array.from({ length: 1025 }, (_, at) => at % 1024),
      { width: 1025, height: 1 },
    );
    const cell = (column) => ({ min: [column, 0], max: [column, 0] });
    expect(codeOf(() => layer.fill(cell(0), 5000))).toBe('LIMIT');
    layer.fill(cell(7), 8);
    layer.fill(cell(0), 5000);
    expect([layer.at([0, 0]), layer.at([7, 0]), layer.exists([0, 0, 2000, 1], 7)]).toEqual([5000, 8, false]);
  });
});

test('settings survive a reopen, and must match when given again', () => {
  const path = temporaryPath();
  const store = openStore({}, path);
  const options = {
    extent: [0, 0, 2, 4],
    nodata: -1,
    crs: 'EPSG:3857',
    names: new Map([[-2, 'sea']]),
    palette: [[0, 0, 255], '#00FF0080'],
  };
  raster([-2, -1, 0, 1], options, store);
  store.close();
  const reader = openStore({ readOnly: true }, path);
  expect(reader.raster('map', options).info()).toMatchObject({
    ...options,
    kind: 'raster',
    count: 4,
    width: 2,
    rows: 2,
    height: 2,
    names: { '-2': 'sea' },
    palette: { 0: '#0000ff', 1: '#00ff0080' },
    classes: [-2, 0, 1],
  });
  expect(codeOf(() => reader.raster('map', { width: 3 }))).toBe('INVALID_ARGUMENT');
  expect(codeOf(() => reader.raster('map').fill(ALL, 1))).toBe('READ_ONLY');
});

test('the largest raster costs only what its changes do', () => {
  const side = 2 ** 24;
  const layer = raster(undefined, { width: side, height: side - 1 });
  const corner = { min: [side - 3, side - 4], max: [side - 1, side - 2] };
  layer.fill({ min: [0, 0], max: [side, side] }, 1);
  layer.fill(corner, 2);
  expect([layer.at([side - 1, side - 2]), layer.at([side - 4, side - 2]), layer.info().leafPages]).toEqual([2, 1, 1]);
  expect([...layer.count({ min: [1, 1], max: [side, side] })]).toEqual([
    [1, (side - 1) * (side - 2) - 9],
    [2, 9],
  ]);
  expect(layer.cover(2).bounds()).toEqual(corner);
  expect(codeOf(() => layer.load([]))).toBe('LIMIT');
});

test('a load that outgrows its memory reads back equal', () => {
  const [width, height] = [17000, 260];
  // Runs of one cell fill the buffers soonest.
  const values = new Uint8Array(width * height).map((_, at) => (at & 1) + (at > 130 * width ? 2 : 0));
  const store = openStore();
  const { values: found } = raster(values, { width, height }, store).read({ min: [16900, 0], max: [16999, 259] });
  expect(found.every((value, at) => value === values[Math.floor(at / 100) * width + 16900 + (at % 100)])).toBe(true);
  store.close();
});

describe('bad input', () => {
  test.each([
    [{ width: undefined }, 'INVALID_ARGUMENT', /width and height/],
    [{ width: 0 }, 'INVALID_ARGUMENT', /width/],
    [{ height: 2 ** 24 + 1 }, 'LIMIT', /16777216/],
    [{ extent: [0, 0, 0, 1] }, 'INVALID_ARGUMENT', /extent/],
    [{ crs: 'EPSG:4326' }, 'INVALID_ARGUMENT', /extent/],
    [{ nodata: '0' }, 'INVALID_ARGUMENT', /nodata/],
    [{ names: { forest: 1 } }, 'INVALID_ARGUMENT', /class value/],
    [{ palette: { 1: 'red;x' } }, 'INVALID_ARGUMENT', /colour/],
  ])('the options %j are refused', (options, code, words) => {
    expect(errorOf(() => raster(undefined, options))).toMatchObject({ code, message: expect.stringMatching(words) });
  });

  test.each([
    ['too few rows', (layer) => layer.load([1, 2]), /only 1 rows/],
    [
      'too many rows',
      (layer) =>
        layer.load([
          [1, 2],
          [1, 2],
          [1, 2],
        ]),
      /at least 3 rows/,
    ],
    ['part of a row', (layer) => layer.load([1, 2, 3]), /whole rows/],
    ['a fraction', (layer) => layer.load([1, 2, 3, 0.5]), /column 1, row 1 is 0.5/],
    ['text for a class', (layer) => layer.load([1, 2, 3, '4']), /not a class/],
    ['no values', (layer) => layer.load(7), /typed array/],
    ['a fractional fill', (layer) => layer.fill(ALL, 1.5), /whole number/],
    ['a fill with no place', (layer) => layer.fill(undefined, 1), /place/],
    ['a reversed box', (layer) => layer.count({ min: [1, 1], max: [0, 0] }), /min is at most/],
    ['a box of fractions', (layer) => layer.read({ min: [0.5, 0], max: [1, 1] }), /whole cells/],
    ['a position of NaN', (layer) => layer.at([Number.NaN, 0]), /finite/],
    ['classes as text', (layer) => layer.exists(ALL, '11'), /whole number/],
    ['an unknown mode', (layer) => layer.count(ALL, { mode: 'all' }), /centre/],
    ['a cover of another grid', (layer) => layer.count(Cover.fromBox({ width: 9, height: 9 }, ALL)), /grids differ/],
    ['a raster of another grid', (layer) => layer.crossTabulate(raster(undefined, { width: 1 })), /Resample/],
  ])('%s is refused, and nothing is lost', (_, call, words) => {
    const layer = placed();
    expect(errorOf(() => call(layer))).toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringMatching(words),
    });
    expect([...layer.read(ALL).values]).toEqual([11, 12, 21, 22]);
  });

  test('too many classes end a load at once', () => {
    const layer = raster(undefined, { width: 600, height: 1e6 });
    let strips = 0;
    function* ramp() {
      while (++strips) yield Int32Array.from({ length: 600 }, (_, at) => 600 * strips + at);
    }
    expect([codeOf(() => layer.load(ramp())), strips]).toEqual(['LIMIT', 2]);
    expect(codeOf(() => layer.read({ min: [0, 0], max: [599, 1e6] }))).toBe('LIMIT');
  });
});

describe('changes', () => {
  test('a rollback undoes fills and their new classes', () => {
    const store = openStore();
    const layer = raster([1, 2, 3, 4], {}, store);
    const abandoned = () => {
      layer.fill(ALL, 9);
      throw new Error('abandoned');
    };
    expect(() => store.transaction(abandoned)).toThrow('abandoned');
    expect(layer.report(ALL)).toEqual([1, 2, 3, 4]);
  });

  test('a selection expires when the raster changes, and a cover follows it', () => {
    const layer = raster([1, 1, 2, 1]);
    const [selection, cover] = [layer.select(ALL, 1), layer.cover(1)];
    selection.next();
    layer.fill(layer.cover(2), 1);
    expect([codeOf(() => selection.next()), cover.area()]).toEqual(['SNAPSHOT_EXPIRED', 4]);
  });

  test.each([
    ['at', (layer) => [layer.at([40, 40])]],
    ['report', (layer) => layer.report({ min: [3, 3], max: [60, 60] })],
  ])('%s in a reader that a checkpoint has overtaken answers from the new commit', (_, query) => {
    const path = temporaryPath();
    const writer = openStore({ pageSize: 512 }, path);
    const model = noise(seeded(1), 64, 64, 4);
    const layer = model.loadInto(writer);
    writer.checkpoint();
    const reader = open(path, { readOnly: true, refreshInterval: Infinity });
    const seen = reader.raster('map');
    layer.load(model.values.fill(9, 64));
    writer.checkpoint();
    expect(query(seen)).toEqual([9]);
    reader.close();
  });
});
