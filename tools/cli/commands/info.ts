import type { Command } from 'commander';
import type { LayerInfo, LayerKindName, Store } from '../../../engine/index.js';
import { chooseLayer } from '../../choose-layer.js';
import { counted, listed } from '../../words.js';
import { type CommonOptions, command, layerOption } from '../command.js';
import { formatBytes, report, safeLine, table } from '../output.js';
import { reading } from '../stores.js';

const NOUNS: Record<LayerKindName, string> = {
  shapes: 'feature',
  points: 'point',
  regions: 'object',
  raster: 'cell',
  tracker: 'object',
};
const MAX_SHOWN = 100;

function gather(store: Store, only: string | undefined) {
  const chosen =
    only === undefined
      ? store.layers()
      : [chooseLayer(store, only, ['shapes', 'points', 'regions', 'raster', 'tracker'])];
  const file = store.info();
  return {
    ...file,
    bytes: file.pages * file.pageSize,
    layers: chosen.map(({ name, kind }): LayerInfo => store[kind](name).info()),
  };
}

function describeValue(value: unknown): string {
  if (typeof value === 'number') return String(value);
  const text = Array.isArray(value) ? listed(value) : typeof value === 'string' ? value : JSON.stringify(value);
  return text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}…` : text;
}

/** Whatever a kind of layer reports beyond the common figures is listed under its own name. */
function describeLayer({ name, kind, count, fill, height, ...rest }: LayerInfo): string {
  const facts = Object.entries({ treeHeight: height, fill: `${Math.round(100 * fill)}%`, ...rest });
  const label = (key: string) => `  ${key.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)}`;
  const rows = facts.flatMap(([key, value]) => (value === null ? [] : [[label(key), describeValue(value)]]));
  return `${safeLine(name)}: ${kind}, ${counted(count, NOUNS[kind])}\n${table(rows)}`;
}

export function info(): Command {
  return command('info', 'Describe a store and its layers.', 'world.q0')
    .argument('<store>', 'the store file')
    .addOption(layerOption('describe only this layer'))
    .action((path: string, options: CommonOptions) =>
      reading(path, (store) => {
        const result = store.snapshot(() => gather(store, options.layer));
        const { bytes, pages, pageSize, freePages, layers } = result;
        const heading = `${path}: ${formatBytes(bytes)} in ${counted(pages, 'page')} of ${pageSize} bytes, ${freePages} free`;
        report(options, result, () => [heading, ...layers.map(describeLayer)].join('\n\n'));
      }),
    );
}
