/** Coordinates as people write them in cells. */
import { readNumber } from './numbers.js';

export const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const ABSENT = /^(|nan?|n\/a|#n\/a|null|none|\\n|-)$/i;
/** Some of the patterns here backtrack, so they are kept from long cells. */
const MAX_LENGTH = 80;
const PART = '(\\d+(?:[.,]\\d+)?)';
const MINUTE = "['′’‘´`]";
const SECONDS = `(?:${PART}\\s*(?:["″”“]|${MINUTE}{2})?)?`;
const MINUTES = `(?:${PART}(?:\\s*(?:${MINUTE}|[:\\s])\\s*${SECONDS})?)?`;
/** As in 48.5°N, W 73 59 08 and -33°52′07.7″. */
const ANGLE = new RegExp(`^([NSEW+-])?\\s*${PART}(?:\\s*[°º˚:\\s]\\s*${MINUTES})?\\s*([NSEW])?$`, 'i');
/** "O" is left out, as it is east in German and west in French. */
const SIDES = {
  N: /^(n|north(ern)?|nord|norte|n[ew])$/i,
  S: /^(s|south(ern)?|s[uü]d|su[rl]|s[ew])$/i,
  E: /^(e|east(ern)?|este?|ost|leste|[ns]e)$/i,
  W: /^(w|west(ern)?|ouest|oeste|ovest|[ns]w)$/i,
};

/** The letters of an axis, the positive one first. */
export type Hemispheres = 'EW' | 'NS';

export function isAbsent(cell: string | undefined): boolean {
  return ABSENT.test(cell ?? '');
}

/** Without what a spreadsheet or a typesetter adds. Empty if it is too long to be a coordinate. */
export function tidied(cell: string): string {
  const text = cell.trim().replace(/^'/, '').replace(/^[−–]/, '-');
  return text.length > MAX_LENGTH ? '' : text;
}

export function ungrouped(text: string): string {
  return text.replace(/(?<=^-?\d{1,3}(?: \d{3})*) (?=\d{3})/g, '');
}

/** NaN unless all are in range, and only the last has a fraction. */
export function fromSexagesimal(parts: number[]): number {
  const [degrees, minutes = 0, seconds = 0] = parts;
  const isSound = minutes < 60 && seconds < 60 && parts.slice(0, -1).every(Number.isInteger);
  return isSound ? degrees + minutes / 60 + seconds / 3600 : Number.NaN;
}

/** Degrees have no thousands, so either mark is a decimal one. */
export function readAngle(text: string, hemispheres: Hemispheres): number {
  const pointed = text.replace(',', '.');
  if (PLAIN.test(pointed)) return Number(pointed);
  const [, before = '', ...rest] = text.match(ANGLE) ?? [];
  const sign = (before + (rest.pop() ?? '')).toUpperCase();
  const parts = rest.filter((part) => part !== undefined).map((part) => Number(part.replace(',', '.')));
  if (sign.length > 1 || !`+-${hemispheres}`.includes(sign)) return Number.NaN;
  return (sign === '-' || sign === hemispheres[1] ? -1 : 1) * fromSexagesimal(parts);
}

/** 1 or -1 for a cell that names a hemisphere, and otherwise 0. */
export function readSide(cell: string, hemispheres: Hemispheres): number {
  const text = tidied(cell).replace(/\.$/, '');
  const [positive, negative] = [...hemispheres].map((letter) => SIDES[letter as keyof typeof SIDES]);
  return positive.test(text) ? 1 : negative.test(text) ? -1 : 0;
}

/** Whether it could be one, in degrees or on a plane. */
export function isCoordinate(cell: string, hemispheres: Hemispheres): boolean {
  const text = tidied(cell);
  const number = ungrouped(text);
  return [readAngle(text, hemispheres), readNumber(number, '.'), readNumber(number, ',')].some(Number.isFinite);
}

/** Whether at least half of a column's cells pass, of those that have something in them. */
export function mostly(rows: string[][], column: number, passes: (cell: string) => boolean): boolean {
  const cells = rows.map((row) => row[column]).filter((cell) => !isAbsent(cell));
  return cells.length > 0 && 2 * cells.filter(passes).length >= cells.length;
}
