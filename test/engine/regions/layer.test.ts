import { describe, expect, test } from 'vitest';
import { Code } from '../../../engine/grid/code.js';
import { Cover, open } from '../../../engine/index.js';
import { Block } from '../../../engine/q0/block.js';
import { Store } from '../../../engine/store.js';
import { PageKind } from '../../../storage/page.js';
import { bitmapOfBoxes, codesOf, randomBox, spanOf } from '../../support/cells.js';
import { codeOf, errorOf, openPages, openStore, temporaryPath } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { sequenceOf } from '../../support/regions-model.js';

const GRID = { dimensions: 2, resolution: 7 };
const square = (low, high) => ({ min: [low, low], max: [high, high] });

function twoSquares(store = openStore(), name = 'squares') {
  const layer = store.regions(name, { create: true, ...GRID });
  layer.load([
    ['a', square(1, 10)],
    ['b', square(6, 20)],
  ]);
  return layer;
}

describe('page requests', () => {
  /** Layers of small boxes, and a way to list the leaf blocks that some work requests. */
  function traced(...names) {
    const database = openPages({ pageSize: 512 });
    const store = new Store(database);
    const random = seeded(1);
    const layers = names.map((name) => {
      const layer = store.regions(name, { create: true, ...GRID });
      layer.load(Array.from({ length: 200 }, (_, id) => [id, randomBox(random, GRID, 8)]));
      return layer;
    });
    const leavesOf = (work) => {
      const pages = [];
      database.pager.trace = (page, kind) => kind === PageKind.q0Leaf && pages.push(page);
      work();
      database.pager.trace = undefined;
      return pages;
    };
    return { store, layers, random, leavesOf, pager: database.pager };
  }

  test('no false drops: an intersection requests just the leaf blocks that overlap it, once each', () => {
    const { layers, random, leavesOf, pager } = traced('boxes');
    const [layer] = layers;
    const cells = 2 ** 14;
    const start = new Code();
    const spans = leavesOf(() => [...layer.entries()]).map((page) => {
      const { lastDepth } = new Block().read(pager, page, 0);
      const first = spanOf(String(start), cells)[0];
      return { page, first, end: lastDepth === 0 ? cells : spanOf(String(start.advance(lastDepth)), cells)[0] };
    });
    expect(spans.length).toBeGreaterThan(40);
    for (let round = 0; round < 60; round++) {
      const boxes = Array.from({ length: 1 + (round % 3) }, () => randomBox(random, GRID, random.pick([3, 20, 128])));
      const bitmap = bitmapOfBoxes(GRID, boxes);
      const overlapping = spans.filter(({ first, end }) => bitmap.subarray(first, end).includes(1));
      expect(leavesOf(() => layer.intersecting(boxes))).toEqual(overlapping.map(({ page }) => page));
    }
  });

  test('set operations, merges and joins request each input leaf block at most once', () => {
    const { store, layers, leavesOf } = traced('first', 'second', 'third');
    const [a, b, c] = layers;
    const inputs = new Set(leavesOf(() => layers.map((layer) => [...layer.entries()])));
    const result = store.regions('result', { create: true, ...GRID });
    const operations = [
      () => a.cover().union(b.cover()).difference(c.cover()).area(),
      () => a.cover([1, 50, 120]).intersection(b.cover()).union(c.cover(7)).area(),
      () => a.cover().similarity(b.cover()),
      () => result.merge('union', a, b),
      () => a.join(b),
    ];
    for (const operation of operations) {
      const pages = leavesOf(operation).filter((page) => inputs.has(page));
      expect(pages.length).toBeGreaterThan(0);
      expect(new Set(pages).size).toBe(pages.length);
    }
    expect(leavesOf(() => a.cover(7).area()).length).toBeLessThan(5);
  });
});

test('correction: the planner draws blocks lazily, so a window with billions costs only the entries it meets', () => {
  const random = seeded(2);
  const grid = { dimensions: 2, resolution: 31 };
  const layer = openStore().regions('sparse', { create: true, ...grid });
  const boxes = Array.from({ length: 300 }, () => randomBox(random, grid, 4));
  layer.load(boxes.entries());
  const window = { min: [123_456_789, 98_765_431], max: [123_456_788 + 2 ** 30, 98_765_430 + 2 ** 30] };
  const inside = ({ min }) => min.every((value, axis) => value >= window.min[axis] && value <= window.max[axis]);
  const plan = layer.explain('intersecting', window);
  expect(plan.answer).toEqual(boxes.flatMap((box, id) => (inside(box) ? [id] : [])));
  expect(plan.entries).toBeLessThan(layer.info().entries / 2);
  expect(plan.blocks).toBeLessThan(500);
  expect(layer.within(window)).toEqual(plan.answer);
  expect(layer.erase(plan.answer[0], window)).toBe(true);
});

