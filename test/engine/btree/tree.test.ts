import { expect, test } from 'vitest';
import { BTree, emptyTree } from '../../../engine/btree/tree.js';
import { checkBTree, destroyBTree } from '../../../engine/btree/walk.js';
import { Checker } from '../../../storage/checker.js';
import { checkFreeList } from '../../../storage/free-list.js';
import { CRAMPED, openPages } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';

const hex = ({ bytes, at, end }) => bytes.toString('hex', at, end);

function expectSoundTree(tree, records) {
  const checker = new Checker(tree.pager.meta.pageCount);
  expect(checkBTree(tree, checker)).toBe(records);
  checkFreeList(tree.pager, checker);
  checker.reportUnownedPages();
  expect(checker.problems).toEqual([]);
}

test.each([1, 2, 3])('a B+-tree matches a sorted map, seed %i', (seed) => {
  const random = seeded(seed);
  const database = openPages(seed === 3 ? {} : CRAMPED);
  const tree = new BTree(database.pager, emptyTree());
  const model = new Map();
  const bytes = (length) => Buffer.from(Array.from({ length }, () => random.integer(0, 2)));
  const keys = Array.from({ length: 1500 }, () => bytes(random.pick([0, 3, 8, 8, 20, 127])));
  const noise = bytes(6000);
  for (let round = 0; round < 4; round++) {
    database.write(() => {
      for (let step = 0; step < 1500; step++) {
        const key = random.pick(keys);
        const name = key.toString('hex');
        if (random.chance(round % 4 < 2 ? 0.2 : 0.9)) {
          expect(tree.delete(key)).toBe(model.delete(name));
        } else {
          const from = random.integer(0, 999);
          const value = noise.subarray(from, from + random.integer(0, random.pick([5, 50, 300, 5000])));
          expect(tree.put(key, value)).toBe(model.has(name));
          model.set(name, value.toString('hex'));
        }
      }
    });
    expectSoundTree(tree, model.size);
    const sorted = [...model.keys()].sort();
    const cursor = tree.cursor();
    const scanned = [];
    for (let found = cursor.first(); found; found = cursor.next())
      scanned.push([hex(cursor.key()), hex(cursor.value())]);
    expect(scanned).toEqual(sorted.map((name) => [name, model.get(name)]));
    for (const key of keys.slice(0, 200)) {
      const name = key.toString('hex');
      expect(cursor.seek(key) ? hex(cursor.key()) : undefined).toBe(sorted.find((other) => other >= name));
      expect(cursor.seekFloor(key) ? hex(cursor.key()) : undefined).toBe(sorted.findLast((other) => other <= name));
    }
  }
  database.write(() => destroyBTree(tree));
  expectSoundTree(tree, 0);
});

test('ascending keys fill their pages, and deleting them all frees every page', () => {
  const database = openPages();
  const tree = new BTree(database.pager, emptyTree());
  const key = (number) => Uint8Array.of(number >> 8, number);
  database.write(() => {
    for (let number = 0; number < 20_000; number++) tree.put(key(number), new Uint8Array(35));
  });
  expect(database.pager.meta.pageCount).toBeLessThan((1.03 * 20_000 * 40) / 4096);
  database.write(() => {
    for (let number = 0; number < 20_000; number++) tree.delete(key(number));
  });
  expect(tree.state).toEqual(emptyTree());
  expectSoundTree(tree, 0);
});
