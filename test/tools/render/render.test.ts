import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PNG } from 'pngjs';
import { expect, test } from 'vitest';
import { colouringOf } from '../../../tools/render/colouring.js';
import { renderFile } from '../../../tools/render/render.js';
import {
  BLOCK_EDGE,
  CATEGORIES,
  DENSITY,
  DOT,
  LINE,
  MARGIN,
  NO_VALUE,
  OTHER_VALUE,
  PAPER,
  RAMP,
} from '../../../tools/render/theme.js';
import { q0, q0Json } from '../../support/command.js';
import { storeWith } from '../../support/exporting.js';
import { openStore, temporaryFolder, temporaryPath } from '../../support/fixture.js';
import { feature, point, ring, smallStore, square } from '../../support/importing.js';
import { seeded } from '../../support/random.js';
import { circle, FIELD, polygon } from '../../support/shapes.js';

const hex = (colour) => Buffer.from(colour.slice(0, 3)).toString('hex');
const WORLD = { window: [-180, -90, 180, 90], width: 360 };

async function drawn(store, options = {}) {
  const result = await renderFile(store, join(temporaryFolder(), 'map.png'), options);
  const { width, height, data } = PNG.sync.read(readFileSync(result.file));
  const pixel = (column, row) => data.toString('hex', 4 * (row * width + column), 4 * (row * width + column) + 3);
  const all = () => Array.from({ length: width * height }, (_, at) => pixel(at % width, Math.floor(at / width)));
  return { ...result, width, height, pixel, all };
}

/** Pixels that the layer holds must be painted, and those that are clear of it must not. */
function wrongPixels({ window: [west, south, east, north], width, height, pixel }, layer) {
  const [across, up] = [(east - west) / width, (north - south) / height];
  const wrong = [];
  let inside = 0;
  for (let row = 2; row < height - 2; row += 3) {
    for (let column = 2; column < width - 2; column += 3) {
      const [x, y] = [west + (column + 0.5) * across, north - (row + 0.5) * up];
      const isHeld = layer.at([x, y]).length > 0;
      const isNear = () => layer.intersecting([x - 2 * across, y - 2 * up, x + 2 * across, y + 2 * up]).length > 0;
      if (isHeld) inside++;
      if (pixel(column, row) === hex(PAPER) ? isHeld : !isHeld && !isNear()) wrong.push([x, y]);
    }
  }
  expect(inside).toBeGreaterThan(20);
  return wrong;
}

test('polygons are filled where the layer says they are, holes and self-crossing rings included', async () => {
  const random = seeded(1);
  const scribble = () => Array.from({ length: 6 }, () => [random.between(-60, 0), random.between(-60, 60)]);
  const shapes = [polygon(scribble()), polygon(ring(5, 5, 60, 60), ring(20, 20, 40, 40)), square(30, -20, 50, 25)];
  const store = storeWith(
    'shapes',
    shapes.map((shape, id) => feature(id, shape)),
    { extent: FIELD },
  );
  for (const window of [FIELD, [10, 10, 30, 25], [19.999999, 30, 20.000001, 30.000002]]) {
    expect(wrongPixels(await drawn(store, { window, width: 150 }), store.shapes('things'))).toEqual([]);
  }
});

test('rings across 180° and round a pole are drawn as the layer reads them', async () => {
  const polar = (latitude) => [30, 120, -150, -60, 30].map((longitude) => [longitude, latitude]);
  const shapes = [
    polygon(ring(150, 0, -150, 40), ring(-170, 10, -160, 30)),
    polygon(polar(-60)),
    polygon(polar(60), polar(75)),
    square(190, -40, 220, -20),
    square(-180, 45, 180, 50),
  ];
  for (const antimeridian of ['wrap', 'literal']) {
    const store = storeWith(
      'shapes',
      shapes.map((shape, id) => feature(id, shape)),
      { antimeridian },
    );
    for (const options of [WORLD, { window: [140, -70, -130, 50], width: 120 }]) {
      expect(wrongPixels(await drawn(store, options), store.shapes('things'))).toEqual([]);
    }
  }
});