test('explain counts blocks, scans, entries and pages', () => {
  const path = temporaryPath();
  const writer = open(path);
  writer.regions('paper', { create: true, dimensions: 2, resolution: 2 }).load([
    [1, { codes: ['00'] }],
    [2, { codes: ['0011', '11'] }],
  ]);
  writer.close();
  const layer = openStore({ readOnly: true }, path).regions('paper');
  // The block 00 spans three entries, and the entry 11 answers two blocks.
  expect(layer.explain('intersecting', { codes: ['00', '1100', '1111'] })).toEqual({
    query: 'intersecting',
    answer: [1, 2],
    blocks: 2,
    scans: 2,
    entries: 4,
    pageRequests: 1,
    pageReads: 1,
  });
  expect(layer.explain('at', [3, 3])).toMatchObject({ answer: [2], pageRequests: 1, pageReads: 0 });
});

test('cells lists the leaves that meet a region, uncut, with their blocks', () => {
  const layer = openStore().regions('one', { create: true, dimensions: 2, resolution: 2 });
  layer.put('a', square(0, 1));
  const block = expect.any(Number);
  expect([...layer.cells({ min: [1, 1], max: [2, 1] })]).toEqual([
    { min: [0, 0], max: [1, 1], ids: ['a'], block },
    { min: [2, 0], max: [3, 1], ids: [], block },
  ]);
  const many = twoSquares(openStore({ pageSize: 512 }));
  const cells = [...many.cells()];
  const { entries, leafBlocks } = many.info();
  expect([cells.length, new Set(cells.map((cell) => cell.block)).size]).toEqual([entries, leafBlocks]);
});

describe('covers of a layer', () => {
  test('can be stored in that layer', () => {
    const layer = twoSquares();
    layer.put('both', layer.cover());
    layer.put('a', layer.cover('a').difference(layer.cover('b')));
    layer.erase('both', layer.cover('a'));
    layer.add('a', layer.cover('both').intersection(square(20, 30)));
    layer.load([['copy', layer.cover('a')]]);
    expect(['a', 'both', 'copy'].map((id) => layer.cover(id).area())).toEqual([76, 225, 76]);
  });

  test('cannot feed a lazy load of that layer, which is then undone', () => {
    const layer = twoSquares();
    const cover = layer.cover('a');
    const items = [
      ['c', square(0, 0)],
      ['d', cover],
    ];
    expect(errorOf(() => layer.load(items.values())).message).toMatch(/Item 2.*Collect the input first/);
    expect([...layer.ids()]).toEqual(['a', 'b']);
  });

  test('follow its changes, but a reading under way expires', () => {
    const store = openStore();
    const layer = twoSquares(store);
    const cover = layer.cover();
    const [copy, blocks, entries] = [cover.snapshot(), cover.blocks(), layer.entries()];
    blocks.next();
    twoSquares(store, 'other');
    expect(blocks.next().done).toBe(false);
    layer.delete('b');
    expect([cover.area(), copy.area()]).toEqual([100, 300]);
    expect([codeOf(() => blocks.next()), codeOf(() => entries.next())]).toEqual([
      'SNAPSHOT_EXPIRED',
      'SNAPSHOT_EXPIRED',
    ]);
    store.drop('squares');
    expect(codeOf(() => cover.area())).toBe('NOT_FOUND');
    store.regions('squares', { create: true, dimensions: 3, resolution: 2 });
    expect(codeOf(() => cover.area())).toBe('SNAPSHOT_EXPIRED');
    store.close();
    expect([codeOf(() => cover.area()), copy.area()]).toEqual(['CLOSED', 300]);
  });

  test('in a reader start again when a checkpoint overtakes them', () => {
    const path = temporaryPath();
    const writer = openStore({}, path);
    const written = twoSquares(writer);
    writer.checkpoint();
    const layer = openStore({ readOnly: true, refreshInterval: 1e9 }, path).regions('squares');
    const cover = layer.cover('a').union(layer.cover('c'));
    written.put('c', square(100, 101));
    writer.checkpoint();
    expect(cover.area()).toBe(104);
    expect(codeOf(() => layer.add('a', square(1, 1)))).toBe('READ_ONLY');
  });

  test('work across stores', () => {
    const [one, other] = [twoSquares(), twoSquares()];
    other.erase('b', one.cover('a'));
    expect(one.enclosing(other.cover('b'))).toEqual(['b']);
    one.merge('difference', one, other);
    expect(codesOf(one.cover())).toEqual(codesOf(Cover.fromBox(GRID, square(6, 10))));
  });
});

