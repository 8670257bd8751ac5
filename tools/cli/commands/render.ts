import type { Command } from 'commander';
import type { RenderOptions } from '../../render/render.js';
import { quoted } from '../../words.js';
import { type CommonOptions, command, layerOption, parseNumbers, parseWholeNumber } from '../command.js';
import { report, warn } from '../output.js';
import { whereOption } from '../query-options.js';
import { reading } from '../stores.js';

export function render(): Command {
  return command(
    'render',
    'Draw a layer to a PNG.',
    'world.q0 world.png',
    'world.q0 europe.png --layer countries --window=-12,34,35,62 --width 1200 --cells',
  )
    .argument('<store>', 'the store file')
    .argument('<file>', 'the picture to write or replace')
    .addOption(layerOption())
    .option('--window <west,south,east,north>', 'the part to draw (default: all the data)', parseNumbers)
    .option('--width <pixels>', 'the width (default: by the window, with 1600 on its longer side)', parseWholeNumber)
    .option('--height <pixels>', 'the height', parseWholeNumber)
    .addOption(whereOption())
    .option('--colour-by <property>', 'colour features by a property')
    .option('--cells', "draw the tree's cells")
    .option('--blocks', 'tint the cells that share a leaf page')
    .action(async (path: string, file: string, options: CommonOptions & RenderOptions) => {
      const { renderFile } = await import('../../render/render.js');
      const result = await reading(path, (store) => renderFile(store, file, options));
      result.warnings.forEach(warn);
      const legend = (result.legend ?? []).map(({ colour, label }) => `\n  ${colour.slice(0, 7)}  ${quoted(label)}`);
      const size = `${result.width} × ${result.height}`;
      report(options, result, () => `Drew ${quoted(result.layer)} to ${file} (${size}).${legend.join('')}`);
    });
}
