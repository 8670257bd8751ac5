import type { RasterInfo } from '../../../engine/index.js';
import { type Colour, parseColour } from '../../colours.js';
import { listed } from '../../words.js';
import type { Job } from '../job.js';
import { allBelow } from './source.js';

/** The palette by value, from 0 to below `size`. A file's table has no gaps, and the writers fill them with black. */
export function colourTable({ palette, classes }: RasterInfo, size: number, { warnings }: Job): (Colour | undefined)[] {
  const beyond = Object.keys(palette ?? {}).filter((value) => !allBelow([Number(value)], size));
  if (beyond.length > 0)
    warnings.add(`Left out the colours of values that no cell has: ${listed(beyond.map(Number))}.`);
  const plain = classes.filter((value) => !palette?.[value]);
  if (plain.length > 0) warnings.add(`Classes that have no colour in the palette were given black: ${listed(plain)}.`);
  return Array.from({ length: size }, (_, value) => (palette?.[value] ? parseColour(palette[value]) : undefined));
}

export function warnOfNewNodata({ nodata }: RasterInfo, value: number, { warnings }: Job): void {
  const reason = nodata === null ? 'the layer has no nodata value' : `the format cannot hold ${nodata}`;
  warnings.add(`Wrote nodata as ${value}, as ${reason}.`);
}