test('a layer keeps its grid and its objects through a vacuum and a reopening', () => {
  const path = temporaryPath();
  const store = open(path);
  const grid = { width: 30, height: 20, extent: [100, 200, 130, 220], crs: 'EPSG:3857' };
  const layer = store.regions('plots', { create: true, ...grid });
  layer.put('plot', Cover.fromGeometry(layer.grid, [101, 210, 104, 219]));
  const sequence = sequenceOf(layer);
  store.vacuum();
  store.close();
  const again = openStore({}, path).regions('plots', grid);
  expect([sequenceOf(again), again.has('plot'), again.has('field')]).toEqual([sequence, true, false]);
  expect(again.cover().bounds()).toEqual({ min: [1, 1], max: [3, 9] });
  expect(again.info()).toMatchObject({ kind: 'regions', count: 1, resolution: 5, extent: grid.extent });
});

test('a region that would take too many entries is refused, and the layer is unchanged', () => {
  const grid = { dimensions: 2, resolution: 31 };
  const layer = openStore().regions('fine', { create: true, ...grid });
  layer.put(1, square(0, 2 ** 30 - 1));
  const unaligned = square(1, 2 ** 30);
  const attempts = [
    () => layer.put(1, unaligned),
    () => layer.add(2, [unaligned]),
    () => layer.load([[2, unaligned]]),
    () => layer.erase(1, Cover.fromBox(grid, unaligned)),
  ];
  expect(attempts.map(codeOf)).toEqual(attempts.map(() => 'LIMIT'));
  expect(sequenceOf(layer)).toBe('2:{1} 1:{} 0:{}');
});

test('a load with an id twice is undone', () => {
  const layer = twoSquares();
  for (const region of [square(0, 0), []]) {
    const items = ['a', 'c', 'c'].map((id) => [id, region]);
    expect(errorOf(() => layer.load(items))).toMatchObject({
      code: 'DUPLICATE_ID',
      message: expect.stringMatching(/"c".*item 3/),
    });
  }
  expect(layer.within(square(1, 20))).toEqual(['a', 'b']);
});

test.each([
  [(layer) => layer.at([128, 0]), /cell.*\[127, 127\].*\[128, 0\]/],
  [(layer) => layer.at([1.5, 0]), /cell.*\[1\.5, 0\]/],
  [(layer) => layer.at([1, 2, 3]), /cell.*\[1, 2, 3\]/],
  [(layer) => layer.intersecting(square(-1, 3)), /box.*\[-1, -1\]/],
  [(layer) => layer.within(square(3, Number.NaN)), /box.*NaN/],
  [(layer) => layer.enclosing({ codes: ['2'] }), /code.*"2"/],
  [(layer) => layer.intersecting(null), /region.*null/],
  [(layer) => layer.intersecting(Cover.fromCodes({ dimensions: 2, resolution: 6 }, [])), /grids differ/],
  [(layer) => layer.explain('nearest', [0, 0]), /query.*"nearest"/],
  [(layer) => layer.put(1.5, square(0, 0)), /id.*1\.5/],
  [(layer) => layer.cover([null]), /id.*null/],
  [(layer) => layer.load([['c', square(0, 0)], 'd']), /Item 2.*\[id, region\]/],
  [(layer) => layer.load([['c', square(0, 200)]]), /Item 1.*"c".*200/],
  [(layer) => layer.join({}), /layer from store.regions/],
  [(layer) => layer.merge('xor', layer, layer), /operation.*"xor"/],
  [(layer, store) => twoSquares(store, 'full').merge('union', layer, layer), /"full" has objects/],
  [(_, store) => store.regions('new', { create: true, dimensions: 2 }), /resolution.*undefined/],
  [(_, store) => store.regions('new', { create: true, dimensions: 2, resolution: 32 }), /resolution.*32/],
  [(_, store) => store.regions('squares', { resolution: 8 }), /created with resolution 7, not 8/],
  [(layer, store) => store.regions('new', { create: true, width: 100, height: 9 }).put(1, layer.cover()), /100 × 9/],
])('bad input is refused by name: %#', (call, message) => {
  const store = openStore();
  const layer = twoSquares(store);
  expect(errorOf(() => call(layer, store))).toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringMatching(message),
  });
  expect(layer.cover().area()).toBe(300);
});
