import { describe, expect, test } from 'vitest';
import { Catalog } from '../../../engine/catalog/catalog.js';
import { Cover } from '../../../engine/index.js';
import { rasterKind } from '../../../engine/layers/raster/engine.js';
import { Block } from '../../../engine/layers/raster/index/block.js';
import { NEXT_AT, POSITIONS_AT } from '../../../engine/layers/raster/index/leaf-format.js';
import { ClassStream } from '../../../engine/layers/raster/search/class-stream.js';
import { requestRaster } from '../../../engine/layers/raster/settings.js';
import { Store } from '../../../engine/store.js';
import { PageKind } from '../../../storage/page.js';
import { bitmapOf, drain, faultOfStream, maximalCodes } from '../../support/cells.js';
import { CRAMPED, openPages } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { noise, patches, RasterModel, randomCellBox, randomPolygon } from '../../support/raster-model.js';

/** A layer, with a way to its engine and to the leaf pages that a query asks for. */
function inspect(model, options = { pageSize: 512 }) {
  const database = openPages(options);
  const store = new Store(database);
  const layer = model.loadInto(store);
  const engine = () => new Catalog(database, [rasterKind]).open('map', rasterKind, requestRaster({})).engine();
  const leavesOf = (query) => {
    const pages = [];
    database.pager.trace = (page, kind) => kind === PageKind.rasterLeaf && pages.push(page);
    query();
    database.pager.trace = undefined;
    return pages;
  };
  return { database, store, layer, engine, leavesOf };
}

function boxOf({ x, y, width, height }) {
  return { min: [x, y], max: [x + width - 1, y + height - 1] };
}

test('a leaf page has the documented bytes', () => {
  const { database, engine } = inspect(new RasterModel(2, 2, (x, y) => [5, 6, 7, 7][2 * y + x]));
  const { pager } = database;
  const [{ page }] = engine().tree.entries();
  const image = pager.pool.imageAt(pager.read(page, PageKind.rasterLeaf));
  // Root {1, 2, 3}: 011 010 1 1. North {1, 2}: 110. Its first cell: 0. South {3}: 00.
  const header = ['00000000', '00000000', '00000000', '02', '01', '0000', '05000000', '0e000000'].join('');
  expect(image.toString('hex', NEXT_AT, POSITIONS_AT + 5)).toBe(`${header}0000d60300`);
});

describe('page counts', () => {
  const model = noise(seeded(1), 256, 256, 6);
  model.fill(model.inBox({ min: [200, 77], max: [200, 77] }), 42);

  test('at asks for one leaf page, and nearly always for one page on each level', () => {
    const { layer, leavesOf } = inspect(model, { pageSize: 1024 });
    const random = seeded(2);
    const lookUp = () => layer.explain('at', [random.between(0, 256), random.between(0, 256)]).pageRequests;
    const requests = [];
    expect(leavesOf(() => requests.push(...Array.from({ length: 1000 }, lookUp)))).toHaveLength(1000);
    expect(layer.info().height).toBe(3);
    expect(requests.filter((count) => count === 3).length).toBeGreaterThan(970);
  });

  test("exists and report stop at a maximal block's node", () => {
    const { layer, leavesOf } = inspect(model);
    const quarter = { min: [0, 128], max: [127, 255] };
    expect(layer.info().leafPages).toBeGreaterThan(60);
    expect(leavesOf(() => expect(layer.report(quarter)).toEqual([0, 1, 2, 3, 4, 5]))).toHaveLength(1);
    expect(leavesOf(() => expect(layer.exists(quarter, 42)).toBe(false))).toHaveLength(1);
    expect(layer.explain('exists', model.box, 42)).toMatchObject({ answer: true, blocks: 1, scans: 1, entries: 1 });
    expect(layer.explain('exists', model.box, 43)).toMatchObject({ answer: false, pageRequests: 0 });
  });

  test('a small window asks only for the pages that lookups of its cells do', () => {
    const { database, layer } = inspect(model);
    const pagesOf = (query) => {
      const pages = new Set();
      database.pager.trace = (page) => pages.add(page);
      query();
      database.pager.trace = undefined;
      return pages;
    };
    const random = seeded(10);
    const strays = [];
    for (let round = 0; round < 100; round++) {
      // From an odd corner the four cells are four maximal blocks. The first window lies across the root's halves.
      const [x, y] = round === 0 ? [127, 127] : [0, 1].map(() => 2 * random.integer(0, 126) + 1);
      const needed = pagesOf(() => [0, 1, 2, 3].map((cell) => layer.at([x + (cell & 1), y + (cell >> 1)])));
      const box = { min: [x, y], max: [x + 1, y + 1] };
      for (const where of [box, Cover.fromBox(layer.grid, box)]) {
        const asked = pagesOf(() => [layer.report(where), layer.count(where), ...layer.select(where, 1)]);
        strays.push(...[...asked].filter((page) => !needed.has(page)));
      }
    }
    expect(strays).toEqual([]);
  });

  test('select skips subtrees without the class', () => {
    const { layer, leavesOf } = inspect(model);
    const { answer, entries } = layer.explain('select', model.box, 42);
    expect([answer, entries]).toEqual([[{ min: [200, 77], max: [200, 77], value: 42 }], 2 * 16 + 1]);
    expect(leavesOf(() => [...layer.select(model.box, 42)]).length).toBeLessThan(16);
  });

  test('count reads only the pages that the window cuts', () => {
    const { layer, leavesOf } = inspect(model);
    const leaves = [...layer.cells()];
    const random = seeded(3);
    for (let round = 0; round < 6; round++) {
      const box = round === 0 ? { min: [1, 1], max: [254, 254] } : randomCellBox(random, model);
      const pagesWith = (test) => new Set(leaves.filter(test).map(({ block }) => block));
      const meeting = pagesWith(({ min, max }) =>
        [0, 1].every((axis) => max[axis] >= box.min[axis] && min[axis] <= box.max[axis]),
      );
      const leaving = pagesWith(({ min, max }) =>
        [0, 1].some((axis) => min[axis] < box.min[axis] || max[axis] > box.max[axis]),
      );
      expect(leavesOf(() => layer.count(box)).sort()).toEqual([...meeting].filter((page) => leaving.has(page)).sort());
    }
  });

  test('a pool too small for decoded pages still keeps the pages themselves', () => {
    const { layer } = inspect(noise(seeded(4), 100, 90, 4), { pageSize: 512, cacheBytes: 24 * 1024 });
    const count = () => layer.explain('count', { min: [1, 1], max: [98, 88] });
    expect(count().pageRequests).toBeGreaterThan(10);
    expect(count().pageReads).toBe(0);
  });

  test('no query asks for a leaf page twice, even with a pool of two', () => {
    const { layer, leavesOf } = inspect(noise(seeded(4), 100, 90, 4), CRAMPED);
    const { polygon } = randomPolygon(seeded(5), { width: 100, height: 90 });
    const queries = [() => layer.cover([1, 2]).area(), () => layer.count(polygon), () => [...layer.select(polygon, 1)]];
    for (const pages of queries.map(leavesOf)) {
      expect(pages.length).toBeGreaterThan(2);
      expect(pages).toEqual([...new Set(pages)]);
    }
  });
});

