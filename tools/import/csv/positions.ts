/** The position of a row, from the cells of its two axes or from a pair in one. */
import { quoted } from '../../words.js';
import { badGeometry } from '../errors.js';
import {
  fromSexagesimal,
  type Hemispheres,
  isAbsent,
  PLAIN,
  readAngle,
  readSide,
  tidied,
  ungrouped,
} from './angles.js';
import type { Axis } from './axis.js';
import type { PositionColumns } from './header.js';
import { type DecimalMark, readNumber, readPair } from './numbers.js';

const LETTER = /^[NSEW]|[NSEW]$/i;

export class PositionReader {
  /** The decimal mark that the coordinates have shown, which settles doubtful numbers in other columns. */
  seenMark: DecimalMark | undefined;
  /** The first coordinate such as 651.234 that was read before any had shown the mark. */
  guess: { text: string; mark: DecimalMark } | undefined;

  /** Whether the last row had whole degrees, and nothing in a column of minutes. */
  lacksMinutes = false;

  constructor(
    private readonly names: string[],
    private readonly columns: PositionColumns,
    private readonly delimiter: string,
    private readonly decimal: DecimalMark | undefined,
  ) {}

  /** Undefined if both cells are empty. */
  read(cells: string[]): [number, number] | undefined {
    const { x, y, axes } = this.columns;
    this.lacksMinutes = false;
    if (!axes) return this.pair(cells[x] ?? '');
    if (isAbsent(cells[x]) && isAbsent(cells[y])) return undefined;
    return [this.coordinate(cells, axes[0]), this.coordinate(cells, axes[1])];
  }

  private pair(cell: string): [number, number] | undefined {
    const pair = readPair(cell);
    if (pair) return this.columns.isLatitudeFirst ? [pair[1], pair[0]] : pair;
    if (isAbsent(cell)) return undefined;
    throw badGeometry(
      `its ${quoted(this.names[this.columns.x])} is ${quoted(cell)}, which is not a pair of coordinates`,
    );
  }

  private fault(cells: string[], column: number, remark: string): Error {
    const cell = cells[column] ?? '';
    return badGeometry(`its ${quoted(this.names[column])} is ${cell === '' ? 'empty' : `${quoted(cell)}, ${remark}`}`);
  }

  private coordinate(cells: string[], axis: Axis): number {
    const { column, hemispheres } = axis;
    const text = tidied(cells[column] ?? '');
    let value = this.columns.isDegrees ? this.degrees(text, hemispheres) : this.planar(text, hemispheres);
    if (!Number.isFinite(value)) throw this.fault(cells, column, 'which is not a coordinate');
    value /= axis.perDegree;
    if (axis.fractions.length === 0 && axis.side === undefined && !axis.named) return value;

    const parts = axis.fractions.map((each) => (isAbsent(cells[each]) ? '0' : tidied(cells[each])));
    this.lacksMinutes ||= parts.length > 0 && isAbsent(cells[axis.fractions[0]]) && Number.isInteger(value);
    const size = parts.length > 0 ? this.withFractions(cells, axis, value, parts) : Math.abs(value);
    const sign = this.sign(cells, axis, [text, ...parts]);
    return size === 0 ? 0 : sign * size;
  }

  private withFractions(cells: string[], { column, fractions }: Axis, degrees: number, parts: string[]): number {
    const numbers = parts.map((part, index) => {
      const text = part.replace(LETTER, '').replace(/['"′″’”\s]+$/, '');
      const value = Math.abs(PLAIN.test(text.replace(',', '.')) ? this.degrees(text, 'NS') : Number.NaN);
      if (value < 60) return value;
      throw this.fault(cells, fractions[index], `which is not a number of ${index === 0 ? 'minutes' : 'seconds'}`);
    });
    const all = [Math.abs(degrees), ...numbers];
    const size = fromSexagesimal(all.slice(0, Math.max(0, all.findLastIndex(Boolean)) + 1));
    if (!Number.isNaN(size)) return size;
    throw this.fault(cells, column, `which makes no angle with ${numbers.join(' and ')} after it`);
  }

  /** The row's own word outweighs the header's. Less than a degree south or west may have its minus in any part. */
  private sign(cells: string[], axis: Axis, parts: string[]): number {
    const { column, hemispheres, side, named } = axis;
    const letter = parts.map((part) => part.match(LETTER)?.[0]).find(Boolean);
    const hasMinus = parts.some((part) => part.startsWith('-'));
    const own = letter ? readSide(letter, hemispheres) : hasMinus ? -1 : undefined;
    if (own === 0) throw this.fault(cells, column, `and has the hemisphere ${letter}`);
    if (side !== undefined) {
      const cell = cells[side] ?? '';
      const given = axis.hasSigns && /^[+-]?$/.test(cell) ? Number(`${cell}1`) : readSide(cell, hemispheres);
      if (axis.isSideOptional && (own || Number(parts[0]) > 180)) return own ?? 1;
      if (given === 0 && !(isAbsent(cells[side]) && (own || axis.isSideOptional)))
        throw this.fault(cells, side, `which is not ${hemispheres[0]} or ${hemispheres[1]}`);
      if (own && given === -own && !(axis.hasSigns && cell === ''))
        throw this.fault(cells, column, `but its ${quoted(this.names[side])} is ${quoted(cells[side])}`);
      return own ?? (given || 1);
    }
    if (letter || !named) return own ?? 1;
    if (named === 'reversed') return hasMinus ? 1 : -1;
    if (hasMinus === (named === 'signed') || !/[1-9]/.test(parts.join(''))) return -1;
    const doubt = `which could be ${hemispheres[0]} or ${hemispheres[1]}, as others have ${hasMinus ? 'no' : 'a'} minus`;
    throw this.fault(cells, column, `${doubt}. If the signs are right, take the hemisphere out of the name`);
  }

  private degrees(text: string, hemispheres: Hemispheres): number {
    this.seenMark ??= text.includes(',') ? ',' : text.includes('.') ? '.' : undefined;
    return readAngle(text, hemispheres);
  }

  private planar(text: string, hemispheres: Hemispheres): number {
    const number = ungrouped(text);
    const byPoint = readNumber(number, '.');
    const byComma = readNumber(number, ',');
    if (Number.isNaN(byPoint) && Number.isNaN(byComma)) return this.degrees(text, hemispheres);
    if (byPoint === byComma) return byPoint;
    if (Number.isNaN(byPoint) || Number.isNaN(byComma)) {
      this.seenMark ??= Number.isNaN(byComma) ? '.' : ',';
      return Number.isNaN(byComma) ? byPoint : byComma;
    }
    const mark = this.decimal ?? this.seenMark ?? (text.includes('.') ? '.' : this.delimiter === ';' ? ',' : undefined);
    if (mark && !this.decimal && !this.seenMark) this.guess ??= { text, mark };
    if (mark) return mark === '.' ? byPoint : byComma;
    throw badGeometry(`${quoted(text)} could be ${byComma} or ${byPoint}. Give the decimal mark with --decimal`);
  }
}
