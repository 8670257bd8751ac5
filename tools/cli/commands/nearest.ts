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
import { limitOption, type Narrowing, whereOption } from '../query-options.js';
import { reading } from '../stores.js';

interface Options extends CommonOptions, Narrowing {
  k?: number;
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
    .option('-k <count>', 'how many (default: 1, or --limit)', parseWholeNumber)
    .option('--max-distance <distance>', "no farther than this, in metres or a planar layer's units", parseNumber)
    .addOption(whereOption())
    .addOption(limitOption())
    .action((path: string, x: number, y: number, more: number[], options: Options) =>
      reading(path, (store) => {
        const { name, kind } = chooseLayer(store, options.layer, ['shapes', 'points', 'tracker']);
        const layer = store[kind](name);
        const position = positionIn(layer.info(), [x, y, ...more]);
        const { k, limit = k ?? 1, maxDistance, where } = options;
        const matches = layer
          .find({ near: position, limit: Math.min(k ?? limit, limit), maxDistance, where })
          .map(({ id, distance, properties }) => ({ id, distance, properties }));
        printMatches(options, matches, layer.info().extent === null ? ' m' : '');
      }),
    );
}
