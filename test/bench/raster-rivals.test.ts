import { expect, test } from 'vitest';
import { INTERNAL, nodesOf } from '../../bench/baselines/class-nodes.js';
import { ClassPages, COLOURED_S_PLUS_TREE, HL_QUADTREE, PLAIN_S_STAR_TREE } from '../../bench/baselines/class-pages.js';
import { ClassTree } from '../../bench/baselines/class-tree.js';
import { classesByFrequency, cloudImage, wrappingWindows } from '../../bench/io/images.js';
import { onWorkbench } from '../../bench/io/workbench.js';
import { CRAMPED, temporaryFolder } from '../support/fixture.js';

const FORMATS = [PLAIN_S_STAR_TREE, COLOURED_S_PLUS_TREE, HL_QUADTREE];
const SIDE = 64;

function cellsIn({ min, max }) {
  const cells = [];
  for (let y = min[1]; y <= max[1]; y++) for (let x = min[0]; x <= max[0]; x++) cells.push(y * SIDE + x);
  return cells;
}

test.each([2, 7, 64])('the rivals and a raster layer answer as the cells do, with %i classes', (classes) => {
  const image = cloudImage(6, classes);
  const wanted = [classes >> 1, classes - 1];
  const boxes = [1, 5, 30, 64].flatMap((side) => wrappingWindows(6, side, side < 30 ? 30 : 2).flat());
  const expected = boxes.map((box) => {
    const chosen = cellsIn(box).filter((cell) => wanted.includes(image.cells[cell]));
    const found = [...new Set(cellsIn(box).map((cell) => image.cells[cell]))].sort((a, b) => a - b);
    return [chosen.length > 0, found, chosen.map((cell) => `${cell}:${image.cells[cell]}`).sort()];
  });
  expect(new Set(expected.map(([exists]) => exists)).size).toBe(2);
  const run = (bench) => {
    const layer = bench.raster('image', SIDE);
    layer.load(image.cells);
    for (const tree of [
      layer,
      ...FORMATS.map((format) => bench.write((pager) => new ClassTree(pager, format, image))),
    ]) {
      const answers = boxes.map((box) => [
        tree.exists(box, wanted),
        tree.report(box),
        [...tree.select(box, wanted)].flatMap((part) => cellsIn(part).map((cell) => `${cell}:${part.value}`)).sort(),
      ]);
      expect(JSON.stringify(answers)).toBe(JSON.stringify(expected));
    }
  };
  onWorkbench(temporaryFolder(), run, CRAMPED);
});

test('a page holds the nodes that the paper allows it, and gives them back', () => {
  const nodes = nodesOf(cloudImage(6, 64), 1);
  const bitsOf = (node) => 1 + (node.value === INTERNAL ? 64 : 6);
  const pagesOf = (format) => {
    const layout = new ClassPages(format, 6, 64);
    const pages = [];
    for (let first = 0; first < nodes.length; first += pages.at(-1).length) {
      const page = Buffer.alloc(512);
      layout.write(page, nodes, first);
      pages.push(layout.read(page, nodes[first].start));
    }
    const spell = ({ start, length, value, set }) => `${start} ${length} ${value} ${set}`;
    expect(pages.flat().map(spell).join()).toBe(nodes.map(spell).join());
    return pages.slice(0, -1);
  };
  expect(pagesOf(COLOURED_S_PLUS_TREE).every((page) => page.at(-1).value !== INTERNAL)).toBe(true);
  const plain = pagesOf(PLAIN_S_STAR_TREE);
  expect(plain.some((page) => page.at(-1).value === INTERNAL)).toBe(true);
  const spare = plain.map((page) => page.reduce((bits, node) => bits - bitsOf(node), 8 * (512 - 19)));
  expect(Math.max(...spare)).toBeLessThanOrEqual(64);
});

test("classes are chosen as in the paper's example: the 1st, 16th, 32nd and 48th of 64", () => {
  const cells = Uint8Array.from(Array.from({ length: 64 }, (_, value) => Array(64 - value).fill(value)).flat());
  expect(classesByFrequency({ classes: 64, cells }, 4)).toEqual([0, 15, 31, 47]);
});

test('a window that wraps keeps its area', () => {
  const windows = wrappingWindows(6, 30, 40);
  expect(new Set(windows.map((boxes) => boxes.length))).toEqual(new Set([1, 2, 4]));
  expect(new Set(windows.map((boxes) => new Set(boxes.flatMap(cellsIn)).size))).toEqual(new Set([900]));
});
