/** Which columns of a table say where a row is. */
import { listed, quoted } from '../../words.js';
import { badFile } from '../errors.js';
import type { CsvOptions } from '../options.js';
import type { Warnings } from '../warnings.js';
import { readPair } from './numbers.js';

/** `x` and `y` are the same if one column holds both. */
export interface PositionColumns {
  x: number;
  y: number;
  /** Whether the names say longitude and latitude, rather than just x and y. */
  isDegrees: boolean;
  isLatitudeFirst?: boolean;
}

export type GeometryColumns = PositionColumns | { wkt: number };

const LONGITUDE = 'longitude|longitud|longitudine|langengrad|lengtegraad|lon|lng|long';
const LATITUDE = 'latitude|latitud|latitudine|breitengrad|breedtegraad|lat';
const UNITS = '(?: (?:deg|degrees|dd|decimal|wgs ?84|4326|m|ft))*';
const whole = (words: string) => new RegExp(`^(?:${words})${UNITS}$`);
const within = (words: string) => new RegExp(`(?:^| )(?:${words})(?: |$)`);
const planar = (axis: string, words: string) => whole(`(?:point |coord )?${axis}(?: ?coord\\w*)?|${words}`);

/** From the surest pair of names to the least sure. */
const NAMINGS = [
  { x: whole(LONGITUDE), y: whole(LATITUDE), isDegrees: true },
  {
    x: within(`${LONGITUDE}|intptlong?|\\w+longitude`),
    y: within(`${LATITUDE}|intptlat|\\w+latitude`),
    isDegrees: true,
  },
  { x: planar('x', 'easting|rechtswert'), y: planar('y', 'northing|hochwert'), isDegrees: false },
];
const GEOMETRY_NAME = whole('wkt|wkt geom|(?:the |wkb )?geom(?:etry)?');
const LATITUDE_FIRST = within(`(?:${LATITUDE}) ?(?:${LONGITUDE})`);
const LONGITUDE_FIRST = within(`(?:${LONGITUDE}) ?(?:${LATITUDE})`);
/** What open-data portals call a column of latitude and longitude. */
const PORTAL_PAIR = within('(?:geo ?)?location|geo ?point');
const GEOMETRY_VALUE =
  /^(SRID=\d+;)?\s*((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*[ZM]*\s*(\(|EMPTY)|^0[01][\dA-F]{40,}$|^\{.*"coordinates"/i;

/** The start of a cell is enough to tell what it is. */
const TELLING_LENGTH = 200;

function isGeometry(cell: string): boolean {
  return GEOMETRY_VALUE.test(cell.slice(0, TELLING_LENGTH));
}

/** Words in lower case with single spaces between: "pickupLongitude (°)" is "pickup longitude". */
function wordsOf(name: string): string {
  const spaced = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/([a-z]{2})([A-Z][a-z])/g, '$1 $2');
  return spaced
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim();
}

/** An exact match, or else one that differs in case. -1 if there is neither. */
export function findColumn(names: readonly string[], wanted: string): number {
  const exact = names.indexOf(wanted);
  return exact >= 0 ? exact : names.findIndex((name) => name.toLowerCase() === wanted.toLowerCase());
}

/** The columns that could hold each thing. Several for one thing make the table ambiguous. */
export type Candidates = { x: number[]; y: number[]; isDegrees: boolean } | { wkt: number[] } | { pair: number[] };

/** Undefined unless `names` is a header with geometry in it. `below` is some of the rows after it. */
export function findCandidates(names: string[], below: string[][], options: CsvOptions): Candidates | undefined {
  const words = names.map((name) => wordsOf(name.slice(0, TELLING_LENGTH)));
  const matching = (test: (column: number) => boolean) => [...names.keys()].filter(test);
  const given = (name: string | undefined) =>
    name === undefined ? undefined : matching((at) => at === findColumn(names, name));
  const wkt = given(options.wkt);
  const holdsPairs = (column: number) =>
    below.some((row) => !isGeometry(row[column] ?? '') && readPair(row[column] ?? ''));
  if (wkt) return wkt.length === 0 ? undefined : wkt.some(holdsPairs) ? { pair: wkt } : { wkt };

  const looksLikeGeometry = (column: number) => below.some((row) => isGeometry(row[column] ?? ''));
  const named = matching((column) => GEOMETRY_NAME.test(words[column]));
  const mayBeWkt = options.x === undefined && options.y === undefined;
  if (mayBeWkt && named.some(looksLikeGeometry)) return { wkt: named.filter(looksLikeGeometry) };
  for (const naming of NAMINGS) {
    const x = given(options.x) ?? matching((column) => naming.x.test(words[column]));
    const y = given(options.y) ?? matching((column) => naming.y.test(words[column]));
    const isDegrees = naming.isDegrees && (naming.x.test(words[x[0]]) || naming.y.test(words[y[0]]));
    if (x.length > 0 && y.length > 0 && x[0] !== y[0]) return { x, y, isDegrees };
  }
  if (!mayBeWkt) return undefined;
  if (named.length > 0) return { wkt: named };
  const isFull = names.length >= (below[0]?.length ?? 0) && !names.some(isGeometry);
  const unnamed = isFull ? matching((column) => names[column] !== '' && looksLikeGeometry(column)) : [];
  if (unnamed.length > 0) return { wkt: unnamed };
  const pair = matching(
    (column) =>
      [LATITUDE_FIRST, LONGITUDE_FIRST, PORTAL_PAIR].some((name) => name.test(words[column])) && holdsPairs(column),
  );
  return isFull && pair.length > 0 ? { pair } : undefined;
}

export function chooseColumns(
  file: string,
  names: string[],
  candidates: Candidates,
  warnings: Warnings,
): GeometryColumns {
  const only = (columns: number[], what: string, flags: string): number => {
    if (columns.length === 1) return columns[0];
    const choices = listed(columns.map((column) => names[column]));
    throw badFile(file, `has several columns that could be the ${what}: ${choices}. Choose with ${flags}.`);
  };
  if ('wkt' in candidates) return { wkt: only(candidates.wkt, 'geometry', '--wkt') };
  if ('pair' in candidates) {
    const column = only(candidates.pair, 'position', '--wkt');
    const words = wordsOf(names[column]);
    const isLatitudeFirst = !LONGITUDE_FIRST.test(words);
    if (isLatitudeFirst && !LATITUDE_FIRST.test(words)) {
      warnings.add(`Read ${quoted(names[column])} as latitude, then longitude. If that is wrong, name it "lon lat".`);
    }
    return { x: column, y: column, isDegrees: true, isLatitudeFirst };
  }
  const { x, y, isDegrees } = candidates;
  return { x: only(x, 'longitude', '--x and --y'), y: only(y, 'latitude', '--x and --y'), isDegrees };
}

/** A repeated name gets a number, as a feature cannot have two properties of one name. */
export function uniqueNames(names: readonly string[], warnings?: Warnings): string[] {
  const taken = new Set(names);
  const repeats = new Map<string, number>();
  return names.map((name) => {
    let number = repeats.get(name);
    repeats.set(name, 1);
    if (number === undefined) return name;
    do number++;
    while (taken.has(`${name}_${number}`));
    repeats.set(name, number);
    taken.add(`${name}_${number}`);
    warnings?.add(`The column name ${quoted(name)} comes more than once, so a number was added to the later ones.`);
    return `${name}_${number}`;
  });
}
