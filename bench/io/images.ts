/** Square images of classes, and the queries that section 4.3 of the S*-tree paper asks of them. */
import { fromFile } from 'geotiff';
import type { Box } from '../../engine/index.js';
import type { ClassImage } from '../baselines/class-nodes.js';
import { seeded } from '../support/data.js';

/** Bands of fractal noise, in place of the paper's weather pictures. Every class from 0 to `classes` - 1 is a band. */
export function cloudImage(resolution: number, classes: number, seed = 1): ClassImage {
  const random = seeded(seed);
  const side = 1 << resolution;
  const field = new Float64Array(side * side);
  for (let period = side / 4; period >= 4; period /= 2) {
    const across = side / period + 1;
    const lattice = Float64Array.from({ length: across * across }, () => period * random());
    for (let y = 0; y < side; y++) {
      for (let x = 0; x < side; x++) {
        const at = Math.floor(y / period) * across + Math.floor(x / period);
        const [east, south] = [(x % period) / period, (y % period) / period];
        const upper = lattice[at] * (1 - east) + lattice[at + 1] * east;
        const lower = lattice[at + across] * (1 - east) + lattice[at + across + 1] * east;
        field[y * side + x] += upper * (1 - south) + lower * south;
      }
    }
  }
  const [low, high] = [field.reduce((a, b) => Math.min(a, b)), field.reduce((a, b) => Math.max(a, b))];
  const cells = new Uint8Array(field.map((level) => Math.min(classes - 1, (classes * (level - low)) / (high - low))));
  return { resolution, classes, cells };
}

/** A square cut from a GeoTIFF, with its classes renumbered from 0 so that the rivals' strings are as short as can be. */
export async function cutImage(path: string, resolution: number, [left, top]: number[]): Promise<ClassImage> {
  const side = 1 << resolution;
  const image = await (await fromFile(path)).getImage();
  const [band] = await image.readRasters({ window: [left, top, left + side, top + side] });
  const values = [...new Set(band as Uint8Array)].sort((a, b) => a - b);
  const cells = Uint8Array.from(band as Uint8Array, (value) => values.indexOf(value));
  return { resolution, classes: values.length, cells };
}

/** The most frequent class, and then every ⌊k / count⌋-th by frequency. */
export function classesByFrequency({ classes, cells }: ClassImage, count: number): number[] {
  const totals = new Array<number>(classes).fill(0);
  for (const value of cells) totals[value]++;
  const ranked = [...totals.keys()].sort((a, b) => totals[b] - totals[a]);
  const ranks = Array.from({ length: count }, (_, index) => Math.max(1, Math.floor((index * classes) / count)));
  return [...new Set(ranks)].map((rank) => ranked[rank - 1]);
}

/** Squares anchored anywhere, which wrap round the image's edges. So each is one, two or four boxes. */
export function wrappingWindows(resolution: number, side: number, count: number): Box[][] {
  const random = seeded(side);
  const size = 1 << resolution;
  const spans = (): number[][] => {
    const first = Math.floor(size * random());
    const last = first + side - 1;
    const inside = [first, Math.min(last, size - 1)];
    return last < size ? [inside] : [inside, [0, last - size]];
  };
  return Array.from({ length: count }, () => {
    const [columns, rows] = [spans(), spans()];
    return rows.flatMap(([north, south]) =>
      columns.map(([west, east]) => ({ min: [west, north], max: [east, south] })),
    );
  });
}
