import type { Command } from 'commander';
import { type PointsLayer, Q0Error, type ShapesLayer, type Tracker } from '../../../engine/index.js';
import { chooseLayer } from '../../choose-layer.js';
import { listed, quoted } from '../../words.js';
import { type CommonOptions, command, layerOption } from '../command.js';
import { report, warn } from '../output.js';
import { changing, reading } from '../stores.js';

type Layer = ShapesLayer | PointsLayer | Tracker;

function create(layer: Layer, property: string): void {
  layer.createIndex(property);
  if (layer.count({ where: { [property]: { $exists: true } }, limit: 1 }) === 0)
    warn(`No feature of ${quoted(layer.name)} has ${quoted(property)} yet.`);
}

function drop(layer: Layer, property: string): void {
  if (!layer.dropIndex(property))
    throw new Q0Error('NOT_FOUND', `Layer ${quoted(layer.name)} has no index on ${quoted(property)}.`);
}

export function index(): Command {
  return command(
    'index',
    "Index properties, which makes --where quicker, or list a layer's indexes.",
    'city.q0 borough owner.name --layer zones',
    'city.q0 borough --layer zones --drop',
  )
    .argument('<store>', 'the store file')
    .argument('[properties...]', 'names or dotted paths')
    .addOption(layerOption())
    .option('--drop', 'remove their indexes')
    .action((path: string, properties: string[], options: CommonOptions & { drop?: boolean }, self: Command) => {
      if (options.drop && properties.length === 0) self.error('error: --drop needs the properties to drop.');
      return (properties.length > 0 ? changing : reading)(path, (store) => {
        const { name, kind } = chooseLayer(store, options.layer, ['shapes', 'points', 'tracker']);
        const layer = store[kind](name);
        const change = (): void => {
          for (const property of new Set(properties)) (options.drop ? drop : create)(layer, property);
        };
        if (properties.length > 0) store.transaction(change);
        const { indexes } = layer.info();
        const words = `${indexes.length === 1 ? 'an index' : 'indexes'} on ${listed(indexes)}`;
        report(
          options,
          { layer: name, indexes },
          () => `${quoted(name)} has ${indexes.length > 0 ? words : 'no indexes'}.`,
        );
      });
    });
}
