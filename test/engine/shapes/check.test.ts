/** `check()` against faults under good checksums, as a bug would leave them. */
import { expect, test } from 'vitest';
import { Catalog } from '../../../engine/catalog/catalog.js';
import { Code } from '../../../engine/grid/code.js';
import { PLANE_CODE_BITS, planeCode } from '../../../engine/grid/plane-grid.js';
import { joinedKey } from '../../../engine/id.js';
import { shapesKind } from '../../../engine/layers/shapes/engine.js';
import { INSIDE_BIT } from '../../../engine/layers/shapes/index/piece-format.js';
import { PieceReader } from '../../../engine/layers/shapes/index/piece-reader.js';
import { Q0Path } from '../../../engine/q0/path.js';
import { Store } from '../../../engine/store.js';
import { ByteReader } from '../../../storage/bytes.js';
import { PageKind } from '../../../storage/page.js';
import { expectSound, openPages } from '../../support/fixture.js';

function wheel(id, x, y, radius, sides) {
  const turn = (index) => (2 * Math.PI * (index % sides)) / sides;
  const ring = Array.from({ length: sides + 1 }, (_, index) => [
    x + radius * Math.cos(turn(index)),
    y + radius * Math.sin(turn(index)),
  ]);
  return { id, properties: { sides }, geometry: { type: 'Polygon', coordinates: [ring] } };
}

const FEATURES = [
  wheel('large', 20, 20, 15, 400),
  { id: 'circle', geometry: { type: 'Circle', coordinates: [20, 20], radius: 14 } },
  wheel('small', 20, 20, 1, 200),
  ...Array.from({ length: 60 }, (_, id) => wheel(id, 70, 70, 20 + id / 100, 4)),
];

/** The list at a point, on a page that is ready to be changed. */
function listAt({ tree, space: { grid } }, x, y) {
  const code = planeCode(new Code(), grid.column(x), grid.row(y), PLANE_CODE_BITS);
  const path = new Q0Path(tree.pager, tree.state).find(code);
  tree.pager.write(path.pages[0], PageKind.q0Leaf);
  return path.list();
}

function changePiece(id, x, y, change) {
  return (engine) => {
    const piece = new PieceReader().open(listAt(engine, x, y));
    while (piece.next()) if (piece.readLabel() === id) return change(piece.input.bytes, piece);
    throw new Error(`${id} has no piece there`);
  };
}

function changeBounds({ table }) {
  const record = table.locate('large');
  const bytes = Buffer.from(record.input.bytes.subarray(record.start, record.input.end));
  const west = Buffer.from(Float64Array.of(table.summaryOf(record).west).buffer);
  bytes.writeDoubleLE(6, bytes.indexOf(west));
  table.write('large', table.place, ByteReader.of(bytes));
}

function swapBatches({ table }) {
  const { tree } = table.outlines;
  const { bytes, at, end } = tree.get(joinedKey(0, 2));
  tree.put(joinedKey(0, 3), Buffer.from(bytes.subarray(at, end)));
}

function unlist({ table }) {
  table.indexes[0].replace({ id: 7, place: table.placeOf(7), properties: { sides: 4 } }, undefined);
}

test.each([
  [
    'a wrong inside bit',
    changePiece('large', 35, 20, (bytes, { start }) => (bytes[start + 1] ^= INSIDE_BIT)),
    'interiors',
  ],
  [
    'a wrong rough vertex',
    changePiece('large', 35, 20, (bytes, { end }) => (bytes[end - 1] ^= 1)),
    'not match its edges',
  ],
  [
    'a piece with a wrong place',
    changePiece('large', 20, 20, (bytes, { input }) => (bytes[input.at - 6] ^= 1)),
    'not stored',
  ],
  [
    'a piece with a wrong radius',
    changePiece('circle', 20, 20, (bytes, { end }) => bytes.writeDoubleLE(13, end - 8)),
    'interiors',
  ],
  [
    'a wrong total for a pile',
    (engine) => {
      const { bytes, at } = listAt(engine, 70, 70);
      expect(bytes[at]).toBe(0);
      bytes[at + 1] ^= 1;
    },
    'wrong totals',
  ],
  ['wrong bounds for an outline', changeBounds, 'wrong bounds'],
  ['wrong vertices in an outline', swapBatches, 'not match its edges'],
  ['an outline of no feature', ({ table }) => table.outlines.tree.put(joinedKey(999, 0), Buffer.of(0)), 'no feature'],
  ['a missing entry in a property index', unlist, 'has 7 wrong'],
])('check finds %s', (_, forge, words) => {
  const database = openPages({ pageSize: 512 });
  const store = new Store(database);
  const layer = store.shapes('zones', { create: true, extent: [0, 0, 100, 100] });
  layer.load(FEATURES);
  layer.createIndex('sides');
  expectSound(store);
  new Catalog(database, [])
    .open('zones', shapesKind, { create: false, given: {}, complete: () => undefined })
    .write(forge);
  expect(new Store(database).check().problems.join()).toContain(words);
});
