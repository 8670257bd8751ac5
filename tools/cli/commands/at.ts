import { type Command, Option } from 'commander';
import type { LayerKindName, Query, Store } from '../../../engine/index.js';
import { chooseLayer, layerNames } from '../../choose-layer.js';
import { quoted } from '../../words.js';
import { command, layersOption, parseMoreNumbers, parseNumber, positionIn } from '../command.js';
import { type Match, matchesOf, printMatches } from '../matches.js';
import { warn } from '../output.js';
import { hasProperties, limitOption, type Narrowing, refuseWhere, whereOption } from '../query-options.js';
import { reading } from '../stores.js';

interface Options extends Narrowing, Pick<Query, 'boundary'> {
  json?: boolean;
  layer?: string[];
}
type Layer = { name: string; kind: LayerKindName };

/** With no layer named, every layer of areas is asked. The other kinds are asked only if there is none. */
function layersToAsk(store: Store, { layer, where }: Options): Layer[] {
  const areas = store.layers().filter(({ kind }) => kind === 'shapes' || (kind === 'raster' && !where));
  if (!layer && areas.length > 0) return areas;
  return layerNames(store, layer).map((name) =>
    chooseLayer(store, name, ['shapes', 'raster', 'points', 'regions', 'tracker']),
  );
}

async function prepare(store: Store, layer: Layer, position: number[], options: Options): Promise<() => Match[]> {
  const { name, kind } = layer;
  const { boundary, where, limit } = options;
  const [x, y] = positionIn(store[kind](name).info(), position);
  if (hasProperties(kind)) return () => store[kind](name).find({ at: position, boundary, where, limit });
  refuseWhere(layer, options);
  if (boundary === 'exclude' && options.layer) warn(`Ignored --boundary for ${quoted(name)}: cells have no boundary.`);
  if (kind === 'regions') return () => matchesOf(store.regions(name).at(position));
  const { lonLatToRaster } = await import('../../import/raster/placement.js');
  const raster = store.raster(name);
  const place = (await lonLatToRaster(raster))(x, y);
  return () => {
    const value = place ? raster.at(place) : null;
    if (value === null) return [];
    const { names, palette } = raster.info();
    return [{ id: value, properties: { class: value, name: names?.[value], colour: palette?.[value] } }];
  };
}

export function at(): Command {
  return command(
    'at',
    'Print the features that hold a point, or the class of a raster there.',
    'world.q0 -21.94 64.15',
    'city.q0 -73.98 40.75 --layer zones --where open=true --json',
  )
    .argument('<store>', 'the store file')
    .argument('<longitude>', 'or x on a planar layer, or a cell on a regions layer', parseNumber)
    .argument('<latitude>', 'or y', parseNumber)
    .argument('[more...]', 'the other coordinates, on a layer of more dimensions', parseMoreNumbers)
    .addOption(layersOption('a layer to ask, rather than every shapes and raster layer'))
    .addOption(new Option('--boundary <rule>', 'whether a point on a border is inside').choices(['include', 'exclude']))
    .addOption(whereOption())
    .addOption(limitOption())
    .action((path: string, x: number, y: number, more: number[], options: Options) =>
      reading(path, async (store) => {
        const layers = layersToAsk(store, options);
        const queries = await Promise.all(layers.map((layer) => prepare(store, layer, [x, y, ...more], options)));
        const labelled = (query: () => Match[], index: number) =>
          layers.length > 1 ? query().map((match) => ({ layer: layers[index].name, ...match })) : query();
        printMatches(options, store.snapshot(() => queries.flatMap(labelled)).slice(0, options.limit));
      }),
    );
}
