/** Features in an answer, as the query commands print them. */
import type { Id, Properties } from '../../engine/index.js';
import { note, print, printJson, table } from './output.js';

export interface Match {
  /** Present only if several layers were asked. */
  layer?: string;
  /** For a raster, the class. */
  id: Id;
  distance?: number;
  properties: Properties;
}

/** For a layer whose objects have no properties. */
export function matchesOf(ids: Id[]): Match[] {
  return ids.map((id) => ({ id, properties: null }));
}

/** One to a line. That there are none is said on standard error, so that the lines can be counted. */
export function printMatches(options: { json?: boolean }, matches: Match[], unit = ''): void {
  const toRow = ({ layer, id, distance, properties }: Match) => [
    ...(layer === undefined ? [] : [layer]),
    id,
    ...(distance === undefined ? [] : [`${Number(distance.toPrecision(9))}${unit}`]),
    properties ? JSON.stringify(properties) : '',
  ];
  if (options.json) printJson(matches);
  else if (matches.length === 0) note('Nothing was found.');
  else print(table(matches.map(toRow)));
}
