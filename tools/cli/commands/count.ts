import { type Command, Option } from 'commander';
import type { CountOptions } from '../../count/count.js';
import { command, layerOption } from '../command.js';
import { printStream, warn } from '../output.js';
import { reading } from '../stores.js';

export function count(): Command {
  const mode = new Option(
    '--mode <rule>',
    'take the cells whose centres a zone covers, all that it touches, or the fraction of each that it covers',
  );
  return command(
    'count',
    "Write a raster's cells of each class as CSV, in all or for each zone. An empty class is nodata.",
    'park.q0 --layer cover --by zones --fields name > cover.csv',
    'park.q0',
  )
    .argument('<store>', 'the store file')
    .addOption(layerOption('the raster, if the store has more than one'))
    .option('--by <layer>', 'a shapes layer whose polygons are the zones')
    .option('--fields <names>', "the zones' properties to add, with commas between", (text) => text.split(','))
    .option('--area', "add each class's square metres on the ground, and its share of all the classes")
    .addOption(mode.choices(['centre', 'touch', 'fraction']).default('centre'))
    .action(async (path: string, options: CountOptions) => {
      const { countTable } = await import('../../count/count.js');
      await reading(path, (store) => printStream(countTable(store, options, warn)));
    });
}
