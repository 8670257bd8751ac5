import { type Command, Option } from 'commander';
import type { AtOptions, LayerKindName, Store } from '../../../engine/index.js';
import { chooseLayer } from '../../choose-layer.js';
import { type CommonOptions, command, layerOption, parseMoreNumbers, parseNumber, positionIn } from '../command.js';
import { type Match, matchesOf, printMatches } from '../matches.js';
import { reading } from '../stores.js';

type Options = CommonOptions & AtOptions;
type Layer = { name: string; kind: LayerKindName };

/** With no layer named, every layer of areas is asked. The other kinds are asked only if there is none. */
function layersToAsk(store: Store, name: string | undefined): Layer[] {
  const areas = store.layers().filter(({ kind }) => kind === 'shapes' || kind === 'raster');
  return name === undefined && areas.length > 0
    ? areas
    : [chooseLayer(store, name, ['shapes', 'raster', 'points', 'regions'])];
}

async function prepare(
  store: Store,
  { name, kind }: Layer,
  position: number[],
  { boundary }: Options,
): Promise<() => Match[]> {
  const [x, y] = positionIn(store[kind](name).info(), position);
  if (kind === 'regions') return () => matchesOf(store.regions(name), store.regions(name).at(position));
  if (kind === 'shapes') return () => matchesOf(store.shapes(name), store.shapes(name).at(position, { boundary }));
  if (kind === 'points') {
    const points = store.points(name);
    return () =>
      matchesOf(
        points,
        points.around(position, 0).map(({ id }) => id),
      );
  }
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
    'city.q0 -73.98 40.75 --layer zones --json',
  )
    .argument('<store>', 'the store file')
    .argument('<longitude>', 'or x on a planar layer, or a cell on a regions layer', parseNumber)
    .argument('<latitude>', 'or y', parseNumber)
    .argument('[more...]', 'the other coordinates, on a layer of more dimensions', parseMoreNumbers)
    .addOption(layerOption('the layer to ask (default: every shapes and raster layer)'))
    .addOption(new Option('--boundary <rule>', 'whether a point on a border is inside').choices(['include', 'exclude']))
    .action((path: string, x: number, y: number, more: number[], options: Options) =>
      reading(path, async (store) => {
        const layers = layersToAsk(store, options.layer);
        const queries = await Promise.all(layers.map((layer) => prepare(store, layer, [x, y, ...more], options)));
        const labelled = (query: () => Match[], index: number) =>
          layers.length > 1 ? query().map((match) => ({ layer: layers[index].name, ...match })) : query();
        printMatches(
          options,
          store.snapshot(() => queries.flatMap(labelled)),
        );
      }),
    );
}
