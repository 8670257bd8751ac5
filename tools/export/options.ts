export const FORMATS = ['geojson', 'geojsonl', 'geopackage', 'geoparquet', 'csv', 'geotiff', 'png'] as const;
export type ExportFormat = (typeof FORMATS)[number];

export interface ExportProgress {
  /** A table's columns are found by 'surveying' every feature before 'writing' starts. */
  phase: 'surveying' | 'writing';
  /** Features, or the cells of a raster. */
  done: number;
  total: number;
}

export interface ExportOptions {
  /** Default: the store's only layer that the format can hold. */
  layer?: string;
  /** Default: by the file's extension, or 'geojson' for a stream. 'geojsonl' has a feature on each line. */
  format?: ExportFormat;
  /** Called often. If it throws, the export stops and no file is changed. */
  onProgress?: (progress: ExportProgress) => void;
  signal?: AbortSignal;
}
