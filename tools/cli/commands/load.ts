import { constants } from 'node:os';
import { type Command, Option } from 'commander';
import { FORMATS, type ImportOptions } from '../../import/options.js';
import { counted, quoted } from '../../words.js';
import { type CommonOptions, command, layerOption, parseNumber, parseNumbers, parseWholeNumber } from '../command.js';
import { withCsvOptions } from '../csv-options.js';
import { runLoad } from '../load-thread.js';
import { note, report, warn } from '../output.js';

type LoadOptions = CommonOptions & ImportOptions & { pageSize?: number };

async function run(path: string, file: string, { json, pageSize, ...options }: LoadOptions): Promise<void> {
  const outcome = await runLoad({ path, file, pageSize, options });
  if ('signal' in outcome) {
    note('Stopped. Nothing was loaded.');
    process.exitCode = 128 + constants.signals[outcome.signal];
    return;
  }
  const { layer, kind, loaded, skipped, warnings } = outcome.result;
  warnings.forEach(warn);
  report({ json }, outcome.result, () => {
    const count = counted(loaded, kind === 'raster' ? 'cell' : 'feature');
    return `Loaded ${count} into the ${kind} layer ${quoted(layer)}${skipped > 0 ? `, and skipped ${skipped}` : ''}.`;
  });
}

export function load(): Command {
  const base = command(
    'load',
    'Load GeoJSON, TopoJSON, Shapefile, GeoPackage, FlatGeobuf, CSV, GeoTIFF or PNG.',
    'city.q0 taxi_zones.zip --layer zones --id LocationID',
    'city.q0 stops.csv --x easting --y northing --crs EPSG:27700',
    'city.q0 - --layer parcels < parcels.geojson.gz',
  )
    .argument('<store>', 'the store file, which is created if need be')
    .argument('<file>', 'a file (zipped, gzipped or plain), a folder, or - for standard input')
    .addOption(layerOption("the layer to create or add to (default: the file's name)"))
    .option('--id <property>', 'the property or column to take ids from')
    .option('--replace', 'drop the layer first, in the same transaction')
    .option('--skip-invalid', 'skip and count bad records, rather than stop at the first')
    .option('--source-layer <name>', 'which TopoJSON object, GeoPackage table or archived file to read')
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
  return withCsvOptions(base).action(run);
}
