import type { Command } from 'commander';
import type { JoinOptions } from '../../join/join.js';
import { command, fieldsOption, layersOption, parseNumber } from '../command.js';
import { withCsvOptions } from '../csv-options.js';
import { printStream, warn } from '../output.js';
import { whereOption } from '../query-options.js';
import { reading } from '../stores.js';

export function join(): Command {
  const base = command(
    'join',
    "Add the containing or nearest feature's properties, or a raster's class, to each row of a table.",
    'city.q0 trips.csv --layer zones --fields zone,borough > joined.csv',
    'city.q0 trips.xlsx --layer zones --layer stops --max-distance 500 --where open=true',
  )
    .argument('<store>', 'the store file')
    .argument('<table>', 'a CSV, TSV or Excel file of points, or - for standard input')
    .addOption(layersOption('a layer to join, if the store has more than one'))
    .addOption(fieldsOption('the properties to add, rather than all'))
    .addOption(whereOption())
    .option('--nearest', 'join the nearest feature, with its distance, as a points layer always does')
    .option(
      '--max-distance <distance>',
      "the same, no farther than this, in metres or a planar layer's units",
      parseNumber,
    )
    .option('--all', 'write a row for each feature that holds a point or is within --max-distance, not only the first')
    .option('--source-layer <name>', 'which sheet or archived file to read')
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