test('lines, points and specks leave a mark', async () => {
  const road = { type: 'LineString', coordinates: ring(-100.5, 0.5, -50.5, 40.5) };
  const geometry = { type: 'GeometryCollection', geometries: [road, point(10.5, 10.5), square(50.4, 0.4, 50.5, 0.5)] };
  const { pixel } = await drawn(storeWith('shapes', [feature(1, geometry)]), WORLD);
  const isMarked = ([x, y]) => pixel(180 + x, 89 - y) !== hex(PAPER);
  expect(
    [
      [-75, 0],
      [-101, 20],
      [-75, 20],
      [10, 10],
      [50, 0],
    ].map(isMarked),
  ).toEqual([true, true, false, true, true]);
});

test('stored circles are drawn as the layer reads them, across 180°, over a pole and on a plane', async () => {
  const disc = (id, coordinates, radius) => feature(id, { type: 'Circle', coordinates, radius });
  const globe = storeWith('shapes', [disc(1, [175, 10], 2e6), disc(2, [40, 80], 2.5e6), disc(3, [0, -40], 1e6)]);
  expect(wrongPixels(await drawn(globe, WORLD), globe.shapes('things'))).toEqual([]);
  const plane = storeWith('shapes', [disc(1, [5, 5], 30)], { extent: FIELD });
  expect(wrongPixels(await drawn(plane, { window: FIELD, width: 128 }), plane.shapes('things'))).toEqual([]);
});

test('a circle is round at any latitude, unless the window and both sizes are given', async () => {
  const aspect = ({ all, width }) => {
    const marked = all().flatMap((colour, at) => (colour === hex(PAPER) ? [] : [at]));
    return new Set(marked.map((at) => at % width)).size / new Set(marked.map((at) => Math.floor(at / width))).size;
  };
  const storeAt = (y) => storeWith('shapes', [feature(1, { type: 'Circle', coordinates: [10, y], radius: 20_000 })]);
  for (const y of [0, 60, -78]) expect(aspect(await drawn(storeAt(y), { width: 150, height: 100 }))).toBeCloseTo(1, 1);
  const window = [9.5, 59.5, 10.5, 60.5];
  expect(await drawn(storeAt(60), { window, width: 100 })).toMatchObject({ window, height: 200 });
  const placed = await drawn(storeAt(60), { window, width: 200, height: 200 });
  expect([placed.window, Math.round(aspect(placed))]).toEqual([window, 2]);
});

test.each(['shapes', 'points'])('%s that span 180° are fitted there, and a map of the world is not', async (kind) => {
  const fitted = async (...longitudes) => {
    const features = longitudes.map((x, id) => feature(id, point(x, 0)));
    const picture = await drawn(storeWith(kind, features), { width: 320 });
    return { ...picture, sides: [picture.window[0], picture.window[2]] };
  };
  const { sides, pixel, height } = await fitted(170, -175, -160);
  expect(sides).toEqual([169, 201]);
  expect([10, 160, 310].map((column) => pixel(column, height / 2))).toEqual([DOT, DOT, DOT].map(hex));
  expect((await fitted(-10, 80, 170, -130)).sides).toEqual([-18, 238]);
  expect((await fitted(-150, -70, 0, 80, 150)).sides).toEqual([-160, 160]);
});

test('lines and points lie above fills, whatever their ids', async () => {
  const road = { type: 'LineString', coordinates: ring(-30.5, -20.5, 30.5, 20.5) };
  const shapes = [point(0.5, 20.5), road, square(-40, -40, 40, 40)];
  const features = shapes.map((shape, id) => feature(id, shape));
  const { pixel } = await drawn(storeWith('shapes', features), WORLD);
  expect([pixel(180, 69), pixel(170, 69)]).toEqual([DOT, LINE].map(hex));
});

test.each(['shapes', 'points'])('%s are filtered, and coloured by a property', async (kind) => {
  const modes = ['tram', 'bus', null, 'tram'];
  const features = modes.map((mode, id) => feature(id, point(20 * id + 0.5, 0.5), { by: { mode }, rank: id }));
  const store = storeWith(kind, features);
  const { pixel, legend } = await drawn(store, { ...WORLD, colourBy: 'by.mode', where: { rank: { $lt: 3 } } });
  expect(modes.map((_, id) => pixel(180 + 20 * id, 89))).toEqual(
    [CATEGORIES[1], CATEGORIES[0], NO_VALUE, PAPER].map(hex),
  );
  expect(legend.map(({ label }) => label)).toEqual(['bus', 'tram', 'no value']);
  expect((await drawn(store, { colourBy: 'mode', width: 20 })).warnings.join()).toMatch(/no value of .mode/);
  expect((await drawn(store, { where: { rank: { $in: [1, 2] } }, width: 20 })).window[0]).toBeCloseTo(20.5 - 2 / 3);
});

