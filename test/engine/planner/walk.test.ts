import { expect, test } from 'vitest';
import { Code } from '../../../engine/grid/code.js';
import { Grid } from '../../../engine/grid/grid.js';
import { BoxStream } from '../../../engine/planner/box-stream.js';
import { Plan } from '../../../engine/planner/explain.js';
import { Walk } from '../../../engine/planner/walk.js';
import {
  bitmapOfBoxes,
  drain,
  faultOfStream,
  leavesOf,
  maximalCodes,
  randomBox,
  SMALL_GRIDS,
  spanOf,
} from '../../support/cells.js';
import { seeded } from '../../support/random.js';

function cursorOver(codes) {
  let index = 0;
  const code = new Code();
  return {
    code,
    seek(target) {
      while (!code.set(Code.parse(codes[index])).holdsStartOf(target)) index++;
    },
    next: () => ++index < codes.length && Boolean(code.set(Code.parse(codes[index]))),
  };
}

test('code bits interleave from the last axis to the first', () => {
  const grid = new Grid({ dimensions: 2, resolution: 2 });
  expect(String(grid.encode(new Code(), [1, 0]))).toBe('0001');
  expect(grid.decode([], Code.parse('011'))).toEqual([2, 1]);
  expect([grid.side(3, 0), grid.side(3, 1)]).toEqual([2, 1]);
});

test.each(SMALL_GRIDS)('a box in $dimensions dimensions is drawn as its maximal blocks, with seeks', (info) => {
  const random = seeded(info.dimensions);
  for (let round = 0; round < 100; round++) {
    const box = randomBox(random, info);
    const bitmap = bitmapOfBoxes(info, [box]);
    const stream = () => new BoxStream(new Grid(info), box.min, box.max);
    expect(drain(stream())).toEqual(maximalCodes(bitmap));
    expect(faultOfStream(random, stream(), bitmap)).toBeUndefined();
  }
});

test.each(SMALL_GRIDS)('a walk in $dimensions dimensions meets just the leaves that overlap, once each', (info) => {
  const random = seeded(10 + info.dimensions);
  for (let round = 0; round < 60; round++) {
    const leaves = leavesOf(bitmapOfBoxes(info, [randomBox(random, info), randomBox(random, info)])).map(
      ([code]) => code,
    );
    const box = randomBox(random, info);
    const bitmap = bitmapOfBoxes(info, [box]);
    const cellsIn = (code) => bitmap.subarray(...spanOf(code, bitmap.length));
    const [met, plan] = [[], new Plan()];
    const cursor = cursorOver(leaves);
    const walk = new Walk(new BoxStream(new Grid(info), box.min, box.max), cursor, plan);
    while (walk.nextLeaf()) met.push([String(cursor.code), walk.isCovered]);
    expect(met).toEqual(
      leaves.filter((code) => cellsIn(code).includes(1)).map((code) => [code, !cellsIn(code).includes(0)]),
    );
    expect(plan.entries).toBe(met.length);
    expect(plan.blocks).toBeLessThanOrEqual(met.length);
  }
});
