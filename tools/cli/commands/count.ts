import { type Command, Option } from 'commander';
import type { CountOptions } from '../../count/count.js';
import { command, fieldsOption, layerOption } from '../command.js';
import { printStream, warn } from '../output.js';
import { whereOption } from '../query-options.js';
import { reading } from '../stores.js';

export function count(): Command {
  const mode = new Option(
    '--mode <rule>',
    'take the cells whose centres a zone covers (the default), all that it touches, or the fraction of each that it covers',
  );
  return command(
    'count',
    "Count a raster's cells of each class, or a layer's features, in all or for each zone, as CSV.",
    'park.q0 --layer cover --by zones --fields name > cover.csv',
    'city.q0 --layer orders --by districts --where paid=true',
  )
    .argument('<store>', 'the store file')
    .addOption(layerOption('what to count (default: the only raster, or else the only points)'))
    .option('--by <layer>', 'a shapes layer whose polygons are the zones')
    .addOption(fieldsOption("the zones' properties to add"))
    .addOption(whereOption())
    .option('--area', "add each class's square metres on the ground, and its share of all the classes")
    .addOption(mode.choices(['centre', 'touch', 'fraction']))
    .action(async (path: string, options: CountOptions) => {
      const { countTable } = await import('../../count/count.js');
      await reading(path, (store) => printStream(countTable(store, options, warn)));
    });
}
