/** Every format, with its reader. A reader and its library are loaded only when a file needs them. */
import type { ImportFormat } from './options.js';
import type { Reader, TextReader } from './reader.js';

const RASTER_FORMATS = ['geotiff', 'png'] as const;
export type RasterFormat = (typeof RASTER_FORMATS)[number];
export type FeatureFormat = Exclude<ImportFormat, RasterFormat>;

export function isRaster(format: ImportFormat | undefined): format is RasterFormat {
  return RASTER_FORMATS.includes(format as RasterFormat);
}

export const READERS: Record<FeatureFormat, { binary(): Promise<Reader> } | { text(): Promise<TextReader> }> = {
  geojson: { text: async () => (await import('./formats/geojson.js')).readGeoJson },
  topojson: { text: async () => (await import('./formats/geojson.js')).readGeoJson },
  csv: { text: async () => (await import('./formats/csv.js')).readCsv },
  shapefile: { binary: async () => (await import('./formats/shapefile.js')).readShapefile },
  geopackage: { binary: async () => (await import('./formats/geopackage.js')).readGeoPackage },
  flatgeobuf: { binary: async () => (await import('./formats/flatgeobuf.js')).readFlatGeobuf },
};
