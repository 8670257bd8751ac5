import { constants } from 'node:os';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { ImportResult } from '../../import/index.js';
import { CELL_TYPES, FORMATS, type ImportOptions } from '../../import/options.js';
import { RENUMBERED } from '../../import/warnings.js';
import { counted, quoted } from '../../words.js';
import {
  type CommonOptions,
  command,
  layerOption,
  parseNumber,
  parseNumbers,
  parseWholeNumber,
  REPEATABLE,
} from '../command.js';
import { withCsvOptions } from '../csv-options.js';
import { runLoad } from '../load-thread.js';
import { note, report, warn } from '../output.js';

type LoadOptions = CommonOptions & ImportOptions & { pageSize?: number; type?: ImportOptions['types'] };

function parseType(text: string, before: ImportOptions['types']): ImportOptions['types'] {
  const [, column, name] = text.match(/^(.+)[=:](\w+)$/s) ?? [];
  const type = CELL_TYPES.find((each) => each === (name === 'string' ? 'text' : name));
  if (type && before && Object.hasOwn(before, column) && before[column] !== type)
    throw new InvalidArgumentError(`That column has been given the type ${before[column]} already.`);
  if (type) return { ...before, [column]: type };
  throw new InvalidArgumentError(`It must be a column, "=" and one of ${CELL_TYPES.join(', ')}.`);
}

/** Ordinary data often lacks a few ids, and nothing is lost by that, so it takes one note rather than warnings. */
function remark(warnings: string[], prefix: string): void {
  const renumbered = warnings.filter((warning) => warning.startsWith(RENUMBERED));
  for (const warning of warnings) if (!renumbered.includes(warning)) warn(prefix + warning);
  const reasons = renumbered.map((warning) => warning.slice(RENUMBERED.length).replace(/: (.*)\.$/s, ' ($1)'));
  if (reasons.length > 0) note(`note: ${prefix}${RENUMBERED}${reasons.join(' and ')}.`);
}

function summary({ layer, kind, loaded, skipped }: ImportResult): string {
  const count = counted(loaded, kind === 'raster' ? 'cell' : 'feature');
  return `Loaded ${count} into the ${kind} layer ${quoted(layer)}${skipped > 0 ? `, and skipped ${skipped}` : ''}.`;
}

async function run(path: string, files: string[], { json, pageSize, type, ...options }: LoadOptions): Promise<void> {
  const outcome = await runLoad({ path, files, pageSize, options: { ...options, types: type } });
  if ('signal' in outcome) {
    note('Stopped. Nothing was loaded.');
    process.exitCode = 128 + constants.signals[outcome.signal];
    return;
  }
  const { results } = outcome;
  for (const { layer, warnings } of results) remark(warnings, results.length > 1 ? `${layer}: ` : '');
  const isOneLayer = files.length === 1 || options.layer !== undefined;
  report({ json }, isOneLayer ? results[0] : results, () => results.map(summary).join('\n'));
}

export function load(): Command {
  const base = command(
    'load',
    'Load GeoJSON, Shapefile, GeoPackage, KML, GPX, CSV, Excel, GeoTIFF and more.',
    'city.q0 taxi_zones.zip --layer zones --id LocationID',
    'city.q0 stops.csv --x easting --y northing --crs EPSG:27700',
    'city.q0 north.gpkg south.gpkg --layer parcels --fresh-ids',
    'city.q0 - --layer parcels < parcels.geojson.gz',
  )
    .argument('<store>', 'the store file, which is created if need be')
    .argument('<files...>', 'files (zipped, gzipped or plain), folders, or - for standard input')
    .addOption(layerOption('the layer to create or add to (default: one for each file, by its name)'))
    .option('--id <property>', 'the property or column to take ids from')
    .addOption(
      new Option('--fresh-ids', 'number the features afresh, so that none replaces a stored one').conflicts('id'),
    )
    .option('--replace', 'drop the layer first, in the same transaction')
    .option('--skip-invalid', 'skip and count bad records, rather than stop at the first')
    .option('--source-layer <name>', 'which archived file, table, sheet or other part to read')
    .addOption(new Option('--format <format>', 'the format (default: detected)').choices(FORMATS))
    .addOption(new Option('--kind <kind>', 'the kind of a new layer (default: detected)').choices(['shapes', 'points']))
    .option('--page-size <bytes>', 'the page size of a new store', parseWholeNumber)
    .optionsGroup('Coordinates:')
    .option('--crs <system>', "the file's system: an EPSG code, well-known text or a PROJ string")
    .option('--keep-crs', 'keep the coordinates as they are, in a planar layer')
    .option('--extent <w,s,e,n>', 'the extent of a new planar layer, or where a raster lies', parseNumbers)
    .addOption(new Option('--antimeridian <rule>', 'how to read an edge wider than 180°').choices(['literal', 'wrap']))
    .option('--precision <decimals>', 'round coordinates', parseWholeNumber)
    .optionsGroup('Rasters:')
    .option('--nodata <value>', 'the value that means no data', parseNumber)
    .option('--band <number>', 'the band to read, from 1', parseWholeNumber);
  return withCsvOptions(base)
    .option('--type <column=type>', `read a column as text, number or boolean ${REPEATABLE}`, parseType)
    .action(run);
}
