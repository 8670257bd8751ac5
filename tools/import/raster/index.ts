/** Raster files as layers: one file, or the tiles of one map. */
import { setImmediate } from 'node:timers/promises';
import { Q0Error, type RasterOptions, type Store } from '../../../engine/index.js';
import { loadProjection } from '../../crs/projection.js';
import { counted, listed, quoted } from '../../words.js';
import { Spool } from '../spool.js';
import { CellSpool } from './cell-spool.js';
import { layTiles, type Mosaic, type PlacedTile } from './mosaic.js';
import { decoding, type Palette, requireSize, unusable } from './source.js';
import { openTile, type RasterFile, type Tile, type TileOptions } from './tile.js';

export type { RasterFile };

export interface RasterImportOptions extends TileOptions {
  layer: string;
  /** Drop a layer of the same name, in the same transaction. */
  replace?: boolean;
  /** If several files are not tiles of one map, load the first rather than refuse them. */
  orFirst?: boolean;
  /** The layer to load it into then, if not `layer`. */
  layerOfFirst?: string;
  temporaryFolder?: string;
  /** A throw from it ends the import, and nothing is stored. */
  onProgress?(phase: 'reading' | 'storing' | 'committing', done: number, total: number): void;
  signal?: AbortSignal;
}

/** Decoded cells, waiting in a temporary file. */
export interface StagedRaster {
  layer: string;
  loaded: number;
  /** `store` may add to them. */
  warnings: string[];
  /** Creates and loads the layer. To be called inside a transaction. */
  store(): void;
  close(): void;
}

const PROGRESS_CELLS = 1 << 20;

