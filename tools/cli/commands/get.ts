import type { Command } from 'commander';
import { type Id, type PointsLayer, Q0Error, type ShapesLayer, type Tracker } from '../../../engine/index.js';
import { chooseLayer } from '../../choose-layer.js';
import { scalarOf } from '../../where-text.js';
import { quoted } from '../../words.js';
import { type CommonOptions, command, layerOption } from '../command.js';
import { note, printStream, safeText } from '../output.js';
import { readingPinned } from '../pinned-store.js';
import { limitOption, type Narrowing, whereOption } from '../query-options.js';

type Layer = ShapesLayer | PointsLayer | Tracker;

/** A bare 7 is the number if the layer has that id, and otherwise the text. */
function idIn(layer: Layer, word: string): Id {
  const value = scalarOf(word);
  const isId = typeof value === 'string' || (Number.isSafeInteger(value) && String(value) === word);
  const id = (isId ? [value as Id, word] : [word]).find((each) => layer.properties(each) !== undefined);
  if (id !== undefined) return id;
  throw new Q0Error('NOT_FOUND', `Layer ${quoted(layer.name)} has no feature ${quoted(word)}.`);
}

function chosenIds(layer: Layer, words: string[], { where, limit }: Narrowing): Id[] {
  const named = words.map((word) => idIn(layer, word));
  if (named.length > 0 && !where) return named.slice(0, limit);
  const wanted = new Set(named);
  const filter = named.length > 0 ? (id: Id) => wanted.has(id) : undefined;
  return layer.find({ where, filter, limit }).map(({ id }) => id);
}

function* featureLines(layer: Layer, ids: Id[], isArray: boolean): Generator<string> {
  if (isArray) yield '[\n';
  for (const [index, id] of ids.entries())
    yield `${safeText(JSON.stringify(layer.get(id)))}${isArray && index < ids.length - 1 ? ',' : ''}\n`;
  if (isArray) yield ']\n';
}

export function get(): Command {
  return command(
    'get',
    'Print features as GeoJSON, one to a line, by their ids or their properties.',
    'world.q0 352',
    "city.q0 --layer zones --where borough=Queens --where 'priority>2' --limit 10",
  )
    .argument('<store>', 'the store file')
    .argument('[ids...]', 'the ids (default: all)')
    .addOption(layerOption())
    .addOption(whereOption())
    .addOption(limitOption())
    .action((path: string, words: string[], options: CommonOptions & Narrowing) =>
      readingPinned(path, async (store) => {
        const { name, kind } = chooseLayer(store, options.layer, ['shapes', 'points', 'tracker']);
        const layer = store[kind](name);
        const ids = store.snapshot(() => chosenIds(layer, words, options));
        if (ids.length === 0 && !options.json) note('Nothing was found.');
        else if (ids.length === 0 && words.length === 1) await printStream(['null\n']);
        else await printStream(featureLines(layer, ids, options.json === true && words.length !== 1));
      }),
    );
}
