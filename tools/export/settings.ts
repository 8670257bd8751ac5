import { extname } from 'node:path';
import { z } from 'zod';
import { Q0Error } from '../../engine/index.js';
import { callback, parseOptions } from '../parse-options.js';
import { type ExportFormat, type ExportOptions, FORMATS } from './options.js';

const EXTENSIONS: Record<ExportFormat, string[]> = {
  geojson: ['.geojson', '.json'],
  geojsonl: ['.geojsonl', '.ndjson', '.jsonl'],
  geopackage: ['.gpkg'],
  geoparquet: ['.parquet', '.geoparquet'],
  csv: ['.csv'],
  geotiff: ['.tif', '.tiff'],
  png: ['.png'],
};

const schema = z
  .strictObject({
    layer: z.string().min(1),
    format: z.enum(FORMATS),
    onProgress: callback<ExportOptions['onProgress']>(),
    signal: z.instanceof(AbortSignal),
  } satisfies Record<keyof ExportOptions, z.ZodType>)
  .partial();

export function readExportOptions(options: unknown): ExportOptions {
  return parseOptions(schema, options);
}

export function formatOfPath(path: string): ExportFormat {
  const format = FORMATS.find((each) => EXTENSIONS[each].includes(extname(path).toLowerCase()));
  if (format) return format;
  const known = Object.values(EXTENSIONS).flat().join(', ');
  throw new Q0Error('INVALID_ARGUMENT', `The name ${path} gives no format. End it with ${known}, or give --format.`);
}
