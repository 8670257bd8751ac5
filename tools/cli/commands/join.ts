import type { Command } from 'commander';
import type { JoinOptions } from '../../join/join.js';
import { command, layerOption } from '../command.js';
import { withCsvOptions } from '../csv-options.js';
import { printStream, warn } from '../output.js';
import { reading } from '../stores.js';

export function join(): Command {
  const base = command(
    'join',
    "Add the containing feature's properties, or a raster's class, to each row of a table.",
    'city.q0 trips.csv --layer zones --fields zone,borough > joined.csv',
  )
    .argument('<store>', 'the store file')
    .argument('<table>', 'a CSV or TSV file of points, or - for standard input')
    .addOption(layerOption())
    .option('--fields <names>', 'the properties to add, with commas between (default: all)', (text) => text.split(','))
    .option('--all', 'write a row for each feature that holds a point, not only for the first')
    .option('--crs <system>', "the system of the table's coordinates, if not longitude and latitude")
    .option('--skip-invalid', 'pass a bad row through with nothing added, rather than stop');
  return withCsvOptions(base).action(async (path: string, file: string, options: JoinOptions) => {
    const { joinTable } = await import('../../join/join.js');
    const warnings: string[] = [];
    // An exit, unlike death by the signal, removes what was unpacked from an archive.
    process.once('SIGINT', () => process.exit(130));
    await reading(path, (store) => printStream(joinTable(store, file, options, (warning) => warnings.push(warning))));
    warnings.forEach(warn);
  });
}