test('where a page ends on an internal node, that node and its first cell are each found in their own page (Theorem 1)', () => {
  const model = noise(seeded(6), 128, 128, 12);
  const { layer, engine, leavesOf } = inspect(model);
  const { tree } = engine();
  const entries = [...tree.entries()];
  const ambiguous = entries.filter((entry) => entry.start > 0 && !tree.nodesOf(entry).first.isRight);
  expect(ambiguous.length).toBeGreaterThan(5);
  for (const entry of ambiguous) {
    const { x, y, level } = tree.nodesOf(entry).first;
    // Padded with zeros, the path to this parent is the separator itself.
    const parent = boxOf(new Block().moveTo(x, y, level + 1));
    const before = entries[entries.indexOf(entry) - 1];
    const classes = model.count(model.inBox(parent)).map(([value]) => value);
    expect(leavesOf(() => expect(layer.report(parent)).toEqual(classes))).toEqual([before.page]);
    expect(leavesOf(() => expect(layer.at([x, y])).toBe(model.cells[128 * y + x]))).toEqual([entry.page]);
  }
});

test('a load packs its pages, fills split them evenly, and erasing merges them', () => {
  const random = seeded(7);
  const { store, layer } = inspect(patches(random, 256, 256, 9, 120));
  const loaded = layer.info();
  expect(loaded.fill).toBeGreaterThan(0.9);
  const cell = () => [random.integer(0, 255), random.integer(0, 255)];
  store.transaction(() => {
    for (let round = 0; round < 500; round++) layer.fill(((at) => ({ min: at, max: at }))(cell()), 20 + (round % 5));
  });
  const grown = layer.info();
  expect(grown.leafPages).toBeGreaterThan(1.5 * loaded.leafPages);
  expect(grown.fill).toBeGreaterThan(0.6);
  for (let column = 0; column < 256; column += 32) layer.fill({ min: [column, 0], max: [column + 27, 255] }, 1);
  expect(layer.info().leafPages).toBeLessThan(grown.leafPages / 2);
  expect(layer.info().fill).toBeGreaterThan(0.45);
  layer.fill([0, 0, 256, 256], 1);
  expect(layer.info()).toMatchObject({ leafPages: 1, pages: 2, classes: [1] });
  store.drop('map');
  expect(store.check().problems).toEqual([]);
});

test('a cover of classes is a stream of maximal blocks that can seek', () => {
  const random = seeded(8);
  for (const model of [noise(random, 64, 50, 3), patches(random, 37, 64, 4)]) {
    const engine = inspect(model, CRAMPED).engine();
    for (const classes of [[1], [1, 2], [0, 1, 2, 3, 4, null], []]) {
      const holds = ([x, y]) => x < model.width && classes.includes(model.cells[y * model.width + x]);
      const bitmap = bitmapOf(engine.grid, holds);
      const stream = () => new ClassStream(engine.tree, engine.flag(classes));
      expect(drain(stream()).join()).toBe(maximalCodes(bitmap).join());
      for (let round = 0; round < 3; round++) expect(faultOfStream(random, stream(), bitmap)).toBeUndefined();
    }
  }
});

test.each([
  ['a broken chain', NEXT_AT, /chain/],
  ['a wrong position', POSITIONS_AT + 2, /not the encoding/],
  ['a wrong separator', NEXT_AT + 6, /damaged/],
])('check reports %s', (_, offset, words) => {
  const { database, store, engine } = inspect(noise(seeded(9), 64, 64, 4));
  const [, { page }] = engine().tree.entries();
  database.write(() => database.pager.bytes[database.pager.write(page, PageKind.rasterLeaf) + offset]++);
  expect(store.check().problems[0]).toMatch(words);
});
