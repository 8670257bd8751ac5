/** Every format, with its reader. A reader and its library are loaded only when a file needs them. */
import type { FeatureFormat } from './options.js';
import type { Reader, TextReader } from './reader.js';

const json = async () => (await import('./formats/json.js')).readJson;

export const READERS: Record<FeatureFormat, { binary(): Promise<Reader> } | { text(): Promise<TextReader> }> = {
  geojson: { text: json },
  topojson: { text: json },
  esrijson: { text: json },
  overpass: { text: json },
  json: { text: json },
  csv: { text: async () => (await import('./formats/csv.js')).readCsv },
  kml: { text: async () => (await import('./formats/kml.js')).readKml },
  gpx: { text: async () => (await import('./formats/gpx.js')).readGpx },
  xlsx: { binary: async () => (await import('./formats/xlsx.js')).readWorkbook },
  shapefile: { binary: async () => (await import('./formats/shapefile.js')).readShapefile },
  geopackage: { binary: async () => (await import('./formats/geopackage.js')).readGeoPackage },
  geoparquet: { binary: async () => (await import('./formats/parquet.js')).readParquet },
  flatgeobuf: { binary: async () => (await import('./formats/flatgeobuf.js')).readFlatGeobuf },
};
