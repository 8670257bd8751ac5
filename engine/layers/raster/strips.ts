/** Reads the input of a load: checks its size, and turns its values into classes. */
import { Q0Error } from '../../../storage/errors.js';
import { invalid, isIterable, isList, show } from '../../arguments.js';
import { NODATA } from './index/class-sets.js';
import type { TileSpool } from './index/tile-spool.js';
import type { Legend } from './legend.js';
import type { RasterSettings } from './settings.js';

/** Whole rows, from west to east and north to south. NaN and null are nodata. */
export type Strip = ArrayLike<number | bigint | null>;
export type RasterValues = Strip | Iterable<Strip>;

/** Values below this are looked up in a table, which is several times faster than a Map. */
const SMALL_VALUES = 1024;

export function readStrips(values: unknown): Iterable<unknown> {
  if (isList(values) && !isList(values[0])) return [values];
  if (isIterable(values)) return values;
  throw invalid('The values', 'a typed array, or a synchronous iterable of strips of rows', values);
}

function wrongSize(cells: string, { width, height }: RasterSettings): Q0Error {
  return new Q0Error(
    'INVALID_ARGUMENT',
    `The raster has ${height} rows of ${width} cells, but ${cells}. Give every cell once, in whole rows.`,
  );
}

export function spoolStrips(strips: Iterable<unknown>, settings: RasterSettings, legend: Legend, spool: TileSpool) {
  const { width, height } = settings;
  const smallClasses = new Uint16Array(SMALL_VALUES);
  let { nodata } = settings;

  const classifyAny = (given: unknown, column: number): number => {
    const value = typeof given === 'bigint' ? Number(given) : given;
    if (value === null || value === nodata || Number.isNaN(value)) return NODATA;
    if (typeof value !== 'number' || !Number.isSafeInteger(value)) {
      throw new Q0Error(
        'INVALID_ARGUMENT',
        `The cell at column ${column}, row ${spool.rows} is ${show(given)}, which is not a class. Classes are whole ` +
          'numbers within ±2^53: group continuous data into classes first, or give this value as nodata.',
      );
    }
    const each = legend.classOf(value) ?? legend.add(value + 0);
    if (value >= 0 && value < SMALL_VALUES) smallClasses[value] = each;
    return each;
  };
  const classify = (value: unknown, column: number): number =>
    (typeof value === 'number' && (value & (SMALL_VALUES - 1)) === value && smallClasses[value]) ||
    classifyAny(value, column);

  for (const strip of strips) {
    if (!isList(strip)) throw invalid('A strip', 'a typed array of whole rows', strip);
    if (strip.length % width !== 0) throw wrongSize(`a strip has ${strip.length} values`, settings);
    const rows = spool.rows + strip.length / width;
    if (rows > height) throw wrongSize(`at least ${rows} rows were given`, settings);
    // -999.9 is another number once a Float32Array has held it.
    const isSinglePrecision = Object.prototype.toString.call(strip) === '[object Float32Array]';
    nodata = isSinglePrecision && settings.nodata !== null ? Math.fround(settings.nodata) : settings.nodata;
    for (let from = 0; from < strip.length; from += width) spool.addRow(strip, from, classify);
  }
  if (spool.rows < height) throw wrongSize(`only ${spool.rows} rows were given`, settings);
}
