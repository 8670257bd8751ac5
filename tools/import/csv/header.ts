/** Which columns of a table say where a row is. Names propose them, and cells decide. */
import { listed, quoted } from '../../words.js';
import { badFile } from '../errors.js';
import type { CsvOptions } from '../options.js';
import type { Warnings } from '../warnings.js';
import { type Hemispheres, isAbsent, isCoordinate, mostly, readAngle, tidied } from './angles.js';
import { type Axis, AxisFinder, type Sample } from './axis.js';
import { EXPORTED_ID, findColumnOrNumber, LATITUDE, LONGITUDE, TELLING_LENGTH, wordsOf } from './names.js';
import { readPair } from './numbers.js';

export { findColumn, uniqueNames } from './names.js';

/** `x` and `y` are the same if one column holds both, and then there are no `axes`. */
export interface PositionColumns {
  x: number;
  y: number;
  axes?: [Axis, Axis];
  /** Whether the names say longitude and latitude, rather than just x and y. */
  isDegrees: boolean;
  isLatitudeFirst?: boolean;
}

export type GeometryColumns = PositionColumns | { wkt: number };

const UNITS = '(?: (?:deg|degrees|dd|decimal|wgs ?84|4326))*';
const whole = (words: string) => new RegExp(`^(?:${words})${UNITS}$`);
const within = (words: string) => new RegExp(`(?:^| )(?:${words})(?: |$)`);
const planar = (axis: string, words: string) =>
  whole(`(?:(?:point |coord )?${axis}(?: ?coord\\w*)?|${words})(?: m| ft)?`);

