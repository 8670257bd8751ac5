/** Does a window on a regions layer cost what it meets, and is bottom-up decomposition faster than top-down? */
import { join } from 'node:path';
import { type Box, type CellWindow, maximalBlocks, open, type Square } from '../engine/index.js';
import { seeded } from './support/data.js';
import { race, scratchFolder, target } from './support/report.js';

const SIDE = 2 ** 31;
const random = seeded(1);
const below = (limit: number): number => Math.floor(random() * limit);
const store = open(join(scratchFolder(), 'regions.q0'), { durability: 'normal' });

function smallBox(side: number, longest: number): Box {
  const min = [below(side - longest), below(side - longest)];
  return { min, max: min.map((low) => low + below(longest)) };
}

function compareWithScan(): void {
  const window = { min: [123_456_789, 987_654_321], max: [123_456_788 + 2 ** 30, 987_654_320 + 2 ** 30] };
  /** Every object lies across the window's edge, so nearly every entry met needs a seek of its own. */
  const onEdge = (): Box => {
    const axis = below(2);
    const min = window.min.map((low) => low + below(2 ** 30));
    min[axis] = (random() < 0.5 ? window.min : window.max)[axis] - 4;
    return { min, max: min.map((low) => low + 8) };
  };
  for (const [name, place] of [
    ['spread evenly', () => smallBox(SIDE, 16)],
    ["on the window's edge", onEdge],
  ] as const) {
    const layer = store.regions(name, { create: true, dimensions: 2, resolution: 31 });
    layer.load(Array.from({ length: 1000 }, (_, id) => [id, place()]));
    const [unaligned, scan] = race(`1,000 small objects on a 2^31 grid, ${name}: ${layer.info().entries} entries`, [
      { name: 'an unaligned window 2^30 wide', run: () => layer.intersecting(window).length },
      { name: 'a scan of the layer', run: () => layer.intersecting({ codes: [''] }).length },
    ]);
    const { blocks, scans, entries } = layer.explain('intersecting', window);
    console.log(`  The window drew ${blocks} blocks, made ${scans} scans and met ${entries} entries.`);
    target('window against scan', unaligned.microseconds / scan.microseconds, { atMost: 3 });
  }
}

/** The recursive rival of the paper's section 5. It makes the same objects, and need not be lazy. */
function topDown(window: CellWindow, x: number, y: number, size: number, visit: (square: Square) => void): void {
  const right = window.x + window.width;
  const bottom = window.y + window.height;
  if (x >= right || y >= bottom || x + size <= window.x || y + size <= window.y) return;
  if (x >= window.x && y >= window.y && x + size <= right && y + size <= bottom) {
    visit({ x, y, size });
    return;
  }
  const half = size >> 1;
  topDown(window, x, y, half, visit);
  topDown(window, x + half, y, half, visit);
  topDown(window, x, y + half, half, visit);
  topDown(window, x + half, y + half, half, visit);
}

function compareDecompositions(): void {
  const image = 4096;
  for (const area of [2 ** 6, 2 ** 10, 2 ** 14, 2 ** 18]) {
    const windows = Array.from({ length: 10_000 }, (): CellWindow => {
      const width = Math.round(Math.sqrt(area) * 2 ** (2 * random() - 1));
      const height = Math.round(area / width);
      return { x: below(image - width), y: below(image - height), width, height };
    });
    const contender = (name: string, decompose: (window: CellWindow, visit: (square: Square) => void) => void) => ({
      name,
      operations: windows.length,
      run(): number {
        let cells = 0;
        const visit = ({ size }: Square): void => {
          cells += size * size;
        };
        for (const window of windows) decompose(window, visit);
        return cells;
      },
    });
    const [bottomUp, rival] = race(
      `Decomposing random windows of ${area} cells`,
      [
        contender('bottom-up: maximalBlocks', (window, visit) => {
          for (const square of maximalBlocks(window)) visit(square);
        }),
        contender('top-down', (window, visit) => topDown(window, 0, 0, image, visit)),
      ],
      { time: 100, rounds: 1 },
    );
    target('speed against top-down', rival.microseconds / bottomUp.microseconds, { atLeast: 1 });
  }
}

function timeUpdates(): void {
  const boxes = Array.from({ length: 10_000 }, () => smallBox(4096, 24));
  const grid = { create: true, dimensions: 2, resolution: 12 };
  const layer = store.regions('boxes', grid);
  const prepare = (): void => {
    store.drop('boxes');
    store.regions('boxes', grid);
  };
  const putAll = (): number => store.transaction(() => boxes.map((box, id) => layer.put(id, box)).length);
  race(
    '10,000 boxes up to 24 cells wide',
    [
      { name: 'load', operations: boxes.length, prepare, run: () => layer.load(boxes.entries()) },
      { name: 'put, in one transaction', operations: boxes.length, prepare, run: putAll },
    ],
    { passes: 1, rounds: 2 },
  );
  const { fill, entries, height } = layer.info();
  console.log(`  Grown by puts: ${entries} entries, height ${height}, blocks ${fill.toFixed(2)} full (ln 2 is 0.69).`);
  console.log(`  The leaf blocks take ${(1 / fill).toFixed(2)} times the bytes of their entries (the paper has 1.44).`);
  const overBoxes = (name: string, hitsOf: (box: Box) => number) => ({
    name,
    operations: boxes.length,
    run: () => boxes.reduce((hits, box) => hits + hitsOf(box), 0),
  });
  race('Queries on them', [
    overBoxes('at', (box) => layer.at(box.min).length),
    overBoxes('intersecting a box of that size', (box) => layer.intersecting(box).length),
    overBoxes('within a box of that size', (box) => layer.within(box).length),
  ]);
}

compareWithScan();
compareDecompositions();
timeUpdates();
store.close();
