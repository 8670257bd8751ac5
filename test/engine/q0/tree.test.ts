import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Code, END } from '../../../engine/grid/code.js';
import { BLOCKS_AT, Block, blockCapacity } from '../../../engine/q0/block.js';
import { EntryList } from '../../../engine/q0/entry-list.js';
import { searchBlock } from '../../../engine/q0/sequence.js';
import { Q0Tree } from '../../../engine/q0/tree.js';
import { checkQ0Tree, destroyQ0Tree } from '../../../engine/q0/walk.js';
import { ByteWriter } from '../../../storage/bytes.js';
import { Checker } from '../../../storage/checker.js';
import { checkFreeList } from '../../../storage/free-list.js';
import { CRAMPED, expectSame, openPages } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';

const hex = ({ bytes, at, end }) => bytes.toString('hex', at, end);

/** The codes of the leaves of a random bintree below `code`, in order. */
function randomLeaves(random, code, count) {
  if (count <= 1 || code.length === 248) return [code];
  const lower = random.chance(0.3) ? random.pick([1, count - 1]) : random.integer(1, count - 1);
  return [...randomLeaves(random, `${code}0`, lower), ...randomLeaves(random, `${code}1`, count - lower)];
}

function replace(tree, code, leaves) {
  tree.replace(Code.parse(code), (emit) => {
    for (const [leaf, list] of leaves) emit(leaf.length, list, list.length);
  });
}

/** Checks the tree and returns its leaves, as [code, list in hex]. */
function soundLeaves(tree) {
  const checker = new Checker(tree.pager.meta.pageCount);
  const leaves = [];
  checkQ0Tree(tree, 248, checker, (cursor) => leaves.push([String(cursor.code), hex(cursor.list())]));
  checkFreeList(tree.pager, checker);
  checker.reportUnownedPages();
  expect(checker.problems).toEqual([]);
  return leaves;
}

describe('the search of a block', () => {
  const figure23d = [3, 4, 2, 3, 4, 1, 3, 2, 0];
  const figure33b = [3, 4, 2, 3, 4, 1, 3, 2, 4, 3, 0];

  test("finds the paper's pixels", () => {
    const entry = (depths, pixel) => searchBlock(depths, Code.parse(pixel).ones, 0).index + 1;
    expect([entry(figure23d, '0011'), entry(figure33b, '0011')]).toEqual([3, 3]);
    expect([entry(figure23d, '1101'), entry(figure33b, '1101')]).toEqual([9, 10]);
  });

  test('correction: the fast path agrees with the printed, linear search_block on every input', () => {
    const depths = fc.array(fc.integer({ min: 1, max: 40 }), { maxLength: 300, size: 'max' });
    const ones = fc.uniqueArray(fc.integer({ min: 1, max: 40 }), { maxLength: 20 });
    const agrees = fc.property(depths, ones, fc.nat(), (front, positions, skip) => {
      const list = new EntryList();
      for (const depth of [...front, 0]) list.add(depth, new Uint8Array(0), 0);
      const page = new ByteWriter(4096);
      page.skip(BLOCKS_AT);
      list.writeBlock(page, 0, list.count);
      const vector = [...positions.sort((a, b) => a - b), END];
      const first = skip % vector.length;
      const block = new Block().over(page.bytes, page.view, 0, 4096);
      const { index, matched } = searchBlock([...front, 0], vector, first);
      return block.search(vector, first) === index && block.matched === matched;
    });
    fc.assert(agrees, { seed: 1, numRuns: 2000 });
  });
});

test('a bulk load ends each block at the last entry that rule (4.1) allows', () => {
  const database = openPages(CRAMPED);
  const leaves = randomLeaves(seeded(1), '', 5000).map((code) => [code, Buffer.alloc(4)]);
  const tree = database.write(() => Q0Tree.create(database.pager));
  database.write(() => replace(tree, '', leaves));
  const depths = leaves.map(([code]) => code.lastIndexOf('0') + 1);
  const fitting = Math.floor(blockCapacity(512) / (7 + 1 / 16));
  for (let first = 0; first < depths.length; ) {
    const window = depths.slice(first, first + fitting);
    const count = window.indexOf(Math.min(...window)) + 1;
    expect(tree.find(Code.parse(leaves[first][0])).block.count).toBe(count);
    first += count;
  }
});

test('a block that overflows is cut by rule (5.1): after the record low of its depths that is nearest the middle', () => {
  const random = seeded(5);
  let cuts = 0;
  for (let round = 0; round < 60; round++) {
    const database = openPages({ pageSize: 512 });
    const codes = randomLeaves(random, '', 60);
    const tree = database.write(() => Q0Tree.create(database.pager));
    const sizes = codes.map(() => 4);
    const listed = codes.map((code) => [code, Buffer.alloc(4)]);
    database.write(() => replace(tree, '', listed));
    const grown = random.integer(0, 59);
    sizes[grown] = 100;
    database.write(() => replace(tree, codes[grown], [[codes[grown], Buffer.alloc(100)]]));
    const depths = codes.map((code) => code.lastIndexOf('0') + 1);
    const bytesOf = (count) => sizes.slice(0, count).reduce((sum, size) => sum + size + 3, Math.ceil(count / 16));
    const allowed = depths.flatMap((depth, at) => (at < 59 && depth < Math.min(...depths.slice(0, at)) ? at + 1 : []));
    const offMiddle = (count) => Math.abs(bytesOf(count) - bytesOf(60) / 2);
    const [best] = allowed.sort((a, b) => offMiddle(a) - offMiddle(b));
    if (tree.state.leafBlocks > 2) continue;
    expect(tree.find(new Code()).block.count).toBe(best);
    if (allowed.length > 1) cuts++;
  }
  expect(cuts).toBeGreaterThan(30);
});

