import { type Command, Option } from 'commander';
import type { ReplayOptions } from '../../track/replay.js';
import { command, layerOption, parseNumber } from '../command.js';
import { withCsvOptions } from '../csv-options.js';
import { printStream, warn } from '../output.js';
import { whereOption } from '../query-options.js';
import { changing } from '../stores.js';

export function track(): Command {
  const base = command(
    'track',
    'Replay timed positions through fences, and print the events.',
    'city.q0 ride.gpx --fences zones --margin 20',
    'city.q0 pings.csv --layer fleet --id plate --time seen > events.csv',
  )
    .argument('<store>', 'the store file')
    .argument('<file>', 'a table, GPX or other file of points with times, or - for standard input')
    .addOption(layerOption('the tracker to use or make (default: the only one, or else one that is not kept)'))
    .option('--fences <layer>', 'for a new tracker, its shapes layer, if the store has more than one')
    .addOption(whereOption())
    .option(
      '--margin <distance>',
      "how far out an object must be to exit, in metres or a planar layer's units",
      parseNumber,
    )
    .option('--ttl <milliseconds>', 'expire objects that are silent for so long', parseNumber)
    .option('--id <column>', 'the column that names the object (default: detected)')
    .option('--time <column>', 'the column of times (default: detected)')
    .addOption(
      new Option('--time-unit <unit>', 'of times that are numbers (default: detected)').choices(['s', 'ms', 'us']),
    )
    .option('--crs <system>', "the system of the file's coordinates, if not longitude and latitude")
    .option('--source-layer <name>', 'the table or sheet to read, if the file has several')
    .option('--skip-invalid', 'leave out bad records, rather than stop')
    .option('--dry-run', 'print the events, and leave the store as it was');
  return withCsvOptions(base).action(async (path: string, file: string, options: ReplayOptions) => {
    const { replay } = await import('../../track/replay.js');
    const warnings: string[] = [];
    await changing(path, (store) => printStream(replay(store, file, options, (warning) => warnings.push(warning))));
    warnings.forEach(warn);
  });
}