test('numbers are coloured in classes of like size, and rare values share a colour', () => {
  const colouring = (values) => {
    const { classes, colourOf } = colouringOf(
      values.map((value) => ({ value })),
      'value',
    );
    return { labels: classes.map(({ label }) => label), of: (value) => colourOf({ value }) };
  };
  const squares = colouring(Array.from({ length: 70 }, (_, index) => index * index + 0.123));
  expect(squares.labels.join()).toBe(
    'under 100,100 to 400,400 to 900,900 to 1600,1600 to 2500,2500 to 3600,3600 or more',
  );
  expect([-5, 99, 100, 1e9, 'many'].map(squares.of)).toEqual([RAMP[0], RAMP[0], RAMP[1], RAMP[6], OTHER_VALUE]);
  const mostlyZero = colouring(Array.from({ length: 1000 }, (_, index) => Math.max(0, index - 979)));
  expect(mostlyZero.labels).toEqual(['under 1', '1 or more']);
  const words = colouring([...'abcdefghijklmz', 'z']);
  expect([words.labels.join(''), words.of('m')]).toEqual(['abcdefghijkzother', OTHER_VALUE]);
});

test('a tracker is drawn at its latest positions, with its fences', async () => {
  const store = storeWith('shapes', [feature('yard', square(-20.5, -20.5, 20.5, 20.5))]);
  const fleet = store.tracker('fleet', { create: true, fences: 'things' });
  fleet.update('van', [-50.5, 0.5], { time: 1 });
  fleet.update('van', [10.5, 0.5], { time: 2 });
  const { pixel } = await drawn(store, { ...WORLD, layer: 'fleet' });
  expect([pixel(129, 89), pixel(190, 89), pixel(200, 89) === hex(PAPER)]).toEqual([hex(PAPER), hex(DOT), false]);
});

test('a few points are dots, and many are coloured by how many share a pixel', async () => {
  const lone = feature('lone', point(-100.5, 45.5));
  const few = await drawn(storeWith('points', [lone]), WORLD);
  expect([few.pixel(79, 44), few.pixel(81, 44), few.pixel(90, 44)]).toEqual([DOT, DOT, PAPER].map(hex));
  const crowd = Array.from({ length: 20_001 }, (_, id) => feature(id, point(10.2 + id / 1e5, 0.5)));
  const many = await drawn(storeWith('points', [lone, ...crowd]), WORLD);
  expect([many.pixel(79, 44), many.pixel(190, 89)]).toEqual([DENSITY[0], DENSITY.at(-1)].map(hex));
});

test.each([undefined, [1000, 0, 1240, 120]])(
  "each pixel of a raster over %j has its centre cell's colour",
  async (extent) => {
    const random = seeded(2);
    const palette = { 1: '#ff0000', 2: '#0000ff' };
    const cells = Uint8Array.from({ length: 240 * 120 }, () => random.integer(0, 2));
    const store = smallStore();
    store.raster('land', { create: true, width: 240, height: 120, nodata: 0, palette, extent }).load(cells);
    // The smallest is drawn by lookups, and the others from strips.
    for (const width of [48, 80, 480]) {
      const cellOf = (index) => Math.floor(((index + 0.5) * 240) / width);
      const colours = Array.from({ length: (width * width) / 2 }, (_, at) => {
        return palette[cells[cellOf(Math.floor(at / width)) * 240 + cellOf(at % width)]]?.slice(1) ?? hex(PAPER);
      });
      expect((await drawn(store, { width })).all().join() === colours.join()).toBe(true);
    }
  },
);

