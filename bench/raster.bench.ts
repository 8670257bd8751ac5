/** How do raster queries, and the size of the file, compare with geotiff.js on a tiled Deflate GeoTIFF? */
import { execFileSync } from 'node:child_process';
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fromFile, type GeoTIFFImage } from 'geotiff';
import { type Box, open } from '../engine/index.js';
import { importFile } from '../tools/import/index.js';
import { encodeTiledTiff } from './baselines/tiled-tiff.js';
import { seeded, sharedFile } from './support/data.js';
import { formatTime, scratchFolder, speedup, target } from './support/report.js';

const LOOKUPS = 4000;
const WINDOWS = 40;
const PASSES = 7;
const HUGE_SIDE = 32768;

/** geotiff.js is asynchronous, so `race` cannot time it. Each side returns its hits, and they must agree. */
async function duel<Item>(
  title: string,
  items: Item[],
  ours: (item: Item) => number,
  theirs: (item: Item) => Promise<number>,
  atLeast: number,
): Promise<void> {
  const times: [number[], number[]] = [[], []];
  const hits = [0, 0];
  for (let pass = 0; pass < PASSES; pass++) {
    hits.fill(0);
    const start = performance.now();
    for (const item of items) hits[0] += ours(item);
    const middle = performance.now();
    for (const item of items) hits[1] += await theirs(item);
    times[0].push(middle - start);
    times[1].push(performance.now() - middle);
  }
  if (hits[0] !== hits[1]) throw new Error(`${title}: q0db has ${hits[0]} hits and geotiff.js ${hits[1]}.`);
  console.log(`\n${title}`);
  const [q0db, rival] = ['q0db', 'geotiff.js, tile cache warm'].map((name, index) => {
    const microseconds = (1e3 * times[index].sort((a, b) => a - b)[PASSES >> 1]) / items.length;
    const perRound = `${hits[index].toLocaleString('en')} hits in ${items.length.toLocaleString('en')}`;
    console.log(`  ${name.padEnd(46)}${formatTime(microseconds).padStart(10)}   ${perRound}`);
    return { name, microseconds, hits: hits[index] / items.length };
  });
  speedup(q0db, rival, atLeast);
}

async function openWithCache(path: string): Promise<GeoTIFFImage> {
  const tiff = await fromFile(path);
  tiff.cache = true;
  const image = await tiff.getImage();
  await image.readRasters();
  return image;
}

