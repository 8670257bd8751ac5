/** All that a header says of one coordinate: its unit, its hemisphere, and the columns that hold the rest of it. */
import { type Hemispheres, isAbsent, mostly, readAngle, readSide, tidied } from './angles.js';
import { EXPORTED_ID, wordsOf } from './names.js';

export interface Axis {
  column: number;
  hemispheres: Hemispheres;
  /** How many of the column's units make a degree. */
  perDegree: number;
  /** The columns of minutes, and of seconds. */
  fractions: number[];
  /** The column of hemispheres. */
  side?: number;
  /** Whether it has + and - for them. In other columns a dash stands for nothing. */
  hasSigns?: boolean;
  /** Whether it only adds to what the coordinate says, and so may be left empty, and stays a property. */
  isSideOptional?: boolean;
  /** For a name that says west or south: whether the cells have no minus, all have one, or have one for the other side. */
  named?: 'unsigned' | 'signed' | 'reversed';
}

/** A header and some of its rows. */
export interface Sample {
  names: string[];
  below: string[][];
}

const ROLES = {
  degrees: /^(d|dd|deg|degs|degrees?|grad|grados?|degres?|graus|decimal)$/,
  minutes: /^(m|mm|mins?|minut(es?|en|os|i))$/,
  seconds: /^(s|ss|secs?|second(s|es?|i)?|sek|sekunden|seg|segundos)$/,
  side: /^(ns|ew|sn|we|hem|hemi|hemisph|hemispheres?|hemisferio)$/,
  /** These may as well be about something else. */
  direction: /^(h|dir|direction|ref|sign|ind|indicator|cardinal|orientation|quadrant|quad)$/,
  north: /^(n|north|nord|norte)$/,
  south: /^(s|south|sud|sur|sul)$/,
  east: /^(e|east|est|este|ost)$/,
  west: /^(w|west|ouest|oeste|ovest)$/,
};
type Role = keyof typeof ROLES;

const UNITS: [RegExp, number][] = [
  [/\b(rad|radians?)\b/, Math.PI / 180],
  [/\be7\b/, 1e7],
  [/\b(e6|microdegrees)\b/, 1e6],
  [/\bsemicircles\b/, 2 ** 31 / 180],
];
const SIDE_ROLES: Record<Hemispheres, [Role, Role]> = { EW: ['east', 'west'], NS: ['north', 'south'] };

/** A name, as what it is about and which part of that it holds. */
class Label {
  readonly words: string;
  readonly stem: string;

