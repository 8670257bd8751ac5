/** Where the header of a table is, if it has one, judged by its first rows. */
import type { Q0Error } from '../../../engine/index.js';
import { counted, listed } from '../../words.js';
import { badFile } from '../errors.js';
import type { Job } from '../job.js';
import type { CellType, CsvOptions } from '../options.js';
import { isCoordinate } from './angles.js';
import { isUnitsRow } from './axis.js';
import { type Candidates, chooseColumns, findCandidates, type GeometryColumns, isGeometry } from './header.js';
import { findColumn, isColumnNumber, numberedName } from './names.js';
import { readPair } from './numbers.js';

/** How far down the header may be, and how many rows below it are looked at. */
const HEADER_ROWS = 50;
const EXAMPLE_ROWS = 100;
export const SAMPLE_ROWS = HEADER_ROWS + EXAMPLE_ROWS;
const DOS_END_OF_FILE = '\x1a';
const FRACTION = /^-?\d+[.,]\d+$/;

export interface Row {
  cells: string[];
  line: number;
  /** Undefined if no cell is in quotes. */
  quoted: boolean[] | undefined;
  /** The cells with their types, where the format has types. */
  values?: unknown[];
}

export interface Table {
  delimiter: string;
  header: Row;
  columns: GeometryColumns;
  /** By column, where a side file gives them. */
  types?: Map<number, CellType>;
  /** The rows below the header, but for blank ones, a chunk's worth at a time. */
  batches: AsyncIterable<Row[]>;
}

export interface Layout {
  /** -1 if there is no header. */
  headerIndex: number;
  names: string[];
  candidates: Candidates;
  /** The cells of a second row of the header. */
  units?: string[];
}

function isFilled(cells: string[]): boolean {
  return cells.some((cell) => cell !== '' && cell !== DOS_END_OF_FILE);
}

function widthOf(names: string[]): number {
  return names.filter(Boolean).length;
}

function givenColumns({ x, y, wkt }: CsvOptions): string[] {
  return [x, y, wkt].filter((name) => name !== undefined);
}

/** Columns that are given by number, and have a position in the very first row. A header may have numbers for names. */
function startsWithData(first: string[], options: CsvOptions): boolean {
  const given = givenColumns(options);
  if (given.length === 0 || !given.every(isColumnNumber)) return false;
  const cells = given.map((number) => first[Number(number) - 1] ?? '');
  if (options.wkt !== undefined) return isGeometry(cells[0]) || readPair(cells[0]) !== undefined;
  const areNames = given.every((name) => findColumn(first, name) >= 0) && cells.every((cell) => /^\d*$/.test(cell));
  return !areNames && cells.every((cell) => isCoordinate(cell, 'EW') || isCoordinate(cell, 'NS'));
}

function withoutHeader(rows: string[][], options: CsvOptions): Layout | undefined {
  const names = Array.from({ length: Math.max(...rows.map((row) => row.length)) }, (_, index) => numberedName(index));
  const candidates = findCandidates(names, rows, options);
  return candidates && { headerIndex: -1, names, candidates };
}

/** A title can hold the words of a header, but it is narrower. So can a row of data, but it has numbers too. */
export function findLayout(rows: string[][], options: CsvOptions): Layout | undefined {
  const filled = rows.filter(isFilled);
  if (filled.length === 0) return undefined;
  if (options.header === false || startsWithData(filled[0], options)) return withoutHeader(filled, options);
  // Numbers fit any row that is wide enough, so the first such is the header.
  const isByNumber = givenColumns(options).some(isColumnNumber);
  let best: Layout | undefined;
  for (const [headerIndex, names] of rows.slice(0, HEADER_ROWS).entries()) {
    const mayBeBetter = !isByNumber && !names.some((name) => FRACTION.test(name));
    if (!isFilled(names) || (best && !(mayBeBetter && widthOf(names) > widthOf(best.names)))) continue;
    if (best?.units === names) continue;
    const below = rows.slice(headerIndex + 1, headerIndex + 1 + EXAMPLE_ROWS).filter(isFilled);
    const candidates = findCandidates(names, below, options);
    if (!candidates) continue;
    const hasUnits = 'x' in candidates && below[0] && isUnitsRow(below[0], [candidates.x[0], candidates.y[0]]);
    best = hasUnits
      ? { headerIndex, names, candidates: { ...candidates, below: below.slice(1) }, units: below[0] }
      : { headerIndex, names, candidates };
  }
  // A first row with no position in it is data all the same, if it has nothing at all where names belong.
  const isUnnamed = isByNumber && givenColumns(options).every((number) => best?.names[Number(number) - 1] === '');
  return isUnnamed ? withoutHeader(filled, options) : best;
}

export function noGeometry(file: string, names: string[], options: CsvOptions): Q0Error {
  const given = givenColumns(options);
  const lack =
    given.length > 0 ? `no header with the columns ${listed(given)}` : 'no header that names coordinates or geometry';
  const advice = names.some((name) => FRACTION.test(name))
    ? 'If it has no header, give the numbers of the columns, from 1, with --x and --y.'
    : 'Name the columns with --x and --y, or with --wkt.';
  const hasAddresses = names.some((name) => /ad+ress|street|city|zip|post.?code/i.test(name));
  const more = hasAddresses ? ' Addresses must be geocoded first.' : '';
  return badFile(file, `has ${lack}. Its first row is ${listed(names) || 'empty'}. ${advice}${more}`);
}

export function columnsOf(file: string, { names, units, candidates }: Layout, { warnings }: Job): GeometryColumns {
  const width = Math.max(names.length, units?.length ?? 0);
  const withUnit = (_: unknown, at: number) => `${names[at] ?? ''}${units?.[at] ? ` (${units[at]})` : ''}`.trim();
  return chooseColumns(file, Array.from({ length: width }, withUnit), candidates, warnings);
}

/** Parts the rows of `source` into the header and what is below it. `preamble` counts rows that are not titles. */
export async function takeHeader(
  source: AsyncGenerator<Row[]>,
  { headerIndex, names, units }: Layout,
  { warnings }: Job,
  preamble = 0,
): Promise<Pick<Table, 'header' | 'batches'>> {
  const hasCells = ({ cells }: Row) => isFilled(cells);
  let start: Row[] = [];
  while (start.length <= headerIndex || (units && !start.slice(headerIndex + 1).some(hasCells))) {
    const { done, value } = await source.next();
    if (done) break;
    start = start.concat(value);
  }
  const header = start[headerIndex] ?? { cells: names, line: 0, quoted: undefined };
  const titles = start.slice(preamble, Math.max(0, headerIndex)).filter(hasCells).length;
  if (titles > 0)
    warnings.add(`Took line ${header.line} for the header, and left out ${counted(titles, 'row')} above it.`);
  const first = start.slice(headerIndex + 1).filter(hasCells);
  if (units) warnings.add(`Took line ${first.shift()?.line} for the units of the columns.`);
  const batches = async function* () {
    yield first;
    for await (const batch of source) yield batch.filter(hasCells);
  };
  return { header, batches: batches() };
}
