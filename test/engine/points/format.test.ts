import { expect, test } from 'vitest';
import { Store } from '../../../engine/store.js';
import { PageKind } from '../../../storage/page.js';
import { openPages } from '../../support/fixture.js';
import { point } from '../../support/points-model.js';

/** A store of these features, and the means to reach the first page of a kind. */
function stored(features) {
  const database = openPages({ pageSize: 512 });
  const store = new Store(database);
  store.points('p', { create: true }).load(features);
  const { pager } = database;
  const pagesOf = (kind) =>
    Array.from({ length: pager.meta.pageCount - 2 }, (_, index) => index + 2).filter(
      (page) => pager.view.getUint16(pager.reread(page, kind) + 4, true) === kind,
    );
  const hexOf = (page, kind) => pager.pool.imageAt(pager.read(page, kind)).toString('hex', 12);
  const forge = (kind, change) => database.write(() => change(pager.pool.imageAt(pager.write(pagesOf(kind)[0], kind))));
  return { store, forge, hexes: (kind) => pagesOf(kind).map((page) => hexOf(page, kind)) };
}

const hex = (...fields) => fields.join('').replaceAll(' ', '');

test('a leaf and a run have the documented bytes', () => {
  const { hexes } = stored([point(7, [2, 1], {}), point(9, [1, 0.5])]);
  const leaf = hex(
    '0200 0000',
    '0000000000001c40 0000000000002240',
    '0200 0000803f 00000040 0000003f 0000803f',
    '02 00',
    '000000000000f03f 000000000000e03f 0000000000000040 000000000000f03f',
  );
  expect(hexes(PageKind.pointsLeaf)).toEqual([leaf.padEnd(1000, '0')]);
  const run = hex('4107', '00', '12 05 002d3101 80969800', '13 01 01 80969800 404b4c00');
  expect(hexes(PageKind.btreeLeaf).filter((page) => page.endsWith(run))).toHaveLength(1);
});

test.each([
  [
    'a point that has left its feature',
    PageKind.pointsLeaf,
    (page) => page.writeDoubleLE(0.25, 32 + 18 + 15),
    'not where',
  ],
  ['a bucket whose box is too small', PageKind.pointsLeaf, (page) => page.writeFloatLE(80, 34), 'buckets'],
  ['a child whose box is wrong', PageKind.pointsInner, (page) => page.writeDoubleLE(0.5, 32 + 18 + 8), 'key or box'],
])('check finds %s', (_, kind, change, words) => {
  const { store, forge } = stored(Array.from({ length: 30 }, (_, id) => point(id, [1, 1])));
  expect(store.check().ok).toBe(true);
  forge(kind, change);
  expect(store.check().problems.join()).toContain(words);
});
