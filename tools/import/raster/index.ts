/** GeoTIFF and PNG files as raster layers. */
import { setImmediate } from 'node:timers/promises';
import { type BBox, Q0Error, type RasterOptions, type Store } from '../../../engine/index.js';
import { loadProjection } from '../../crs/projection.js';
import { quoted } from '../../words.js';
import { unreadable } from '../errors.js';
import { Spool } from '../spool.js';
import { CellSpool } from './cell-spool.js';
import { readAuxiliary, readProjectionFile, readWorldFile } from './sidecars.js';
import { placementOf, type RasterSource, unusable } from './source.js';

export interface RasterImportOptions {
  layer: string;
  format: 'geotiff' | 'png';
  /** What messages call the file, if not its path. */
  name?: string;
  /** Drop a layer of the same name, in the same transaction. */
  replace?: boolean;
  /** These three overrule the file. */
  crs?: string;
  extent?: Readonly<BBox>;
  nodata?: number;
  /** Counted from 1. */
  band?: number;
  temporaryFolder?: string;
  /** A throw from it ends the import, and nothing is stored. */
  onProgress?(phase: 'reading' | 'storing' | 'committing', done: number, total: number): void;
  signal?: AbortSignal;
}

/** The layer's own limits, applied before any cell is read. */
const MAX_SIDE = 2 ** 24;
const MAX_CELLS = 2 ** 36;
const PROGRESS_CELLS = 1 << 20;

/** Whatever a decoder throws means that the file is damaged. */
async function decoding<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (cause) {
    throw unreadable(name, cause instanceof Error ? cause : new Error(String(cause)));
  }
}

async function openSource(path: string, { format, band, name = path }: RasterImportOptions, warnings: string[]) {
  if (band !== undefined && !(Number.isInteger(band) && band >= 1)) {
    throw new Q0Error('INVALID_ARGUMENT', `Bands count from 1, so --band cannot be ${quoted(band)}.`);
  }
  if (format === 'png') return (await import('./png.js')).openPng(path, name, band);
  return (await import('./geotiff.js')).openGeoTiff(path, name, band, warnings);
}

/** A system that the caller names must be usable. One that the file names is kept even if it is not. */
async function vetCrs(given: string | undefined, found: string | undefined, warnings: string[]) {
  const crs = (given ?? found)?.trim();
  if (crs === undefined) return undefined;
  try {
    const { isLonLat, caveat } = await loadProjection(crs);
    if (caveat) warnings.push(caveat);
    return isLonLat && !/^(EPSG:\d+$|\+proj=)/.test(crs) ? 'EPSG:4326' : crs;
  } catch (error) {
    if (given !== undefined) throw error;
    warnings.push(
      `Its coordinate system, ${quoted(crs)}, cannot be converted, so it cannot be asked about longitudes and ` +
        'latitudes. To allow that, load it again with --crs.',
    );
    return crs;
  }
}

/** The file, the files beside it and the caller's options, taken together. */
async function settle(path: string, source: RasterSource, options: RasterImportOptions, warnings: string[]) {
  const { width, height } = source;
  const { name = path } = options;
  if (!(width >= 1 && height >= 1)) throw unusable(name, 'it has no cells.');
  if (width > MAX_SIDE || height > MAX_SIDE || width * height > MAX_CELLS) {
    const limits = `${MAX_SIDE} cells a side and ${MAX_CELLS} in all`;
    throw unusable(name, `a raster may have ${limits}, not ${width} × ${height}. Split it.`, 'LIMIT');
  }
  const auxiliary = readAuxiliary(path, options.band ?? 1);
  const transform = options.extent ? undefined : (auxiliary.transform ?? source.transform ?? readWorldFile(path));
  const placement = placementOf(name, source, transform);
  const extent = options.extent ?? placement.extent;
  if (!extent && options.crs) throw unusable(name, 'nothing says where it lies, so --crs needs --extent as well.');
  if (!extent) warnings.push('Nothing says where it lies, so positions are columns and rows. --extent would place it.');
  const found = auxiliary.crs ?? source.crs ?? readProjectionFile(path);
  const crs = extent && (await vetCrs(options.crs, found, warnings));
  if (extent && !crs)
    warnings.push('It names no coordinate system, so positions are used as given. --crs would name one.');
  const nodata = options.nodata ?? auxiliary.nodata ?? source.nodata;
  const settings = {
    width,
    height,
    extent,
    crs,
    nodata: Number.isFinite(nodata) ? nodata : null,
    names: auxiliary.names,
  };
  const rounded = nodata !== undefined && source.isSinglePrecision ? roundToSingle(nodata) : nodata;
  return { settings, placement, emptyValues: rounded === undefined ? [] : [rounded] };
}

/** Files spell the lowest and highest 32-bit floats with too few digits to round to them. */
function roundToSingle(value: number): number {
  const largest = 3.4028234663852886e38;
  return Math.abs(Math.abs(value) / largest - 1) < 1e-5 ? Math.sign(value) * largest : Math.fround(value);
}

/** A class with the bits of a negative nodata value, as when a signed file has been relabelled as unsigned. */
function unsignedTwin(nodata: number | null | undefined, classes: number[]): number | undefined {
  if (!nodata || nodata > 0 || classes.some((value) => value < 0)) return undefined;
  const top = classes.every((value) => value < 2 ** 8) ? 2 ** 8 : 2 ** 16;
  return -nodata <= top / 2 && classes.includes(top + nodata) ? top + nodata : undefined;
}

/** Decodes the file to a temporary one, then creates and loads the layer in one transaction. */
export async function importRaster(store: Store, path: string, options: RasterImportOptions) {
  const { layer, name = path, onProgress, signal } = options;
  const existing = store.layers().find((each) => each.name === layer);
  if (existing && !options.replace) {
    const advice = 'A raster cannot be added to it: choose another --layer, or give --replace.';
    throw new Q0Error('INVALID_ARGUMENT', `The store has a ${existing.kind} layer ${quoted(layer)}. ${advice}`);
  }
  const warnings: string[] = [];
  const source = await decoding(name, () => openSource(path, options, warnings));
  const spool = new Spool(options.temporaryFolder);
  try {
    const { width, height } = source;
    const { settings, placement, emptyValues } = await decoding(name, () => settle(path, source, options, warnings));
    const cells = new CellSpool(name, spool, placement, emptyValues);
    const pieces = source.pieces();
    try {
      for (;;) {
        const { done, value: piece } = await decoding(name, () => pieces.next());
        if (done) break;
        cells.add(piece);
        onProgress?.('reading', piece.row, height);
        // Decoding never waits for anything, and a signal is heard only between turns of the event loop.
        await setImmediate();
        signal?.throwIfAborted();
      }
    } finally {
      await pieces.return(undefined);
    }

    const twin = unsignedTwin(settings.nodata, cells.classValues);
    if (twin)
      warnings.push(
        `Its nodata value is negative, but its cells are not. If ${twin} is nodata, give --nodata ${twin}.`,
      );

    function* rows(): Generator<Float64Array> {
      const step = Math.ceil(PROGRESS_CELLS / width);
      let done = 0;
      for (const row of cells.rows(width)) {
        if (done++ % step === 0) onProgress?.('storing', done - 1, height);
        yield row;
      }
    }
    const layerOptions: RasterOptions = { create: true, ...settings, palette: source.palette(cells.classValues) };
    store.transaction(() => {
      if (existing) store.drop(layer);
      store.raster(layer, layerOptions).load(rows());
      onProgress?.('committing', 1, 1);
    });
    return { loaded: width * height, warnings };
  } finally {
    spool.close();
    source.close();
  }
}
