/** Brute-force models of sets of cells. A set is a bitmap in Morton order. */
import { Code } from '../../engine/grid/code.js';

export function cellOfIndex({ dimensions, resolution }, index) {
  const cell = new Array(dimensions).fill(0);
  for (let bit = 0; bit < dimensions * resolution; bit++) {
    cell[bit % dimensions] |= ((index >> bit) & 1) << Math.floor(bit / dimensions);
  }
  return cell;
}

const cellLists = new Map();

/** Every cell of a grid, in Morton order. */
export function cellsOf(grid) {
  const key = `${grid.dimensions} ${grid.resolution}`;
  const length = 2 ** (grid.dimensions * grid.resolution);
  if (!cellLists.has(key)) {
    cellLists.set(
      key,
      Array.from({ length }, (_, index) => cellOfIndex(grid, index)),
    );
  }
  return cellLists.get(key);
}

export function bitmapOf(grid, holds) {
  return Uint8Array.from(cellsOf(grid), (cell, index) => (holds(cell, index) ? 1 : 0));
}

export function bitmapOfBoxes(grid, boxes) {
  return bitmapOf(grid, (cell) =>
    boxes.some(({ min, max }) => cell.every((value, axis) => value >= min[axis] && value <= max[axis])),
  );
}

/** The Morton indexes that a code spans: the first, and one past the last. */
export function spanOf(code, cells) {
  const size = cells / 2 ** code.length;
  const first = code === '' ? 0 : Number.parseInt(code, 2) * size;
  return [first, first + size];
}

export function bitmapOfCodes(grid, codes) {
  const bitmap = new Uint8Array(cellsOf(grid).length);
  for (const code of codes) bitmap.fill(1, ...spanOf(code, bitmap.length));
  return bitmap;
}

/** The leaves of the smallest bintree in which each leaf has one value, as [code, value]. */
export function leavesOf(values, code = '', first = 0, end = values.length, leaves = []) {
  let same = first + 1;
  while (same < end && values[same] === values[first]) same++;
  if (same === end) leaves.push([code, values[first]]);
  else {
    leavesOf(values, `${code}0`, first, (first + end) / 2, leaves);
    leavesOf(values, `${code}1`, (first + end) / 2, end, leaves);
  }
  return leaves;
}

export function maximalCodes(bitmap) {
  return leavesOf(bitmap).flatMap(([code, value]) => (value ? [code] : []));
}

export function drain(stream) {
  const codes = [];
  while (stream.next()) codes.push(String(stream.code));
  return codes;
}

export function randomBox(random, { dimensions, resolution }, longest = 2 ** resolution) {
  const min = Array.from({ length: dimensions }, () => random.integer(0, 2 ** resolution - 1));
  return { min, max: min.map((low) => Math.min(2 ** resolution - 1, low + random.integer(0, longest - 1))) };
}

export function randomCode(random, length) {
  return Array.from({ length }, () => random.integer(0, 1)).join('');
}

/** Moves a stream by random steps and seeks, and returns the first way in which it breaks its contract. */
export function faultOfStream(random, stream, bitmap) {
  const bits = Math.log2(bitmap.length);
  let [first, end] = [0, 0];
  let passed = 0;
  for (;;) {
    const from = random.chance(0.4) ? Math.max(0, end + random.integer(-3, bitmap.length >> 4)) : -1;
    const seeks = from >= 0 && from < bitmap.length;
    const moved = seeks ? stream.seek(Code.parse(from.toString(2).padStart(bits, '0'))) : stream.next();
    const [newFirst, newEnd] = spanOf(String(stream.code), bitmap.length);
    if (seeks && from < end) {
      if (!moved || newFirst !== first || newEnd !== end) return `a seek to ${from} left the block in hand`;
      continue;
    }
    if (seeks) passed = from;
    const wanted = bitmap.indexOf(1, Math.max(end, passed));
    if (wanted < 0) return moved || stream.next() || stream.seek(new Code()) ? 'it went past the end' : undefined;
    if (!moved || newFirst > wanted || newEnd <= wanted) return `it missed cell ${wanted}`;
    if (newFirst < end || bitmap.subarray(newFirst, newEnd).includes(0)) return `${stream.code} has a wrong cell`;
    const parent = spanOf(String(stream.code).slice(0, -1), bitmap.length);
    if (stream.code.length > 0 && parent[0] >= passed && !bitmap.subarray(...parent).includes(0)) {
      return `${stream.code} is not maximal`;
    }
    [first, end] = [newFirst, newEnd];
  }
}

export const SMALL_GRIDS = [
  { dimensions: 1, resolution: 8 },
  { dimensions: 2, resolution: 5 },
  { dimensions: 3, resolution: 3 },
  { dimensions: 8, resolution: 1 },
];

export function codesOf(cover) {
  return Array.from(cover.blocks(), ({ code }) => code);
}

/** A box, several boxes or some codes, with its bitmap. */
export function randomRegion(random, grid) {
  const bits = grid.dimensions * grid.resolution;
  const several = (most, make) => Array.from({ length: random.integer(0, most) }, make);
  if (random.chance(0.4)) {
    const codes = several(30, () => randomCode(random, random.integer(random.chance(0.1) ? 1 : bits >> 1, bits)));
    return { region: { codes }, bitmap: bitmapOfCodes(grid, codes) };
  }
  const region = random.chance(0.4) ? randomBox(random, grid) : several(8, () => randomBox(random, grid));
  return { region, bitmap: bitmapOfBoxes(grid, [region].flat()) };
}
