import type { Command } from 'commander';
import { chooseLayer } from '../../choose-layer.js';
import {
  type CommonOptions,
  command,
  layerOption,
  parseMoreNumbers,
  parseNumber,
  parseWholeNumber,
  positionIn,
} from '../command.js';
import { printMatches } from '../matches.js';
import { reading } from '../stores.js';

interface Options extends CommonOptions {
  k: number;
  maxDistance?: number;
}

export function nearest(): Command {
  return command(
    'nearest',
    'Print the features nearest to a point, with their distances.',
    'airports.q0 -73.98 40.75 -k 3',
  )
    .argument('<store>', 'the store file')
    .argument('<longitude>', 'or x on a planar layer', parseNumber)
    .argument('<latitude>', 'or y', parseNumber)
    .argument('[more...]', 'the other coordinates, on a layer of more dimensions', parseMoreNumbers)
    .addOption(layerOption())
    .option('-k <count>', 'how many', parseWholeNumber, 1)
    .option('--max-distance <distance>', "no farther than this, in metres or a planar layer's units", parseNumber)
    .action((path: string, x: number, y: number, more: number[], options: Options) =>
      reading(path, (store) => {
        const { name, kind } = chooseLayer(store, options.layer, ['shapes', 'points']);
        const layer = store[kind](name);
        const position = positionIn(layer.info(), [x, y, ...more]);
        const matches = store.snapshot(() =>
          layer
            .nearest(position, { k: options.k, maxDistance: options.maxDistance })
            .map((neighbour) => ({ ...neighbour, properties: layer.properties(neighbour.id) ?? null })),
        );
        printMatches(options, matches, layer.info().extent === null ? ' m' : '');
      }),
    );
}
