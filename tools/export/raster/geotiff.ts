/** One band in deflated tiles. The geotiff package writes only whole images from memory, with no compression. */
import { open } from 'node:fs/promises';
import { deflateSync } from 'node:zlib';
import { Q0Error } from '../../../engine/index.js';
import type { Description } from '../../import/raster/source.js';
import { counted } from '../../words.js';
import type { Job } from '../job.js';
import { colourTable, warnOfNewNodata } from './colour-table.js';
import { geoFields } from './geo-fields.js';
import { allBelow, type CellSource } from './source.js';
import { type Field, frameTiff, HEADER_BYTES, textField } from './tiff-directory.js';

const TILE = 256;
/** The tiles' offsets are held in memory. This many make a square of a million cells a side. */
const MAX_TILES = 2 ** 24;
const TAGS = {
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  samplesPerPixel: 277,
  planarConfiguration: 284,
  colourMap: 320,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileByteCounts: 325,
  sampleFormat: 339,
  nodata: 42113,
};
const DEFLATE = 8;
const [BLACK_IS_ZERO, PALETTE] = [1, 3];
const [UNSIGNED, SIGNED, FLOAT] = [1, 2, 3];
/** Narrowest first. Signed bytes are left out, as GDAL before 3.7 reads them as unsigned. */
const SAMPLES = [
  { Values: Uint8Array, format: UNSIGNED },
  { Values: Uint16Array, format: UNSIGNED },
  { Values: Int16Array, format: SIGNED },
  { Values: Int32Array, format: SIGNED },
  { Values: Uint32Array, format: UNSIGNED },
  { Values: Float32Array, format: FLOAT },
  { Values: Float64Array, format: FLOAT },
];
type Sample = (typeof SAMPLES)[number];

/** Gaps in a layer with no nodata value are NaN, unless that would cost the palette, which floats cannot have. */
function chooseGap(source: CellSource, job: Job): number | undefined {
  const { nodata, palette, classes } = source.info;
  if (nodata !== null || !source.hasGaps) return nodata ?? undefined;
  const limits = palette ? [2 ** 8, 2 ** 16].filter((limit) => allBelow(classes, limit)) : [];
  const spare = limits.map((limit) => source.spareValue(limit)).find((value) => value !== undefined);
  if (spare !== undefined) warnOfNewNodata(source.info, spare, job);
  return spare ?? Number.NaN;
}

function narrowestSample(values: number[]): Sample {
  const holdsAll = ({ Values }: Sample) => {
    const stored = new Values(values);
    return values.every((value, index) => Object.is(stored[index], value + 0));
  };
  return SAMPLES.find(holdsAll) as Sample;
}

function colourMap({ info }: CellSource, { Values, format }: Sample, job: Job): Field | undefined {
  if (!info.palette) return undefined;
  if (format !== UNSIGNED || Values.BYTES_PER_ELEMENT > 2) {
    job.warnings.add('Left out the palette: a GeoTIFF has one only if the classes and nodata are from 0 to 65535.');
    return undefined;
  }
  const colours = colourTable(info, 2 ** (8 * Values.BYTES_PER_ELEMENT), job);
  if (colours.some((colour, value) => colour && colour[3] < 255 && value !== info.nodata)) {
    job.warnings.add("Made the palette's colours opaque, as a GeoTIFF's must be. PNG keeps their transparency.");
  }
  return [TAGS.colourMap, 'short', [0, 1, 2].flatMap((part) => colours.map((colour) => 257 * (colour?.[part] ?? 0)))];
}

async function* tiles(source: CellSource, { Values }: Sample, gap: number | undefined): AsyncGenerator<Buffer> {
  const { width, rows } = source.info;
  for (let top = 0; top < rows; top += TILE) {
    for (let left = 0; left < width; left += TILE) {
      const [across, down] = [Math.min(TILE, width - left), Math.min(TILE, rows - top)];
      const cells = await source.read({ min: [left, top], max: [left + across - 1, top + down - 1] }, gap);
      const tile = new Values(TILE * TILE);
      tile.set(cells);
      // A tile at the eastern edge is padded, so its rows move apart, the last first.
      for (let row = down - 1; across < TILE && row > 0; row--) {
        tile.copyWithin(row * TILE, row * across, (row + 1) * across);
      }
      yield deflateSync(tile);
    }
  }
}

export async function writeGeoTiff(path: string, source: CellSource, job: Job): Promise<Description> {
  const { width, rows, classes } = source.info;
  const tileCount = Math.ceil(width / TILE) * Math.ceil(rows / TILE);
  if (tileCount > MAX_TILES) {
    const most = counted(MAX_TILES * TILE * TILE, 'cell');
    throw new Q0Error('LIMIT', `A GeoTIFF is written with at most ${most}, and the layer has ${width} × ${rows}.`);
  }
  const gap = chooseGap(source, job);
  const sample = narrowestSample(gap === undefined ? classes : [...classes, gap]);
  const colours = colourMap(source, sample, job);
  const { fields: placement, crs } = await geoFields(source.info, job);
  const offsets = new Float64Array(tileCount);
  const lengths = new Uint32Array(tileCount);
  const fields: Field[] = [
    [TAGS.width, 'long', [width]],
    [TAGS.height, 'long', [rows]],
    [TAGS.bitsPerSample, 'short', [8 * sample.Values.BYTES_PER_ELEMENT]],
    [TAGS.sampleFormat, 'short', [sample.format]],
    [TAGS.samplesPerPixel, 'short', [1]],
    [TAGS.planarConfiguration, 'short', [1]],
    [TAGS.compression, 'short', [DEFLATE]],
    [TAGS.photometric, 'short', [colours ? PALETTE : BLACK_IS_ZERO]],
    [TAGS.tileWidth, 'short', [TILE]],
    [TAGS.tileHeight, 'short', [TILE]],
    [TAGS.tileOffsets, 'offset', offsets],
    [TAGS.tileByteCounts, 'long', lengths],
    ...placement,
  ];
  if (colours) fields.push(colours);
  if (gap !== undefined) fields.push(textField(TAGS.nodata, String(gap).toLowerCase()));

  const file = await open(path, 'w');
  try {
    await file.writeFile(Buffer.alloc(HEADER_BYTES));
    let end = HEADER_BYTES;
    let index = 0;
    for await (const tile of tiles(source, sample, gap)) {
      await file.writeFile(tile);
      offsets[index] = end;
      lengths[index++] = tile.length;
      end += tile.length;
    }
    const { header, directory } = frameTiff(fields, end);
    await file.writeFile(directory);
    await file.write(header, 0, header.length, 0);
  } finally {
    await file.close();
  }
  return { crs };
}