/** A system that the caller names must be usable. One that the file names is kept even if it is not. */
async function vetCrs(given: string | undefined, found: string | undefined, warnings: string[]) {
  const crs = (given ?? found)?.trim();
  if (crs === undefined) {
    warnings.push('It names no coordinate system, so positions are used as given. --crs would name one.');
    return undefined;
  }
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

/** Reads only headers, and keeps no file open, as a map may have thousands of tiles. */
async function survey(files: RasterFile[], options: RasterImportOptions, warnings: string[]): Promise<Mosaic> {
  const tiles: Tile[] = [];
  const describe = async (file: RasterFile, extent: TileOptions['extent']): Promise<Tile> => {
    const { tile, source } = await decoding(file.name ?? file.path, () => openTile(file, { ...options, extent }));
    source.close();
    options.onProgress?.('reading', 0, tile.height);
    return tile;
  };
  let fault: string | undefined;
  for (const file of files) {
    try {
      tiles.push(await describe(file, files.length === 1 ? options.extent : undefined));
    } catch (error) {
      if (!options.orFirst || tiles.length === 0 || !(error instanceof Q0Error)) throw error;
      fault = error.message.replace(/\.$/, '');
      break;
    }
  }
  const mosaic = fault ?? (await layTiles(tiles, options.crs !== undefined));
  if (typeof mosaic !== 'string') return mosaic;
  if (!options.orFirst) {
    const advice = 'Load each into a layer of its own, or put them on one grid first, as with gdalwarp -r near.';
    throw new Q0Error('INVALID_ARGUMENT', `The rasters are not tiles of one map: ${mosaic}. ${advice}`);
  }
  const rest = listed(files.slice(1).map(({ path, name = path }) => name));
  warnings.push(`Loaded only ${tiles[0].name}, as ${mosaic}. Choose another with --source-layer: ${rest}.`);
  return survey(files.slice(0, 1), options, warnings);
}

async function spoolTile(
  tile: PlacedTile,
  cells: CellSpool,
  options: RasterImportOptions,
  onRow: (row: number) => void,
) {
  const { source } = await decoding(tile.name, () => openTile(tile.file, options));
  const pieces = source.pieces();
  try {
    if (source.width !== tile.width || source.height !== tile.height) {
      throw unusable(tile.name, 'it changed while it was being read.');
    }
    for (;;) {
      const { done, value: piece } = await decoding(tile.name, () => pieces.next());
      if (done) return source.palette;
      cells.add(piece, tile);
      onRow(piece.row);
      // Decoding never waits for anything, and a signal is heard only between turns of the event loop.
      await setImmediate();
      options.signal?.throwIfAborted();
    }
  } finally {
    await pieces.return(undefined);
    source.close();
  }
}

/** A class with the bits of a negative nodata value, as when a signed file has been relabelled as unsigned. */
function unsignedTwin(nodata: number | undefined, classes: number[]): number | undefined {
  if (!nodata || nodata > 0 || classes.some((value) => value < 0)) return undefined;
  const top = classes.every((value) => value < 2 ** 8) ? 2 ** 8 : 2 ** 16;
  return -nodata <= top / 2 && classes.includes(top + nodata) ? top + nodata : undefined;
}

/** A later table's entry takes the place of an earlier one's. */
function merged<Item>(tables: (Record<number, Item> | undefined)[]): Record<number, Item> | undefined {
  return tables.some(Boolean) ? tables.reduce((all, table) => Object.assign(all ?? {}, table), {}) : undefined;
}

/** What the tiles say of their classes, together. */
function legendOf(tiles: Tile[], palettes: (Palette | undefined)[], classes: number[], warnings: string[]) {
  const names = merged(tiles.map((tile) => tile.names));
  const renamed = tiles
    .flatMap((tile) => Object.entries(tile.names ?? {}))
    .find(([value, name]) => names?.[+value] !== name);
  if (renamed) {
    const [value, name] = renamed;
    warnings.push(
      `The tiles call class ${value} both ${quoted(name)} and ${quoted(names?.[+value])}. The last was kept.`,
    );
  }
  const palette = merged([...tiles.map(({ colours }) => colours), ...palettes.map((each) => each?.(classes))]);
  // One tile's mark for an empty cell may be a class in another.
  const nodata = tiles
    .map((tile) => tile.nodata)
    .find((value) => Number.isFinite(value) && !classes.includes(value as number));
  const twin = unsignedTwin(nodata, classes);
  if (twin)
    warnings.push(`Its nodata value is negative, but its cells are not. If ${twin} is nodata, give --nodata ${twin}.`);
  return { names, palette, nodata };
}

export async function stageRaster(
  store: Store,
  files: RasterFile[],
  options: RasterImportOptions,
): Promise<StagedRaster> {
  const { band, onProgress } = options;
  if (band !== undefined && !(Number.isInteger(band) && band >= 1)) {
    throw new Q0Error('INVALID_ARGUMENT', `Bands count from 1, so --band cannot be ${quoted(band)}.`);
  }
  const warnings: string[] = [];
  const { width, height, tiles, ...mosaic } = await survey(files, options, warnings);
  const layer = (tiles.length < files.length && options.layerOfFirst) || options.layer;
  const existing = store.layers().find((each) => each.name === layer);
  if (existing && !options.replace) {
    const advice = 'A raster cannot be added to it: choose another --layer, give --replace, or load all tiles at once.';
    throw new Q0Error('INVALID_ARGUMENT', `The store has a ${existing.kind} layer ${quoted(layer)}. ${advice}`);
  }
  const subject = tiles.length > 1 ? `The map of ${counted(tiles.length, 'tile')}` : tiles[0].name;
  requireSize(subject, width, height);
  warnings.push(...new Set(tiles.flatMap((tile) => tile.warnings)));
  const extent = options.extent ?? mosaic.extent;
  if (!extent && options.crs) throw unusable(subject, 'nothing says where it lies, so --crs needs --extent as well.');
  if (!extent) warnings.push('Nothing says where it lies, so positions are columns and rows. --extent would place it.');
  const crs = extent && (await vetCrs(options.crs, tiles[0].crs, warnings));

  const spool = new Spool(options.temporaryFolder);
  try {
    const cells = new CellSpool(spool);
    const palettes: (Palette | undefined)[] = [];
    const allRows = tiles.reduce((sum, tile) => sum + tile.height, 0);
    let rowsRead = 0;
    for (const tile of tiles) {
      palettes.push(await spoolTile(tile, cells, options, (row) => onProgress?.('reading', rowsRead + row, allRows)));
      rowsRead += tile.height;
    }
    function* rows(): Generator<Float64Array> {
      const step = Math.ceil(PROGRESS_CELLS / width);
      let done = 0;
      for (const row of cells.rows(width, height)) {
        if (done++ % step === 0) onProgress?.('storing', done - 1, height);
        yield row;
      }
    }
    const legend = legendOf(tiles, palettes, cells.classValues, warnings);
    const layerOptions: RasterOptions = { create: true, width, height, extent, crs, ...legend };
    const storeLayer = (): void => {
      if (existing) store.drop(layer);
      store.raster(layer, layerOptions).load(rows());
      if (cells.disputed === 0) return;
      warnings.push(`The tiles overlap, and differ in ${counted(cells.disputed, 'cell')}. The later tile was kept.`);
    };
    return { layer, loaded: width * height, warnings, store: storeLayer, close: () => spool.close() };
  } catch (error) {
    spool.close();
    throw error;
  }
}
