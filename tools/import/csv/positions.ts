/** The position of a row, from its two cells or from a pair in one. */
import { quoted } from '../../words.js';
import { badGeometry } from '../errors.js';
import type { PositionColumns } from './header.js';
import { type DecimalMark, readNumber, readPair } from './numbers.js';

const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const ABSENT = /^(|nan?|n\/a|#n\/a|null|none|\\n|-)$/i;
/** Some of the patterns here backtrack, so they are kept from long cells. */
const MAX_LENGTH = 80;
const PART = '(\\d+(?:[.,]\\d+)?)';
/** As in 48.5°N, W 73 59 08 and -33°52′07.7″. */
const ANGLE = new RegExp(
  `^([NSEW+-])?\\s*${PART}(?:\\s*[°º:\\s]\\s*(?:${PART}(?:\\s*['′’:\\s]\\s*(?:${PART}\\s*(?:["″”]|'')?)?)?)?)?\\s*([NSEW])?$`,
  'i',
);

function readAngle(text: string, hemispheres: string): number {
  const [, before = '', ...rest] = text.match(ANGLE) ?? [];
  const after = rest.pop() ?? '';
  const parts = rest.filter((part) => part !== undefined).map((part) => Number(part.replace(',', '.')));
  const [degrees, minutes = 0, seconds = 0] = parts;
  const sign = (before + after).toUpperCase();
  const isSound = minutes < 60 && seconds < 60 && parts.slice(0, -1).every(Number.isInteger) && sign.length <= 1;
  if (!isSound || !`+-${hemispheres}`.includes(sign)) return Number.NaN;
  return (sign === '-' || sign === hemispheres[1] ? -1 : 1) * (degrees + minutes / 60 + seconds / 3600);
}

export class PositionReader {
  /** The decimal mark that the coordinates have shown, which settles doubtful numbers in other columns. */
  seenMark: DecimalMark | undefined;
  /** The first coordinate such as 651.234 that was read before any had shown the mark. */
  guess: { text: string; mark: DecimalMark } | undefined;

  constructor(
    private readonly names: string[],
    private readonly columns: PositionColumns,
    private readonly delimiter: string,
    private readonly decimal: DecimalMark | undefined,
  ) {}

  /** Undefined if both cells are empty. */
  read(cells: string[]): [number, number] | undefined {
    const { x, y } = this.columns;
    if (x === y) return this.pair(cells[x] ?? '');
    if (ABSENT.test(cells[x] ?? '') && ABSENT.test(cells[y] ?? '')) return undefined;
    return [this.coordinate(cells, x, 'EW'), this.coordinate(cells, y, 'NS')];
  }

  private pair(cell: string): [number, number] | undefined {
    const pair = readPair(cell);
    if (pair) return this.columns.isLatitudeFirst ? [pair[1], pair[0]] : pair;
    if (ABSENT.test(cell)) return undefined;
    throw badGeometry(
      `its ${quoted(this.names[this.columns.x])} is ${quoted(cell)}, which is not a pair of coordinates`,
    );
  }

  private coordinate(cells: string[], column: number, hemispheres: string): number {
    const cell = cells[column] ?? '';
    const text = cell.trim().replace(/^'/, '').replace(/^[−–]/, '-');
    const read = this.columns.isDegrees ? this.degrees : this.planar;
    const value = text.length > MAX_LENGTH ? Number.NaN : read.call(this, text, hemispheres);
    if (Number.isFinite(value)) return value;
    const name = quoted(this.names[column]);
    throw badGeometry(
      cell === '' ? `its ${name} is empty` : `its ${name} is ${quoted(cell)}, which is not a coordinate`,
    );
  }

  /** Degrees have no thousands, so either mark is a decimal one. */
  private degrees(text: string, hemispheres: string): number {
    const pointed = text.replace(',', '.');
    if (pointed.includes('.')) this.seenMark ??= pointed === text ? '.' : ',';
    return PLAIN.test(pointed) ? Number(pointed) : readAngle(text, hemispheres);
  }

  private planar(text: string, hemispheres: string): number {
    const ungrouped = text.replace(/(?<=^-?\d{1,3}(?: \d{3})*) (?=\d{3})/g, '');
    const byPoint = readNumber(ungrouped, '.');
    const byComma = readNumber(ungrouped, ',');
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
