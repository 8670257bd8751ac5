/** How do raster queries, and the size of the file, compare with the whole map in an array, and with a GeoTIFF? */
import { execFileSync } from 'node:child_process';
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fromFile } from 'geotiff';
import { type Box, open, type RasterLayer } from '../engine/index.js';
import { importFile } from '../tools/import/index.js';
import { encodeTiledTiff } from './baselines/tiled-tiff.js';
import { seeded, sharedFile } from './support/data.js';
import { reopen } from './support/readers.js';
import { formatTime, onUnseen, race, scratchFolder, target } from './support/report.js';

const LOOKUPS = 20_000;
const WINDOWS = 80;
const HUGE_SIDE = 32768;

/** Each side returns its hits, and they must agree. The rival has decoded the whole map beforehand. */
function duel<Item>(
  title: string,
  path: string,
  items: Item[],
  ours: (layer: RasterLayer, item: Item) => number,
  theirs: (item: Item) => number,
): void {
  const contenders = [
    onUnseen('q0db', items, () => {
      const layer = reopen(path).raster('map');
      return (item) => ours(layer, item);
    }),
    onUnseen('an array of every cell', items, () => theirs),
  ];
  const [q0db, rival] = race(title, contenders, { time: 100 });
  if (q0db.hits !== rival.hits) throw new Error(`${title}: the answers differ.`);
  console.log(`  q0db has ${Number((rival.microseconds / q0db.microseconds).toPrecision(2))}× its speed`);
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
    return position;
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

  const values = cells as Uint8Array;
  const histogram = ({ min, max }: Box): Uint32Array => {
    const totals = new Uint32Array(256);
    for (let row = min[1]; row <= max[1]; row++) {
      for (let at = row * width + min[0], last = row * width + max[0]; at <= last; at++) totals[values[at]]++;
    }
    if (nodata !== null) totals[nodata] = 0;
    return totals;
  };
  const includes = ({ min, max }: Box, wanted: number): boolean => {
    for (let row = min[1]; row <= max[1]; row++) {
      if (values.subarray(row * width + min[0], row * width + max[0] + 1).includes(wanted)) return true;
    }
    return false;
  };
  const weigh = (totals: Iterable<[number | null, number]>): number =>
    Array.from(totals).reduce((sum, [value, total]) => sum + (value ?? 0) * total, 0);

  duel(
    `at in ${name}`,
    path,
    points,
    (map, position) => map.at(position) ?? (nodata as number),
    ([x, y]) =>
      values[
        Math.floor((rows * (north - y)) / (north - south)) * width + Math.floor((width * (x - west)) / (east - west))
      ],
  );
  const where = `in ${name}, for a window a quarter of the side`;
  duel(
    `report ${where}`,
    path,
    windows,
    (map, { area }) => map.report(area).length,
    ({ box }) => histogram(box).filter((total) => total > 0).length,
  );
  duel(
    `exists, for each class in turn, ${where}`,
    path,
    windows,
    (map, { area, wanted }) => Number(map.exists(area, wanted)),
    ({ box, wanted }) => Number(includes(box, wanted)),
  );
  duel(
    `count ${where}`,
    path,
    windows,
    (map, { area }) => weigh(map.count(area)),
    ({ box }) => weigh(histogram(box).entries()),
  );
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
