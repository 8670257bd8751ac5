import { expect, test } from 'vitest';
import { compareRows } from '../../../engine/sort/cell-order.js';
import { sortRows } from '../../../engine/sort/in-memory.js';
import { Rows } from '../../../engine/sort/rows.js';
import { Sorter } from '../../../engine/sort/sorter.js';
import { expectSame, openPages, openStore } from '../../support/fixture.js';
import { byId, cube, DISTRIBUTIONS, point } from '../../support/points-model.js';
import { seeded } from '../../support/random.js';

function rowsOf(positions, idOf = (index) => index) {
  const rows = new Rows(positions[0].length);
  for (const [index, position] of positions.entries()) {
    const at = rows.add(idOf(index));
    rows.numbers.set(position, at);
  }
  return rows;
}

/** The compressed quadtree by its definition, in whole numbers. Leaves are lists of indexes, in cell order. */
function quadtreeOf(positions) {
  const exact = (value) => {
    let shift = 1074n;
    let whole = Math.abs(value);
    for (; !Number.isInteger(whole); shift--) whole *= 2;
    const magnitude = BigInt(whole) << shift;
    return 2n ** 1500n + (value < 0 ? -1n - magnitude : magnitude);
  };
  const cells = positions.map((position) => position.map(exact));
  const build = (members) => {
    const [first] = members.map((index) => cells[index]);
    const differing = members.flatMap((index) => cells[index].map((cell, axis) => cell ^ first[axis]));
    const any = differing.reduce((a, b) => a | b);
    if (any === 0n) return { leaves: [members], nodes: 1, depth: 0 };
    const bit = BigInt(any.toString(2).length - 1);
    const subcell = (index) => cells[index].reduce((sum, cell, axis) => sum + (Number((cell >> bit) & 1n) << axis), 0);
    const used = [...new Set(members.map(subcell))].sort((a, b) => a - b);
    const children = used.map((each) => build(members.filter((index) => subcell(index) === each)));
    return {
      leaves: children.flatMap((child) => child.leaves),
      nodes: children.reduce((sum, child) => sum + child.nodes, 1),
      depth: 1 + Math.max(...children.map((child) => child.depth)),
    };
  };
  return build(positions.map((_, index) => index));
}

const SPREADS = {
  ...DISTRIBUTIONS,
  'tiny and huge': (random, dimensions) => () =>
    Array.from(
      { length: dimensions },
      () => random.integer(-3, 3) * random.pick([5e-324, 2 ** -1022, 1e-9, 1, 1e99]) + 0,
    ),
};
const CASES = [2, 3, 8].flatMap((dimensions) => Object.keys(SPREADS).map((name) => [name, dimensions]));

test.each(CASES)(
  '%s points in %i dimensions stand for their compressed quadtree, of at most 2n - 1 nodes',
  (name, dimensions) => {
    const position = SPREADS[name](seeded(dimensions), dimensions);
    const positions = Array.from({ length: 120 }, (_, index) => position(index));
    const { leaves, nodes, depth } = quadtreeOf(positions);
    const rows = rowsOf(positions);
    const compared = [...positions.keys()].sort((a, b) => compareRows(rows, a, rows, b, dimensions));
    expectSame(compared, leaves.flat());
    expectSame([...sortRows(rows, dimensions)], compared);

    const layer = openStore({ pageSize: 1024 }).points('p', { create: true, extent: cube(dimensions, 1e100) });
    layer.load(positions.map((at, id) => point(id, at)));
    expect(layer.quadtree()).toEqual({ leaves: leaves.length, nodes, depth });
    expect(nodes).toBeLessThanOrEqual(2 * leaves.length - 1);
  },
);

test.each(Object.keys(SPREADS))(
  'after puts, moves and deletes, the pages hold the quadtree of the %s points',
  (name) => {
    const random = seeded(5);
    const position = SPREADS[name](random, 2);
    const store = openStore({ pageSize: 1024 });
    const layer = store.points('p', { create: true, extent: cube(2, 1e100) });
    const model = new Map();
    store.transaction(() => {
      for (let step = 0; step < 900; step++) {
        const [id, at] = [random.integer(0, 399), position(step)];
        if (step % 4 === 3) {
          layer.delete(id);
          model.delete(id);
          continue;
        }
        if (!layer.move(id, at)) layer.put(point(id, at));
        model.set(id, at);
      }
    });
    const positions = [...model.values()];
    const { leaves, nodes, depth } = quadtreeOf(positions);
    const stored = [...layer.positions()].flatMap((xy) => [...xy]);
    expectSame(
      stored,
      leaves.flat().flatMap((index) => positions[index].map((value) => value + 0)),
    );
    expect(layer.quadtree()).toEqual({ leaves: leaves.length, nodes, depth });
    expect(layer.info().leafBlocks).toBeGreaterThan(2);
  },
);

test('points that halve their distance from a corner reach the bound of 2n - 1, on a tree of two levels', () => {
  const layer = openStore().points('p', { create: true, extent: [0, 0, 1, 1] });
  layer.load(Array.from({ length: 1000 }, (_, id) => point(id, [2 ** -id, 2 ** -id])));
  expect(layer.quadtree()).toEqual({ leaves: 1000, nodes: 1999, depth: 999 });
  expect(layer.info().height).toBe(2);
});

test('the sort by keys agrees with the sort by comparisons at every scale', () => {
  const random = seeded(3);
  for (let round = 0; round < 300; round++) {
    const dimensions = random.integer(2, 8);
    const scale = () => 2 ** random.pick([random.integer(-1074, 300), random.integer(-40, 10)]);
    const axes = Array.from({ length: dimensions }, () => [random.integer(-2, 2) * scale(), random.pick([0, scale()])]);
    const positions = Array.from({ length: 80 }, () =>
      axes.map(([centre, spread]) => centre + spread * random.pick([random.between(-1, 1), random.integer(-2, 2)]) + 0),
    );
    const rows = rowsOf(positions);
    const compared = [...positions.keys()].sort((a, b) => compareRows(rows, a, rows, b, dimensions));
    expectSame([...sortRows(rows, dimensions)], compared);
  }
});

test.each([1 << 20, 20_000, 1000])('the external sort keeps equal rows in order, in batches of %i bytes', (bytes) => {
  const { disk, path } = openPages();
  const random = seeded(bytes);
  const ids = Array.from({ length: 3000 }, () => random.pick([random.integer(-50, 50), `${random.integer(0, 50)}`]));
  const noteOf = (index) => `${index}`.repeat(index === 1234 ? 30_000 : index % 3);
  let files = 0;
  const sorter = new Sorter(0, 1, bytes, () => {
    files++;
    return disk.temporary(path);
  });
  for (const [index, id] of ids.entries()) {
    const batch = sorter.add(id);
    batch.numbers[batch.count - 1] = index;
    batch.bytes.text(noteOf(index));
  }
  const sorted = [];
  sorter.drain((batch, row) => sorted.push([batch.ids[row], batch.numbers[row], batch.bytesOf(row).text()]));
  expectSame(
    sorted,
    ids.map((id, index) => [id, index, noteOf(index)]).sort(([a], [b]) => byId(a, b)),
  );
  expect(files).toBe(bytes < 1 << 20 ? 1 : 0);
});
