/** One raster file, the files beside it and the caller's options, taken together. */
import type { BBox } from '../../../engine/index.js';
import { findSideFile } from '../input/side-files.js';
import { readAuxiliaryFile, readColourFile, readProjectionFile, readValueTable, readWorldFile } from './sidecars.js';
import { type Description, type Placement, placementOf, type RasterSource, requireSize } from './source.js';

export interface RasterFile {
  path: string;
  format: 'geotiff' | 'png' | 'asciigrid';
  /** What messages call the file, if not its path. */
  name?: string;
}

export interface TileOptions {
  /** These three overrule the file. */
  crs?: string;
  extent?: Readonly<BBox>;
  nodata?: number;
  /** Counted from 1. */
  band?: number;
  /** Of an attribute table. */
  encoding?: string;
}

export interface Tile extends Placement, Pick<Description, 'crs' | 'nodata' | 'names' | 'colours'> {
  file: RasterFile;
  name: string;
  width: number;
  height: number;
  /** The nodata value as the cells hold it. */
  emptyValue: number | undefined;
  warnings: string[];
}

async function openImage(file: RasterFile, band: number | undefined, hasNodata: boolean, warnings: string[]) {
  const { path, format, name = path } = file;
  if (format === 'png') return (await import('./png.js')).openPng(path, name, band);
  if (format === 'asciigrid') return (await import('./ascii-grid.js')).openAsciiGrid(path, name, band);
  return (await import('./geotiff.js')).openGeoTiff(path, name, { band, hasNodata }, warnings);
}

/** Files spell the lowest and highest 32-bit floats with too few digits to round to them. */
function roundToSingle(value: number): number {
  const largest = 3.4028234663852886e38;
  return Math.abs(Math.abs(value) / largest - 1) < 1e-5 ? Math.sign(value) * largest : Math.fround(value);
}

/** The caller closes the source. */
export async function openTile(file: RasterFile, options: TileOptions): Promise<{ tile: Tile; source: RasterSource }> {
  const { path, name = path } = file;
  const { band = 1 } = options;
  const warnings: string[] = [];
  const auxiliary = readAuxiliaryFile(path, band);
  const source = await openImage(file, options.band, auxiliary.nodata !== undefined, warnings);
  try {
    const { width, height } = source;
    requireSize(name, width, height);
    const transform = options.extent ? undefined : (auxiliary.transform ?? source.transform ?? readWorldFile(path));
    const nodata = options.nodata ?? auxiliary.nodata ?? source.nodata;
    const table: Description = auxiliary.names ? {} : await readValueTable(path, options.encoding, warnings);
    const [scale, offset] = [auxiliary.scale ?? source.scale ?? 1, auxiliary.offset ?? source.offset ?? 0];
    if (scale !== 1 || offset !== 0) {
      warnings.push(
        `Its scale of ${scale} and offset of ${offset} were not applied or kept: classes are the numbers that it ` +
          'stores. To apply them first, use gdal_translate -unscale.',
      );
    }
    const tile: Tile = {
      ...placementOf(name, source, transform),
      file,
      name,
      width,
      height,
      crs: auxiliary.crs ?? source.crs ?? readProjectionFile(path),
      nodata,
      emptyValue: nodata !== undefined && source.isSinglePrecision ? roundToSingle(nodata) : nodata,
      names: auxiliary.names ?? table.names ?? source.names,
      colours: auxiliary.colours ?? table.colours ?? source.colours ?? readColourFile(path),
      warnings,
    };
    const mask = findSideFile(path, '*.msk');
    if (!mask) return { tile, source };
    const { maskedByFile } = await import('./masks.js');
    return { tile, source: { ...source, pieces: () => maskedByFile(source, name, mask, band) } };
  } catch (error) {
    source.close();
    throw error;
  }
}
