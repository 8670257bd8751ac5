/** A PNG whose pixels are the classes themselves: as palette indexes, as grey levels, or as colours 0xRRGGBB. */
import { writeFile } from 'node:fs/promises';
import { Q0Error } from '../../../engine/index.js';
import type { Colour } from '../../colours.js';
import type { Description } from '../../import/raster/source.js';
import { bytesPerPixel, type PngLayout, pngBytes } from '../../png-writer.js';
import type { Job } from '../job.js';
import { colourTable, warnOfNewNodata } from './colour-table.js';
import { transformOf } from './placement.js';
import { allBelow, type CellSource } from './source.js';

const STRIP_CELLS = 1 << 20;
const BLACK: Colour = [0, 0, 0, 255];
const CLEAR: Colour = [0, 0, 0, 0];

interface Coding {
  /** Every value is below this. */
  limit: number;
  /** What stands for nodata, if anything has to. */
  gap: number | undefined;
}

function isOwnColour({ info: { classes, palette } }: CellSource): boolean {
  return classes.every((value) => palette?.[value] === `#${value.toString(16).padStart(6, '0')}`);
}

/** The narrowest pixels that hold the classes and the layer's own nodata, or failing that a stand-in for it. */
function chooseCoding(source: CellSource): Coding {
  const { classes, nodata, palette } = source.info;
  const limits = [2 ** 8, isOwnColour(source) ? 2 ** 24 : 2 ** 16].filter((limit) => allBelow(classes, limit));
  for (const limit of limits) {
    if (nodata === null ? !source.hasGaps : allBelow([nodata], limit)) return { limit, gap: nodata ?? undefined };
    // A palette is worth more than the number that stands for nodata.
    const isWorthWidening = !palette && nodata !== null && allBelow([nodata], limits[limits.length - 1]);
    const gap = isWorthWidening ? undefined : source.spareValue(limit);
    if (gap !== undefined) return { limit, gap };
  }
  throw new Q0Error(
    'LIMIT',
    `A PNG holds classes from 0 to 65535, and these run from ${classes[0]} to ${classes.at(-1)}. ` +
      'Use GeoTIFF, or q0 render for a picture.',
  );
}

function indexedLayout(source: CellSource, gap: number | undefined, job: Job) {
  const table = colourTable(source.info, 256, job);
  if (gap !== undefined) table[gap] ??= CLEAR;
  // Readers take a lone transparent entry for nodata, so a transparent class gets company.
  const spare = gap === undefined ? source.spareValue(256) : undefined;
  if (spare !== undefined && table.some((colour) => colour?.[3] === 0)) table[spare] = CLEAR;
  const colours = table.map((colour) => colour ?? BLACK);
  return {
    colour: 'indexed',
    depth: 8,
    palette: Uint8Array.from(colours.flatMap((colour) => colour.slice(0, 3))),
    transparency: Uint8Array.from(colours, (colour) => colour[3]),
  } as const;
}

function layoutOf(source: CellSource, { limit, gap }: Coding, job: Job): Omit<PngLayout, 'width' | 'height'> {
  const { palette } = source.info;
  if (limit === 2 ** 24) {
    const transparency = gap === undefined ? undefined : Uint8Array.of(0, gap >> 16, 0, gap >> 8, 0, gap);
    return { colour: 'rgb', depth: 8, transparency };
  }
  if (palette && limit === 2 ** 8) return indexedLayout(source, gap, job);
  if (palette)
    job.warnings.add('Left out the palette: a PNG has one only for classes from 0 to 255. GeoTIFF keeps it.');
  const transparency = gap === undefined ? undefined : Uint8Array.of(gap >> 8, gap);
  return { colour: 'grey', depth: limit === 2 ** 8 ? 8 : 16, transparency };
}

async function* strips(source: CellSource, gap: number | undefined, size: number): AsyncGenerator<Uint8Array> {
  const { width, rows } = source.info;
  const step = Math.ceil(STRIP_CELLS / width);
  for (let top = 0; top < rows; top += step) {
    const cells = await source.read({ min: [0, top], max: [width - 1, Math.min(rows, top + step) - 1] }, gap);
    const bytes = new Uint8Array(cells.length * size);
    for (let cell = 0, at = 0; cell < cells.length; cell++) {
      for (let shift = 8 * (size - 1); shift >= 0; shift -= 8) bytes[at++] = cells[cell] >> shift;
    }
    yield bytes;
  }
}

export async function writePng(path: string, source: CellSource, job: Job): Promise<Description> {
  const { info } = source;
  const coding = chooseCoding(source);
  const layout = { width: info.width, height: info.rows, ...layoutOf(source, coding, job) };
  await writeFile(path, pngBytes(layout, strips(source, coding.gap, bytesPerPixel(layout))));
  // Without a palette, transparency marks the gaps and no value needs to be named.
  const nodata = info.nodata === null && layout.colour !== 'indexed' ? undefined : coding.gap;
  if (nodata !== undefined && nodata !== info.nodata) warnOfNewNodata(info, nodata, job);
  return { transform: transformOf(info, job), crs: info.crs ?? undefined, nodata };
}
