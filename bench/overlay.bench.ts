/** Is an overlay linear in time and constant in memory, and how does it compare with looping over cells? */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromArrayBuffer } from 'geotiff';
import { type Box, Cover, open, type RegionsLayer } from '../engine/index.js';
import { openDatabase, Store } from '../engine/store.js';
import { nodeFileSystem } from '../storage/node-file-system.js';
import { PageKind } from '../storage/page.js';
import { importFile } from '../tools/import/index.js';
import { countries, seeded, sharedFile } from './support/data.js';
import { formatTime, race, scratchFolder, target } from './support/report.js';

const folder = scratchFolder();
const collectGarbage = globalThis.gc as () => void;

/** Three layers of boxes, equally dense whatever their number, read through a pool that neither size fits in. */
function inputOf(count: number) {
  const path = join(folder, `${count}.q0`);
  const random = seeded(count);
  const side = Math.round(40 * Math.sqrt(count));
  const box = (): Box => {
    const min = [0, 0].map(() => Math.floor(random() * side));
    return { min, max: min.map((low) => low + Math.floor(random() * 32)) };
  };
  const writer = open(path);
  for (const name of 'abc') {
    const layer = writer.regions(name, { create: true, dimensions: 2, resolution: 14 });
    layer.load(Array.from({ length: count }, (_, id) => [id, box()]));
  }
  writer.close();
  const database = openDatabase(nodeFileSystem, path, { readOnly: true, cacheBytes: 1 << 18 });
  const store = new Store(database);
  const layers = Array.from('abc', (name): RegionsLayer => store.regions(name));
  const [a, b, c] = layers.map((layer) => layer.cover());
  const entries = layers.reduce((sum, layer) => sum + layer.info().entries, 0);
  return { pager: database.pager, layers, cover: a.union(b).difference(c), entries };
}

function liveBytes(): number {
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** The most that the whole process holds at ten points of a reading. */
function peakBytes(cover: Cover): number {
  const step = cover.area() / 10;
  let [peak, cells, nextSample] = [0, 0, 0];
  for (const { min, max } of cover.blocks()) {
    cells += (max[0] - min[0] + 1) * (max[1] - min[1] + 1);
    if (cells < nextSample) continue;
    peak = Math.max(peak, liveBytes());
    nextSample += step;
  }
  return peak;
}

function compareSizes(): void {
  const inputs = [inputOf(2000), inputOf(20_000)];
  const operations = {
    'The area of (a ∪ b) − c': ({ cover }: (typeof inputs)[0]) => cover.area(),
    'The join of a and b': ({ layers }: (typeof inputs)[0]) => layers[0].join(layers[1]).length,
  };
  for (const [title, operate] of Object.entries(operations)) {
    const [small, large] = race(
      title,
      inputs.map((input) => ({ name: `${input.entries.toLocaleString('en')} entries`, run: () => operate(input) })),
    );
    target('time for ten times the input', large.microseconds / small.microseconds, { atMost: 12 });
    const requests = new Map<number, number>();
    const { pager } = inputs[1];
    pager.trace = (page, kind) => kind === PageKind.q0Leaf && requests.set(page, (requests.get(page) ?? 0) + 1);
    operate(inputs[1]);
    pager.trace = undefined;
    target('most requests for one leaf block', Math.max(...requests.values()), { atMost: 1 }, '');
  }
  // The first round compiles code, which stays in the heap.
  const [, , small, large] = [...inputs, ...inputs].map(({ cover }) => peakBytes(cover));
  console.log(
    `\nMemory held while reading (a ∪ b) − c: ${small.toLocaleString('en')} and ${large.toLocaleString('en')} bytes`,
  );
  target('memory for ten times the input', Number((large / small).toFixed(2)), { atMost: 1 });
}

async function compareWithCellLoop(path: string): Promise<void> {
  const storePath = join(folder, 'climate.q0');
  const writer = open(storePath);
  await importFile(writer, path, { layer: 'climate' });
  const { grid } = writer.raster('climate');
  const chosen = countries().filter(({ properties }) => ['Brazil', 'China', 'Russia'].includes(properties?.name));
  writer.shapes('borders', { create: true }).load(chosen);
  const masks = writer.regions('masks', { create: true, ...grid });
  masks.load(chosen.map(({ id, geometry }) => [id, Cover.fromGeometry(grid, geometry)]));
  writer.close();

  const { width = 0, height = 0 } = grid;
  const file = new Uint8Array(readFileSync(path)).buffer;
  const store = open(storePath, { readOnly: true });
  const climate = store.raster('climate');
  for (const { id, properties, geometry } of chosen) {
    const mask = new Uint8Array(width * height);
    for (const { min, max } of store.regions('masks').cover(id).blocks()) {
      for (let row = min[1]; row <= max[1]; row++) mask.fill(1, row * width + min[0], row * width + max[0] + 1);
    }
    const [[a], [b]] = [...climate.count(geometry)].sort((one, other) => other[1] - one[1]);
    const classes = climate.cover(a).union(climate.cover(b));
    const [stored, drawn] = race(`The area of (class ${a} ∪ class ${b}) ∩ ${properties?.name} on the Köppen map`, [
      {
        name: 'q0db, the country a stored region',
        run: () => classes.intersection(store.regions('masks').cover(id)).area(),
      },
      {
        name: 'q0db, the country read and drawn each time',
        run: () => classes.intersection(Cover.fromShapes(grid, store.shapes('borders'), id)).area(),
      },
    ]);
    // Decoding is asynchronous, so the rival is timed here.
    const times: number[] = [];
    let cells = 0;
    for (let round = 0; round < 7; round++) {
      const start = performance.now();
      const image = await (await fromArrayBuffer(file)).getImage();
      const values = (await image.readRasters({ interleave: true })) as Uint8Array;
      cells = countMasked(values, mask, a as number, b as number);
      times.push(1e3 * (performance.now() - start));
    }
    const rival = times.sort((one, other) => one - other)[3];
    console.log(
      `  ${'geotiff.js and a loop over a ready mask'.padEnd(46)}${formatTime(rival).padStart(10)}   ${cells.toLocaleString('en')} hits`,
    );
    if (cells !== stored.hits || cells !== drawn.hits) throw new Error('The areas differ');
    target('speed with a stored region', rival / stored.microseconds, { atLeast: 5 });
    target('speed with drawing', rival / drawn.microseconds, { atLeast: 5 });
  }
  store.close();
}

function countMasked(values: Uint8Array, mask: Uint8Array, a: number, b: number): number {
  let cells = 0;
  for (let index = 0; index < mask.length; index++) {
    if (mask[index] === 1 && (values[index] === a || values[index] === b)) cells++;
  }
  return cells;
}

compareSizes();
const koppen = sharedFile('rasters/koppen_beck_present_0p083.tif');
if (koppen) await compareWithCellLoop(koppen);