  constructor(readonly name: string) {
    const mark = /(["″”]|'')\W?$/.test(name) ? ' sec' : /['′’]\W?$/.test(name) ? ' min' : '';
    this.words = `${wordsOf(name)}${mark}`.trim();
    const isRole = (word: string) => Object.values(ROLES).some((role) => role.test(word));
    this.stem = this.words
      .split(' ')
      .filter((word) => !isRole(word) && !/^(or|\d)$/.test(word))
      .join(' ');
  }

  get saysSign(): boolean {
    return /\bsign\b/.test(this.words);
  }

  says(role: Role): boolean {
    return this.words.split(' ').some((word) => ROLES[role].test(word));
  }
}

export class AxisFinder {
  private readonly labels: Label[];
  private readonly below: string[][];

  constructor({ names, below }: Sample) {
    this.labels = names.map((name) => new Label(name));
    this.below = below;
  }

  /** What is left of a name without the words for parts and hemispheres. */
  stemOf(column: number): string {
    return this.labels[column].stem;
  }

  /** The columns of minutes and seconds that go with a column of whole degrees. */
  fractionsOf(column: number): number[] {
    const { labels, below } = this;
    const { stem } = labels[column];
    const next = (after: number, role: Role): number => {
      const named = labels.findIndex(
        (each, at) => at !== column && stem !== '' && each.stem === stem && each.says(role),
      );
      const beside = labels[after + 1];
      const isBare = beside?.stem === '' && beside.says(role);
      const isUnnamed = beside?.name === '' && mostly(below, after + 1, (cell) => /^[0-5]?\d([.,]\d+)?$/.test(cell));
      return named >= 0 ? named : isBare || isUnnamed ? after + 1 : -1;
    };
    const minutes = next(column, 'minutes');
    if (minutes < 0 || (labels[column].says('minutes') && !labels[column].says('degrees'))) return [];
    const isBound = labels.some(
      ({ words }) => words === labels[minutes].words.replace(/\bmin\b/, 'max') && /max/.test(words),
    );
    const split = below.filter((row) => !isAbsent(row[minutes]));
    const isWhole = (cell: string) => Number.isInteger(readAngle(tidied(cell).replace(/[NSEW]/i, ''), 'NS'));
    const isMetres =
      /\bm\b/.test(labels[minutes].words) && mostly(split, minutes, (cell) => Math.abs(Number(cell)) > 60);
    if (isBound || isMetres || !mostly(split.length > 0 ? split : below, column, isWhole)) return [];
    const seconds = next(minutes, 'seconds');
    return seconds < 0 || seconds === minutes || this.holdsSides(seconds, 'NS') ? [minutes] : [minutes, seconds];
  }

  describe(x: number, y: number, isDegrees: boolean): [Axis, Axis] {
    const axes = [this.plain(x, 'EW'), this.plain(y, 'NS')] as [Axis, Axis];
    // An export writes whole signed positions, whatever its other columns are called.
    if (this.labels.some(({ name }) => name === EXPORTED_ID)) return axes;
    for (const axis of axes) {
      if (!isDegrees && this.stemOf(axis.column) !== '') return axes;
      axis.fractions = this.fractionsOf(axis.column);
      axis.perDegree = UNITS.find(([unit]) => unit.test(this.labels[axis.column].words))?.[1] ?? 1;
    }
    // A bare "min" or "dir" is part of the position only if each axis has one of its own.
    if (axes.some(({ fractions }) => fractions.length === 0))
      for (const axis of axes) axis.fractions = axis.fractions.filter((part) => this.stemOf(part) !== '');
    const beside = axes.map((axis) => this.sideBeside(axis));
    const isEachFollowed = !beside.includes(undefined) && beside[0] !== beside[1];
    for (const [index, axis] of axes.entries()) {
      this.findSide(axis, axes[1 - index]);
      if (isEachFollowed) axis.side ??= beside[index];
      axis.hasSigns = axis.side !== undefined && this.labels[axis.side].saysSign;
      if (axis.side === undefined) axis.named = this.namedSide(axis, this.labels[axes[1 - index].column]);
    }
    return axes;
  }

  private plain(column: number, hemispheres: Hemispheres): Axis {
    return { column, hemispheres, perDegree: 1, fractions: [] };
  }

  private holdsSides(column: number, hemispheres: Hemispheres): boolean {
    const { saysSign } = this.labels[column];
    const isSigns = saysSign && this.below.some((row) => /^[+-]$/.test(row[column] ?? ''));
    return isSigns || mostly(this.below, column, (cell) => readSide(cell, hemispheres) !== 0);
  }

  private hasMinus(row: string[], { column, fractions }: Axis): boolean {
    return [column, ...fractions].some((at) => tidied(row[at] ?? '').startsWith('-'));
  }

  /** A column such as "dir" right after or before the coordinate. It counts only if the other axis has one too. */
  private sideBeside({ column, fractions, hemispheres }: Axis): number | undefined {
    return [(fractions.at(-1) ?? column) + 1, column - 1].find(
      (at) => this.labels[at]?.stem === '' && this.holdsSides(at, hemispheres),
    );
  }

  private findSide(axis: Axis, other: Axis): void {
    const { column, fractions, hemispheres } = axis;
    const { stem } = this.labels[column];
    const [positive, negative] = SIDE_ROLES[hemispheres];
    const letters = new RegExp(`\\b(${hemispheres}|${hemispheres[1]}${hemispheres[0]})\\b`, 'i');
    const namesBoth = (label: Label) => letters.test(label.words) || (label.says(positive) && label.says(negative));
    const find = (test: (label: Label, at: number) => boolean) =>
      this.labels.findIndex((label, at) => ![column, other.column, ...fractions].includes(at) && test(label, at));
    // "lat_dir" goes with "latitude", and "ns" with either.
    const isKin = (label: Label) =>
      label.stem !== '' && [stem, stem.replace(/g?itude$/, ''), stem.replace(/itude$/, '')].includes(label.stem);
    const own = find((label, at) => {
      if (!isKin(label) && !(label.stem === '' && namesBoth(label))) return false;
      // Letters that are not understood must stop the import, rather than be passed over.
      const isSure = label.says('side') || namesBoth(label);
      const isLetter = (cell: string) => /^[NSEWO]$/i.test(cell);
      const isUnseen = isSure && this.below.every((row) => !row[at]);
      const hasLetters = (isSure || label.says('direction')) && mostly(this.below, at, isLetter);
      return isUnseen || hasLetters || this.holdsSides(at, hemispheres);
    });
    // Beside coordinates that have signs, a column "hemisphere" is just a description.
    const isSigned = this.below.some((row) => this.hasMinus(row, axis));
    const general = find((label, at) => label.stem === '' && label.says('side') && this.holdsSides(at, hemispheres));
    if (own >= 0) axis.side = own;
    else if (general >= 0 && !isSigned) axis.side = general;
    axis.isSideOptional = axis.side !== undefined && (own < 0 || this.below.every((row) => !row[own]));
  }

  private namedSide(axis: Axis, other: Label): Axis['named'] {
    const { column, hemispheres } = axis;
    const label = this.labels[column];
    const [positive, negative] = SIDE_ROLES[hemispheres];
    const side = hemispheres === 'EW' ? '(w|west)' : '(s|south)';
    const signs = wordsOf(label.name.replaceAll('+', ' positive '));
    const positives =
      signs.match(/\bpos(itive)? (is |for |to |the )*([nsew]|north|south|east|west)\b/) ??
      signs.match(/\b([nsew]|north|south|east|west) (is )?pos(itive)?\b/);
    if (positives) return new RegExp(`\\b${side}\\b`).test(positives[0]) ? 'reversed' : undefined;
    const saysMinus = /\b(neg|negative|minus)\b/.test(label.words) || /\(-\s?[sw]| -[sw]/i.test(label.name);
    if (!label.says(negative) || label.says(positive) || saysMinus || /lats$/.test(label.name)) return undefined;
    // Both coordinates of a "west gate" say so, and the sides of a box come in pairs.
    if (other.says(negative) || this.labels.some((each) => each.stem === label.stem && each.says(positive)))
      return undefined;
    const filled = this.below.filter((row) => /[1-9]/.test(row[column] ?? ''));
    return 2 * filled.filter((row) => this.hasMinus(row, axis)).length > filled.length ? 'signed' : 'unsigned';
  }
}

/** A row under the header that gives the unit or hemisphere of each column. */
export function isUnitsRow(cells: string[], columns: number[]): boolean {
  return columns.every((column) => {
    const { name, stem } = new Label(cells[column] ?? '');
    return /[\p{L}°]/u.test(name) && !/\d/.test(name) && !isAbsent(name) && stem === '';
  });
}