/** From the surest pair of names to the least sure. */
const NAMINGS = [
  { x: whole(LONGITUDE), y: whole(LATITUDE), isDegrees: true, isPlain: true },
  {
    x: within(`${LONGITUDE}|intptlong?|\\w+longitude`),
    y: within(`${LATITUDE}|intptlat|\\w+latitude`),
    isDegrees: true,
  },
  { x: planar('x', 'easting|rechtswert'), y: planar('y', 'northing|hochwert'), isDegrees: false, isPlain: true },
];
const GEOMETRY_NAME = whole('wkt|wkt geom|(?:the |wkb )?geom(?:etry)?');
const LATITUDE_FIRST = within(`(?:${LATITUDE}) ?(?:${LONGITUDE})`);
const LONGITUDE_FIRST = within(`(?:${LONGITUDE}) ?(?:${LATITUDE})`);
const COORDINATES = within('coordinates|coords');
/** What open-data portals call a column of latitude and longitude. */
const PORTAL_PAIR = within('(?:geo ?)?location|geo ?point');
const PAIR_NAMES = [LATITUDE_FIRST, LONGITUDE_FIRST, PORTAL_PAIR, COORDINATES];
const GEOMETRY_VALUE =
  /^(SRID=\d+;)?\s*((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION|CIRCULARSTRING|(COMPOUND|MULTI)CURVE|CURVEPOLYGON|(MULTI|POLYHEDRAL)SURFACE|(TRIANGLE|TIN)(?=[ ZM]*\(\())\s*[ZM]*\s*(\(|EMPTY)|^0[01][\dA-F]{40,}$|^\{.*"coordinates"/i;

export function isGeometry(cell: string): boolean {
  return GEOMETRY_VALUE.test(cell.slice(0, TELLING_LENGTH));
}

interface AxisCandidates {
  x: number[];
  y: number[];
  isDegrees: boolean;
}

/** The columns that could hold each thing. Several for one thing make the table ambiguous. */
export type Candidates = (AxisCandidates | { wkt: number[] } | { pair: number[] }) & {
  below: string[][];
  /** Whether those rows have positions in them. */
  isProven?: boolean;
  /** Columns that were not taken, though they have the plainest of names or nothing in them to judge by. */
  passedOver?: number[];
};

/** Those that pass, unless none does. */
function preferring(columns: number[], passes: (column: number) => boolean): number[] {
  const some = columns.length > 1 ? columns.filter(passes) : columns;
  return some.length > 0 ? some : columns;
}

function holdsCoordinates(below: string[][], column: number, hemispheres: Hemispheres): boolean {
  return mostly(below, column, (cell) => isCoordinate(cell, hemispheres));
}

function narrowed({ x, y, isDegrees }: AxisCandidates, sample: Sample): AxisCandidates {
  if (x.length === 1 && y.length === 1) return { x, y, isDegrees };
  const { below } = sample;
  const finder = new AxisFinder(sample);
  const byCells = (named: number[], hemispheres: Hemispheres, limit: number): number[] => {
    let columns = preferring(named, (column) => holdsCoordinates(below, column, hemispheres));
    if (!isDegrees) return columns;
    const fractions = new Map(columns.map((column) => [column, finder.fractionsOf(column)]));
    const parts = new Set([...fractions.values()].flat());
    columns = preferring(columns, (column) => !parts.has(column));
    columns = preferring(columns, (column) => fractions.get(column)?.length === 0);
    const isInRange = (cell: string) => Math.abs(readAngle(tidied(cell), hemispheres)) <= limit;
    return preferring(columns, (column) => mostly(below, column, isInRange));
  };
  const [xs, ys] = [byCells(x, 'EW', 360), byCells(y, 'NS', 90)];
  const subjectOf = (column: number) => finder.stemOf(column).replace(new RegExp(`${LONGITUDE}|${LATITUDE}`), '');
  const goesWith = (others: number[]) => (column: number) => others.map(subjectOf).includes(subjectOf(column));
  return { x: preferring(xs, goesWith(ys)), y: preferring(ys, goesWith(xs)), isDegrees };
}

function columnsWhere(names: string[], test: (words: string, column: number) => boolean): number[] {
  return [...names.keys()].filter((column) => test(wordsOf(names[column]), column));
}

function columnGiven(names: string[], name: string | undefined): number[] | undefined {
  return name === undefined ? undefined : [findColumnOrNumber(names, name)].filter((column) => column >= 0);
}

function isEmpty(below: string[][], column: number): boolean {
  return below.every((row) => isAbsent(row[column]));
}

function hasPlainName(name: string): boolean {
  return NAMINGS.some(({ isPlain, x, y }) => isPlain && (x.test(wordsOf(name)) || y.test(wordsOf(name))));
}

/** The first naming whose columns hold coordinates, or else the first that fits at all, whose cells then get the blame. */
function findAxes(sample: Sample, options: CsvOptions): (Candidates & AxisCandidates) | undefined {
  const { names, below } = sample;
  const words = names.map(wordsOf);
  const fitting = (name: RegExp) => [...names.keys()].filter((column) => name.test(words[column]));
  const apart = (own: number[], other: number[]) => own.filter((column) => !other.includes(column));
  const isGiven = options.x !== undefined || options.y !== undefined;
  let unproven: (Candidates & AxisCandidates) | undefined;
  for (const naming of NAMINGS) {
    const x = columnGiven(names, options.x) ?? fitting(naming.x);
    const y = columnGiven(names, options.y) ?? fitting(naming.y);
    if (apart(x, y).length === 0 || apart(y, x).length === 0) continue;
    const saysDegrees = (each: typeof naming) =>
      each.isDegrees && (each.x.test(words[x[0]]) || each.y.test(words[y[0]]));
    const isDegrees = isGiven ? NAMINGS.some(saysDegrees) : naming.isDegrees;
    const found = narrowed({ x: apart(x, y), y: apart(y, x), isDegrees }, sample);
    if (holdsCoordinates(below, found.x[0], 'EW') && holdsCoordinates(below, found.y[0], 'NS')) {
      const plain = unproven ? [...unproven.x, ...unproven.y].filter((column) => hasPlainName(names[column])) : [];
      const passedOver = new Set([...plain, ...[...x, ...y].filter((column) => isEmpty(below, column))]);
      return { ...found, below, isProven: true, passedOver: apart([...passedOver], [...found.x, ...found.y]) };
    }
    unproven ??= { ...found, below };
    // An export has its positions in the first columns that fit, even if its first features have none.
    if (names[0] === EXPORTED_ID) break;
  }
  return unproven;
}

/** Undefined unless `names` is a header with geometry in it. `below` is some of the rows after it. */
export function findCandidates(names: string[], below: string[][], options: CsvOptions): Candidates | undefined {
  const holdsGeometry = (column: number) => below.some((row) => isGeometry(row[column] ?? ''));
  const holdsPairs = (column: number) =>
    below.some((row) => !isGeometry(row[column] ?? '') && readPair(row[column] ?? ''));
  const wkt = columnGiven(names, options.wkt);
  if (wkt) return wkt.length === 0 ? undefined : wkt.some(holdsPairs) ? { pair: wkt, below } : { wkt, below };
  if (options.x !== undefined || options.y !== undefined) return findAxes({ names, below }, options);

  const named = columnsWhere(names, (words) => GEOMETRY_NAME.test(words));
  if (named.some(holdsGeometry)) return { wkt: named.filter(holdsGeometry), below, isProven: true };
  const axes = findAxes({ names, below }, options);
  const doubtful = axes ? [...axes.x, ...axes.y] : [];
  const isToBlame = (column: number) => hasPlainName(names[column]) && !isEmpty(below, column);
  if (axes && (axes.isProven || names[0] === EXPORTED_ID || doubtful.some(isToBlame))) return axes;

  if (names.length >= (below[0]?.length ?? 0) && !names.some(isGeometry)) {
    const proof = { below, isProven: true, passedOver: doubtful.filter((column) => isEmpty(below, column)) };
    const unnamed = [...names.keys()].filter((column) => names[column] !== '' && holdsGeometry(column));
    if (unnamed.length > 0) return { wkt: unnamed, ...proof };
    const pair = columnsWhere(names, (words, at) => PAIR_NAMES.some((name) => name.test(words)) && holdsPairs(at));
    if (pair.length > 0) return { pair, ...proof };
  }
  return axes ?? (named.length > 0 ? { wkt: named, below } : undefined);
}

function pairColumns(name: string, column: number, below: string[][], warnings: Warnings): PositionColumns {
  const words = wordsOf(name);
  const isLikeGeoJson = COORDINATES.test(words) && mostly(below, column, (cell) => cell.startsWith('['));
  const isLatitudeFirst = LATITUDE_FIRST.test(words) || !(LONGITUDE_FIRST.test(words) || isLikeGeoJson);
  if (!LATITUDE_FIRST.test(words) && !LONGITUDE_FIRST.test(words)) {
    const [order, other] = isLatitudeFirst
      ? ['latitude, then longitude', 'lon lat']
      : ['longitude, then latitude', 'lat lon'];
    warnings.add(`Read ${quoted(name)} as ${order}. If that is wrong, name it "${other}".`);
  }
  return { x: column, y: column, isDegrees: true, isLatitudeFirst };
}

export function chooseColumns(
  file: string,
  names: string[],
  candidates: Candidates,
  warnings: Warnings,
): GeometryColumns {
  const { below, passedOver = [] } = candidates;
  const namesOf = (columns: number[]) => listed(columns.map((column) => names[column]));
  const only = (columns: number[], what: string, flags: string): number => {
    if (columns.length === 1) return columns[0];
    throw badFile(file, `has several columns that could be the ${what}: ${namesOf(columns)}. Choose with ${flags}.`);
  };
  if (passedOver.length > 0)
    warnings.add(
      `Took no positions from ${namesOf(passedOver)}, as the first rows have none there. To do so, give --x and --y.`,
    );
  if ('wkt' in candidates) return { wkt: only(candidates.wkt, 'geometry', '--wkt') };
  if ('pair' in candidates) {
    const column = only(candidates.pair, 'position', '--wkt');
    return pairColumns(names[column], column, below, warnings);
  }
  const [x, y] = [only(candidates.x, 'longitude', '--x and --y'), only(candidates.y, 'latitude', '--x and --y')];
  const axes = new AxisFinder({ names, below }).describe(x, y, candidates.isDegrees);
  for (const { column, hemispheres, named, side: sideColumn, isSideOptional } of axes) {
    if (isSideOptional && sideColumn !== undefined)
      warnings.add(`Took the hemisphere of ${quoted(names[column])} from ${quoted(names[sideColumn])}.`);
    const side = hemispheres === 'EW' ? 'west' : 'south';
    if (named === 'signed') warnings.add(`Took the negative numbers of ${quoted(names[column])} as ${side}.`);
    else if (named) warnings.add(`Read ${quoted(names[column])} as degrees ${side}, as its name says.`);
  }
  return { x, y, axes, isDegrees: candidates.isDegrees };
}

/** The columns that only give the position, and so do not become properties. A pair may come with an address. */
export function spentColumns(columns: GeometryColumns): number[] {
  if ('wkt' in columns) return [columns.wkt];
  const ownSide = ({ side, isSideOptional }: Axis) => (side === undefined || isSideOptional ? [] : [side]);
  return (columns.axes ?? []).flatMap((axis) => [axis.column, ...axis.fractions, ...ownSide(axis)]);
}

/** Whether cells have a position where this table has them. */
export function hasPosition(cells: string[], columns: GeometryColumns): boolean {
  if ('wkt' in columns) return isGeometry(cells[columns.wkt] ?? '');
  if (!columns.axes) return readPair(cells[columns.x] ?? '') !== undefined;
  return columns.axes.every(({ column, hemispheres }) => isCoordinate(cells[column] ?? '', hemispheres));
}
