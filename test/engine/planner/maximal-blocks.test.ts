import { expect, test } from 'vitest';
import { Grid } from '../../../engine/grid/grid.js';
import { maximalBlocks } from '../../../engine/index.js';
import { BoxStream } from '../../../engine/planner/box-stream.js';
import { maxBlock } from '../../../engine/planner/maximal-blocks.js';
import { errorOf } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';

const keyOf = ({ x, y, size }) => (y * 64 + x) * 64 + size;
const sorted = (squares) => Buffer.from(new Int32Array([...squares].map(keyOf)).sort().buffer);

function topDown(window, x = 0, y = 0, size = 32, squares = []) {
  const [right, bottom] = [window.x + window.width, window.y + window.height];
  if (x >= right || y >= bottom || x + size <= window.x || y + size <= window.y) return squares;
  if (x >= window.x && y >= window.y && x + size <= right && y + size <= bottom) squares.push({ x, y, size });
  else {
    const half = size / 2;
    for (let child = 0; child < 4; child++) {
      topDown(window, x + (child & 1) * half, y + (child >> 1) * half, half, squares);
    }
  }
  return squares;
}

function linearMaxBlock(x, y, room) {
  let size = 1;
  while (2 * size <= room && x % (2 * size) === 0 && y % (2 * size) === 0) size *= 2;
  return size;
}

/** WINDOW_GEN with its lists of blocks, and with its first block treated like the others. */
function windowGen({ x, y, width, height }) {
  const southOf = (block) => {
    const row = block.y + block.size;
    const blocks = [];
    for (let left = block.x; row < y + height && left < block.x + block.size; left += blocks.at(-1).size) {
      blocks.push({ x: left, y: row, size: linearMaxBlock(left, row, Math.min(x + width - left, y + height - row)) });
    }
    return blocks;
  };
  const result = [];
  for (let list = southOf({ x, y: y - width, size: width }); list.length > 0; ) {
    const scan = [];
    for (const block of list) if (scan.length === 0 || block.x >= scan.at(-1).x + scan.at(-1).size) scan.push(block);
    result.push(...scan);
    list = scan.flatMap(southOf);
  }
  return result;
}

test('every small window has the blocks that a top-down decomposition finds', () => {
  const wrong = [];
  for (let index = 0; index < 65536; index++) {
    const window = { x: index & 15, y: (index >> 4) & 15, width: 1 + ((index >> 8) & 15), height: 1 + (index >> 12) };
    if (!sorted(maximalBlocks(window)).equals(sorted(topDown(window)))) wrong.push(window);
  }
  expect(wrong).toEqual([]);
});

test("the planner's blocks for a box are those of maximalBlocks, with two side by side as one", () => {
  const random = seeded(1);
  const named = (squares) => squares.map(({ x, y, size }) => `${x} ${y} ${size}`).sort();
  for (let round = 0; round < 400; round++) {
    const resolution = random.pick([1, 4, 7, 31]);
    const grid = new Grid({ dimensions: 2, resolution });
    // On the finest grid, the sides are multiples of one power of two, so that large blocks come up too.
    const unit = resolution === 31 ? 2 ** random.integer(0, 25) : 1;
    const units = 2 ** resolution / unit;
    const [[x, width], [y, height]] = [0, 1].map(() => {
      const length = random.integer(1, Math.min(units, 64));
      return [unit * random.integer(0, units - length), unit * length];
    });
    const squares = [];
    for (const stream = new BoxStream(grid, [x, y], [x + width - 1, y + height - 1]); stream.next(); ) {
      const { min, max } = grid.boxOf(stream.code);
      const size = max[1] - min[1] + 1;
      for (let left = min[0]; left <= max[0]; left += size) squares.push({ x: left, y: min[1], size });
    }
    expect(named(squares)).toEqual(named([...maximalBlocks({ x, y, width, height })]));
  }
});

test("blocks come in the order of the paper's scans", () => {
  for (let index = 0; index < 65536; index += 97) {
    const window = { x: index & 15, y: (index >> 4) & 15, width: 1 + ((index >> 8) & 15), height: 1 + (index >> 12) };
    expect([...maximalBlocks(window)].map(keyOf).join()).toBe(windowGen(window).map(keyOf).join());
  }
});

test('correction: the first block is expanded, so the blocks south of it are not lost', () => {
  expect([...maximalBlocks({ x: 0, y: 0, width: 1, height: 2 })]).toEqual([
    { x: 0, y: 0, size: 1 },
    { x: 0, y: 1, size: 1 },
  ]);
});

test('correction: MAX_BLOCK by counting zeros agrees with the linear search', () => {
  const values = [0, 1, 2, 3, 6, 8, 12, 96, 2 ** 16, 2 ** 30, 2 ** 30 + 2 ** 29, 2 ** 31 - 2];
  const cases = values.flatMap((x) => values.flatMap((y) => [...values.slice(1), 2 ** 31].map((room) => [x, y, room])));
  expect(cases.map((each) => maxBlock(...each))).toEqual(cases.map((each) => linearMaxBlock(...each)));
});

test('correction: an n × n window at (1, 1) has the worst case of 3(2n − log n) − 5 blocks', () => {
  const count = (n) => [...maximalBlocks({ x: 1, y: 1, width: n, height: n })].length;
  expect([4, 8, 16, 1024].map(count)).toEqual([13, 34, 79, 3 * (2048 - 10) - 5]);
});

test('a window with billions of blocks yields its first ones at once', () => {
  const [first, second] = maximalBlocks({ x: 1, y: 1, width: 2 ** 30, height: 2 ** 30 });
  expect([first, second]).toEqual([
    { x: 1, y: 1, size: 1 },
    { x: 2, y: 1, size: 1 },
  ]);
  expect([...maximalBlocks({ x: 0, y: 0, width: 2 ** 31, height: 2 ** 31 })]).toEqual([{ x: 0, y: 0, size: 2 ** 31 }]);
});

test('a window with no width has no blocks', () => {
  expect([...maximalBlocks({ x: 3, y: 3, width: 0, height: 5 })]).toEqual([]);
});

test.each([
  [{ x: -1, y: 0, width: 1, height: 1 }, /x must.*-1/],
  [{ x: 0, y: 0.5, width: 1, height: 1 }, /y must.*0\.5/],
  [{ x: 2, y: 0, width: 2 ** 31 - 1, height: 1 }, /width must.*2147483647/],
  [{ x: 0, y: 0, width: 1 }, /height must.*undefined/],
  [[0, 0, 1, 1], /window must.*\[0, 0, 1, 1\]/],
])('the bad window %j is refused before any block is asked for', (window, message) => {
  expect(errorOf(() => maximalBlocks(window))).toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringMatching(message),
  });
});
