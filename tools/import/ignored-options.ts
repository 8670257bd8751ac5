import type { Job } from './job.js';
import { type ImportFormat, type ImportOptions, isRaster, isTable } from './options.js';

/** Options that mean something for only some formats. */
const NARROW_OPTIONS: [(keyof ImportOptions)[], (format: ImportFormat) => boolean][] = [
  [['x', 'y', 'wkt'], (format) => isTable(format) || format === 'json' || format === 'geoparquet'],
  [['decimal', 'types', 'header'], isTable],
  [['delimiter', 'quotes'], (format) => format === 'csv'],
  [['nodata', 'band'], isRaster],
  [['id', 'freshIds', 'kind', 'precision', 'antimeridian'], (format) => !isRaster(format)],
];
const FLAGS: Partial<Record<keyof ImportOptions, string>> = {
  types: 'type',
  header: 'no-header',
  freshIds: 'fresh-ids',
};

export function noteIgnoredOptions(format: ImportFormat, { options, warnings }: Job): void {
  for (const name of NARROW_OPTIONS.flatMap(([names, applies]) => (applies(format) ? [] : names))) {
    const isGiven = name === 'header' ? options.header === false : (options[name] ?? false) !== false;
    if (isGiven) warnings.add(`Ignored --${FLAGS[name] ?? name}, which does not apply to ${format}.`);
  }
}