test.each([1, 2, 3])('regions of %i dimensions are drawn, darker where they overlap', async (dimensions) => {
  const store = smallStore();
  const layer = store.regions('plots', { create: true, dimensions, resolution: 6 });
  const slab = (from, to) => ({ min: [from, 0, 5].slice(0, dimensions), max: [to, 3, 6].slice(0, dimensions) });
  layer.put('a', slab(0, 19));
  layer.put('b', slab(10, 29));
  const { pixel } = await drawn(store, { window: [0, 0, 80, 8], width: 80 });
  const lightness = (column) => Buffer.from(pixel(column, 1), 'hex').reduce((sum, part) => sum + part);
  expect(lightness(15)).toBeLessThan(Math.min(lightness(5), lightness(25)));
  expect([pixel(29, 1) === hex(PAPER), pixel(30, 1), pixel(70, 1)]).toEqual([false, hex(PAPER), hex(MARGIN)]);
  expect(pixel(5, 5) === hex(PAPER)).toBe(dimensions > 1);
});

test("the tree's cells and blocks are drawn where the layer has them", async () => {
  const store = openStore({ pageSize: 512 });
  const layer = store.shapes('disc', { create: true, extent: FIELD });
  layer.put(feature(1, polygon(circle(0, 0, 50, 600))));
  const options = { window: FIELD, width: 256 };
  const [plain, cells, blocks] = [
    await drawn(store, options),
    await drawn(store, { ...options, cells: true }),
    await drawn(store, { ...options, blocks: true }),
  ];
  const large = [...layer.cells()].filter(({ bbox }) => Math.min(bbox[2] - bbox[0], bbox[3] - bbox[1]) >= 4);
  expect(large.length).toBeGreaterThan(10);
  for (const { bbox } of large) {
    const [left, row] = [Math.max(0, Math.round(2 * (bbox[0] + 64))), Math.round(128 - bbox[1] - bbox[3])];
    if (bbox[0] >= -64) expect(cells.pixel(left, row)).not.toBe(plain.pixel(left, row));
    expect(cells.pixel(left + 3, row)).toBe(plain.pixel(left + 3, row));
  }
  const isBorder = (colour) => Buffer.from(colour, 'hex').every((part, at) => Math.abs(part - BLOCK_EDGE[at]) < 40);
  expect([plain.all().some(isBorder), blocks.all().filter(isBorder).length > 256]).toEqual([false, true]);
});

test('the picture fits the data, keeps pixels square, and copes with one point or none', async () => {
  const store = storeWith('shapes', [feature(1, square(0, 0, 30, 10))], { extent: FIELD });
  expect(await drawn(store, { width: 320 })).toMatchObject({ window: [-1, -1, 31, 11], height: 120 });
  expect(await drawn(store, { width: 320, height: 320 })).toMatchObject({ window: [-1, -11, 31, 21] });
  expect((await drawn(storeWith('points', [feature(1, point(5, 5))]), { height: 20 })).pixel(10, 10)).toBe(hex(DOT));
  expect(new Set((await drawn(storeWith('points', []), { width: 20 })).all())).toEqual(new Set([hex(PAPER)]));
});

test('bad sizes, windows and names are refused', async () => {
  const store = storeWith('shapes', [], { extent: FIELD });
  for (const options of [{ width: 0 }, { height: 8193 }, { window: [0, 0, 1] }, { window: [5, 0, 1, 1] }]) {
    await expect(drawn(store, options)).rejects.toThrow(`--${Object.keys(options)} must be`);
  }
  await expect(renderFile(store, join(temporaryFolder(), 'map.jpg'), {})).rejects.toThrow(/End it with .png/);
});

test('q0 render writes a picture, and never over a store', () => {
  const path = `${temporaryPath()}.png`;
  const store = openStore({}, path);
  store.points('stops', { create: true }).put(feature(1, point(1, 1)));
  store.close();
  const file = join(dirname(path), 'map.png');
  expect(q0Json('render', path, file, '--window=-4,-1,4,1', '--cells', '--blocks')).toMatchObject({ height: 400 });
  expect(PNG.sync.read(readFileSync(file)).width).toBe(1600);
  expect(q0(['render', path, file, '--where', '{open']).stderr).toMatch(/^error: .*not JSON/);
  expect(q0(['render', path, path])).toMatchObject({ status: 1, stderr: expect.stringMatching(/belongs to a store/) });
  expect(readdirSync(dirname(path))).toHaveLength(2);
});
