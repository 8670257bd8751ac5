import type { BBox } from '../../engine/index.js';

export const FORMATS = [
  'geojson',
  'topojson',
  'shapefile',
  'geopackage',
  'flatgeobuf',
  'geoparquet',
  'kml',
  'gpx',
  'esrijson',
  'overpass',
  'json',
  'csv',
  'xlsx',
  'geotiff',
  'asciigrid',
  'png',
] as const;
export type ImportFormat = (typeof FORMATS)[number];

const RASTER_FORMATS = ['geotiff', 'asciigrid', 'png'] as const;
export type RasterFormat = (typeof RASTER_FORMATS)[number];
export type FeatureFormat = Exclude<ImportFormat, RasterFormat>;

export function isRaster(format: ImportFormat | undefined): format is RasterFormat {
  return RASTER_FORMATS.includes(format as RasterFormat);
}

export function isTable(format: ImportFormat): boolean {
  return format === 'csv' || format === 'xlsx';
}

export const CELL_TYPES = ['text', 'number', 'boolean'] as const;
export type CellType = (typeof CELL_TYPES)[number];

/** In order. Nothing is written before 'storing', and nothing lasts unless 'committing' returns. */
export type ImportPhase = 'reading' | 'storing' | 'indexing' | 'committing';

export interface ImportProgress {
  phase: ImportPhase;
  done: number;
  /** Undefined where it is not known, as for a pipe. */
  total: number | undefined;
}

/** How to read a table. Each is found from the file if it is not given. */
export interface CsvOptions {
  /** The columns that hold longitude or easting, and latitude or northing, by name or by number from 1. */
  x?: string;
  y?: string;
  /** The column that holds geometry, as well-known text, hexadecimal well-known binary or GeoJSON. */
  wkt?: string;
  delimiter?: string;
  decimal?: '.' | ',';
  /** False if the first row is data. The columns are then named column_1, column_2 and so on. */
  header?: boolean;
  /** Whether quotes enclose cells ('csv') or are just text ('none'). */
  quotes?: 'csv' | 'none';
  /** The encoding of text that has no byte-order mark, such as 'windows-1251'. It also overrides a shapefile's. */
  encoding?: string;
}

/** Messages name an option as `q0 load` spells it: `skipInvalid` is `--skip-invalid`. */
export interface ImportOptions extends CsvOptions {
  /** Default: the file's name without its extensions. */
  layer?: string;
  /** The property or column to take ids from. */
  id?: string;
  /** Number the features afresh, so that none replaces a stored one. */
  freshIds?: boolean;
  /** The types of a table's columns, by name or number, where their cells would mislead. */
  types?: Record<string, CellType>;
  /** The kind of a new layer. Default: 'points' if every geometry is a point. */
  kind?: 'shapes' | 'points';
  /** Default: found from the content. */
  format?: ImportFormat;
  /** Which part to read: a file of an archive or folder, a table, a sheet, a TopoJSON object or a KML folder. */
  sourceLayer?: string;
  /** Drop the layer first, in the same transaction. By default features are added to it. */
  replace?: boolean;
  /** Skip and count bad records. By default the first one stops the import. */
  skipInvalid?: boolean;
  /** The file's coordinate system, in place of any that it declares: an EPSG code, well-known text or a PROJ string. */
  crs?: string;
  /** Keep the coordinates as they are, in a planar layer. */
  keepCrs?: boolean;
  /** The extent of a new planar layer, which implies `keepCrs`, or where a raster lies. */
  extent?: Readonly<BBox>;
  /** How a new layer reads an edge wider than 180°. Default: 'wrap' for TopoJSON, otherwise 'literal'. */
  antimeridian?: 'literal' | 'wrap';
  /** Round the coordinates of a new shapes layer to this many decimals. */
  precision?: number;
  /** For a raster: the value that means no data, and the band to read, from 1. */
  nodata?: number;
  band?: number;
  /** Where data waits between reading and storing. Default: the system's temporary folder. */
  temporaryFolder?: string;
  /** Called often. If it throws, the import stops and the store stays as it was. */
  onProgress?: (progress: ImportProgress) => void;
  signal?: AbortSignal;
}

export interface ImportResult {
  layer: string;
  kind: 'shapes' | 'points' | 'raster';
  /** Features, or the cells of a raster. */
  loaded: number;
  /** Bad records that `skipInvalid` left out. */
  skipped: number;
  warnings: string[];
}