async function compare(name: string, file: string): Promise<void> {
  const source = sharedFile(`rasters/${file}`);
  if (!source) return;
  const folder = scratchFolder();
  const [path, tiffPath] = [join(folder, 'map.q0'), join(folder, 'map.tif')];
  const writer = open(path);
  await importFile(writer, source, { layer: 'map' });
  writer.close();
  const layer = open(path, { readOnly: true }).raster('map');
  const { width, rows, extent, classes, nodata } = layer.info();
  const [cells] = await (await (await fromFile(source)).getImage()).readRasters();
  writeFileSync(tiffPath, encodeTiledTiff(cells as Uint8Array, width, rows));
  const image = await openWithCache(tiffPath);

  const [bytes, tiffBytes] = [statSync(path).size, statSync(tiffPath).size];
  console.log(`\n${name}: ${width} × ${rows} cells of ${classes.length} classes`);
  console.log(`  q0db takes ${bytes.toLocaleString('en')} bytes, and the GeoTIFF ${tiffBytes.toLocaleString('en')}`);
  target('size against the GeoTIFF', bytes / tiffBytes, { atMost: 1.35 });

  const random = seeded(1);
  const below = (limit: number) => Math.floor(random() * limit);
  const [west, south, east, north] = extent as number[];
  const points = Array.from({ length: LOOKUPS }, () => {
    const [column, row] = [below(width), below(rows)];
    const position = [west + ((column + 0.5) * (east - west)) / width, north - ((row + 0.5) * (north - south)) / rows];
    return { position, box: { min: [column, row], max: [column, row] } };
  });
  const windows = Array.from({ length: WINDOWS }, (_, index) => {
    const size = [width >> 2, rows >> 2];
    const min = [below(width - size[0]), below(rows - size[1])];
    const max = [min[0] + size[0] - 1, min[1] + size[1] - 1];
    // The same cells as a box on the map, which has to be drawn on the grid.
    const [across, down] = [(east - west) / width, (north - south) / rows];
    const area = [
      west + min[0] * across,
      north - (max[1] + 1) * down,
      west + (max[0] + 1) * across,
      north - min[1] * down,
    ];
    return {
      box: { min, max },
      area: area as [number, number, number, number],
      wanted: classes[index % classes.length],
    };
  });

  const read = async ({ min, max }: Box) =>
    (await image.readRasters({ window: [min[0], min[1], max[0] + 1, max[1] + 1] }))[0] as Uint8Array;
  const histogram = async (box: Box): Promise<Uint32Array> => {
    const values = await read(box);
    const totals = new Uint32Array(256);
    for (let at = 0; at < values.length; at++) totals[values[at]]++;
    if (nodata !== null) totals[nodata] = 0;
    return totals;
  };
  const weigh = (totals: Iterable<[number | null, number]>): number =>
    Array.from(totals).reduce((sum, [value, total]) => sum + (value ?? 0) * total, 0);

  await duel(
    `at in ${name}`,
    points,
    ({ position }) => layer.at(position) ?? (nodata as number),
    async ({ box }) => (await read(box))[0],
    15,
  );
  for (const form of ['box', 'area'] as const) {
    const where = `in ${name}, ${form === 'box' ? 'a Box' : 'a BBox'} a quarter of the side`;
    await duel(
      `report ${where}`,
      windows,
      (window) => layer.report(window[form]).length,
      async ({ box }) => (await histogram(box)).filter((total) => total > 0).length,
      20,
    );
    await duel(
      `exists, for each class in turn, ${where}`,
      windows,
      (window) => Number(layer.exists(window[form], window.wanted)),
      async ({ box, wanted }) => Number((await read(box)).includes(wanted)),
      20,
    );
    await duel(
      `count ${where}`,
      windows,
      (window) => weigh(layer.count(window[form])),
      async ({ box }) => weigh((await histogram(box)).entries()),
      5,
    );
  }
}

/** Wavy patches of 12 classes, with one cell in 64 speckled, so that no tile is uniform. */
function* hugeMap(): Generator<Uint8Array> {
  const random = seeded(2);
  const waves = Int32Array.from(
    { length: HUGE_SIDE },
    (_, at) => 200 + 90 * Math.sin(at / 70) + 60 * Math.sin(at / 23),
  );
  const row = new Uint8Array(HUGE_SIDE);
  for (let y = 0; y < HUGE_SIDE; y++) {
    for (let x = 0; x < HUGE_SIDE; x++) row[x] = (((x + waves[y]) >> 8) * 5 + ((y + waves[x]) >> 8) * 7) % 12;
    for (let speck = 0; speck < HUGE_SIDE / 64; speck++) row[Math.floor(random() * HUGE_SIDE)] = 12 * random();
    yield row;
  }
}

function loadHugeMap(): void {
  const path = join(scratchFolder(), 'huge.q0');
  const start = performance.now();
  const store = open(path);
  store.raster('map', { create: true, width: HUGE_SIDE, height: HUGE_SIDE }).load(hugeMap());
  store.close();
  const time = formatTime(1e3 * (performance.now() - start));
  console.log(`\nLoading ${HUGE_SIDE} × ${HUGE_SIDE} cells from strips`);
  console.log(`  ${time} with the making of the cells, to ${statSync(path).size.toLocaleString('en')} bytes`);
  target('peak resident memory', (process.resourceUsage().maxRSS * 1024) / 1e6, { atMost: 512 }, ' MB');

  const layer = open(path, { readOnly: true, cacheBytes: 1 << 20 }).raster('map');
  const random = seeded(3);
  const lookups = 200_000;
  const begun = performance.now();
  for (let index = 0; index < lookups; index++) layer.at([random() * HUGE_SIDE, random() * HUGE_SIDE]);
  console.log(`  at, with a pool of 1 MiB: ${formatTime((1e3 * (performance.now() - begun)) / lookups)}`);
}

if (process.argv[2] === 'huge') loadHugeMap();
else {
  await compare('Köppen', 'koppen_beck_present_0p083.tif');
  await compare('Zion', 'zion_nlcd2011.tif');
  // A process of its own, so that its peak memory is the load's.
  execFileSync(process.execPath, [fileURLToPath(import.meta.url), 'huge'], { stdio: 'inherit' });
}