test('blocks that share pages fill them, where a block to a page leaves a third empty', () => {
  const leaves = randomLeaves(seeded(2), '', 20_000).map((code, index) => [code, Buffer.alloc(index % 90)]);
  const [alone, shared] = [false, true].map((sharesPages) => {
    const database = openPages();
    const tree = database.write(() => Q0Tree.create(database.pager, sharesPages));
    database.write(() => replace(tree, '', leaves));
    expect(soundLeaves(tree).length).toBe(leaves.length);
    return tree.fill;
  });
  expect(alone).toBeLessThan(0.7);
  expect(shared).toBeGreaterThan(0.95);
});

test.each([
  [1, false],
  [2, false],
  [3, true],
  [4, true],
  [5, true],
])('splits and joins match a list of leaves, and end in one block: seed %i, shared pages %s', (seed, sharesPages) => {
  const random = seeded(seed);
  const database = openPages(CRAMPED);
  const tree = database.write(() => Q0Tree.create(database.pager, sharesPages));
  const randomList = () => Buffer.alloc(random.integer(0, random.pick([2, 8, 60, 700])), random.pick([1, 7, 255]));
  const model = [['', Buffer.alloc(0)]];
  const joinOne = () => {
    let index = random.integer(0, model.length - 2);
    // A 0-leaf is followed by its sibling, or else by a longer code.
    while (!(model[index][0].endsWith('0') && model[index + 1][0].length === model[index][0].length)) {
      index = (index + 1) % model.length;
    }
    model.splice(index, 2, [model[index][0].slice(0, -1), randomList()]);
    tree.join(Code.parse(model[index][0]), model[index][1], model[index][1].length);
  };
  const expectModel = () => {
    expectSame(
      soundLeaves(tree),
      model.map(([code, list]) => [code, list.toString('hex')]),
    );
    const cursor = tree.cursor();
    const [found, expected] = [[], []];
    for (let probe = 0; probe < 200; probe++) {
      const [code, list] = random.pick(model);
      const pixel = Code.parse(`${code}${random.integer(0, 255).toString(2)}`.slice(0, 248));
      found.push([String(cursor.seek(pixel).code), hex(cursor.list()), tree.find(pixel).length]);
      expected.push([code, list.toString('hex'), code.length]);
    }
    expectSame(found, expected);
  };
  for (let round = 0; round < 5; round++) {
    database.write(() => {
      for (let step = 0; step < 400; step++) {
        const index = random.integer(0, model.length - 1);
        const leaves = randomLeaves(random, model[index][0], random.pick([1, 2, 2, 5, step === 7 ? 900 : 9]));
        const entries = leaves.map((code) => [code, randomList()]);
        replace(tree, model[index][0], entries);
        model.splice(index, 1, ...entries);
        if (model.length > 1 && random.chance(0.8)) joinOne();
        const changed = random.pick(model);
        changed[1] = randomList();
        tree.setList(Code.parse(changed[0]), changed[1], changed[1].length);
      }
    });
    expectModel();
  }
  expect(tree.state.height).toBeGreaterThanOrEqual(3);
  while (model.length > 1) {
    database.write(() => {
      for (let step = 0; step < 2000 && model.length > 1; step++) joinOne();
    });
    expectModel();
  }
  expect(tree.state).toMatchObject({ height: 1, entries: 1, leafBlocks: 1 });
  database.write(() => destroyQ0Tree(tree));
  expect(database.pager.meta.freeCount).toBe(database.pager.meta.pageCount - 2);
});

test.each([
  ['ascending', (index) => index.toString(2).padStart(13, '0')],
  ['descending', (index) => (8191 - index).toString(2).padStart(13, '0')],
  ['clustered behind a long run of 1s', (index) => '1'.repeat(230) + index.toString(2).padStart(13, '0')],
  ['clustered behind a long run of 0s', (index) => '0'.repeat(230) + index.toString(2).padStart(13, '0')],
])('height stays bounded under %s insertion', (_, pixelAt) => {
  const database = openPages({ pageSize: 512 });
  const tree = database.write(() => Q0Tree.create(database.pager));
  database.write(() => {
    for (let index = 0; index < 8192; index++) {
      const pixel = pixelAt(index);
      const { length } = tree.find(Code.parse(pixel));
      const siblings = [...pixel.slice(length)].map((bit, at) => pixel.slice(0, length + at) + (1 - Number(bit)));
      const leaves = [...siblings, pixel].sort().map((code) => [code, Buffer.alloc(4)]);
      replace(tree, pixel.slice(0, length), leaves);
    }
  });
  expect(soundLeaves(tree).length).toBeGreaterThanOrEqual(8192);
  expect(tree.state.height).toBeLessThanOrEqual(6);
  expect(tree.state.leafBlocks).toBeLessThan(600);
});
