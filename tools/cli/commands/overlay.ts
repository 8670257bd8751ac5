import { type Command, Option } from 'commander';
import type { OverlayOptions } from '../../overlay/overlay.js';
import { quoted } from '../../words.js';
import { type CommonOptions, command, parseNumber } from '../command.js';
import { print, report, warn } from '../output.js';
import { changing, reading } from '../stores.js';

const SYNTAX = `
Expression:
  soil:1,2         classes of a raster, by number or name; also nodata
  zones:06075      features of a shapes layer or objects of a regions layer, by id
  zones:name=Napa  features by a property
  zones            all of a layer
  a | b   a & b   a - b   ~a   (a)
                   either, both, a but not b, all but a; | binds least
  Put quotes around a name that has spaces or symbols.`;

async function run(path: string, expression: string, options: CommonOptions & OverlayOptions): Promise<void> {
  const { describeArea, overlay } = await import('../../overlay/overlay.js');
  const opening = options.save === undefined ? reading : changing;
  const { geojson, ...result } = await opening(path, (store) => overlay(store, expression, options, warn));
  if (geojson !== undefined) {
    print(geojson);
    return;
  }
  report(options, result, () => {
    const lines = [describeArea(result)];
    if (result.file !== undefined) lines.push(`Wrote ${result.file}.`);
    if (result.layer !== undefined) {
      lines.push(`Saved as object ${quoted(result.id)} of the regions layer ${quoted(result.layer)}.`);
    }
    return lines.join('\n');
  });
}

export function overlay(): Command {
  const mode = new Option('--mode <rule>', 'take the cells whose centres a shape covers, or all that it touches');
  return command(
    'overlay',
    'Combine layers cell by cell, and print the area of the result or write it out.',
    "farm.q0 '(soil:1 | soil:2) & rain:3 - zones:06075'",
    "world.q0 'climate:14 & countries:name=Chile' -o result.geojson",
    "farm.q0 'soil:1,2 & rain:3' --save suitable",
  )
    .argument('<store>', 'the store file')
    .argument('<expression>', 'what to combine, in quotes')
    .option('-o, --output <file>', 'write a .geojson outline or a .png; - prints GeoJSON')
    .option('--keep-crs', "write GeoJSON in the grid's coordinates, not longitude and latitude")
    .option('--save <layer>', 'store the result as an object of a new regions layer')
    .option('--id <id>', "that object's id (default: 1); with it, the layer may exist already")
    .addOption(mode.choices(['centre', 'touch']).default('centre'))
    .option('--grid <layer>', 'for shapes alone: a raster or regions layer to draw them on')
    .option('--cell-size <size>', 'for shapes alone: the side of a cell, in their units', parseNumber)
    .addHelpText('after', SYNTAX)
    .action(run);
}
