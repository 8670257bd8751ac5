/** The times of a file's positions, as milliseconds since 1970. */
import { badRecord } from '../import/errors.js';
import { quoted } from '../words.js';

export const MILLISECONDS_IN = { s: 1000, ms: 1, us: 0.001 };
export type TimeUnit = keyof typeof MILLISECONDS_IN;

const ISO = /^(\d{4})[-/](\d\d)[-/](\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:[.,]\d+)?)?)? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?$/i;
const NUMBER = /^-?\d+(\.\d+)?$/;
/** What a Date can hold. */
const MAX_TIME = 8.64e15;

function readText(text: string): number {
  const match = ISO.exec(text);
  if (!match) return Number.NaN;
  const [, year, month, day, clock = '00:00', seconds = ':00', hours = '+00', minutes = '00'] = match;
  // Date.parse would take 30 February for a day in March.
  if (new Date(`${year}-${month}-${day}`).getUTCDate() !== Number(day)) return Number.NaN;
  return Date.parse(`${year}-${month}-${day}T${clock}${seconds.replace(',', '.')}${hours}:${minutes}`);
}

/** The first number in a file sets the unit for all of them, unless that was given. */
export class Times {
  constructor(private unit: TimeUnit | undefined) {}

  read(value: unknown): number {
    if (value === null || value === undefined || value === '') throw badRecord('it has no time');
    const text = String(value).trim();
    const time = typeof value === 'number' || NUMBER.test(text) ? this.readNumber(Number(text)) : readText(text);
    if (Math.abs(time) <= MAX_TIME) return time;
    throw badRecord(`its time ${quoted(value)} is neither a number nor a date like 2025-06-30T14:05:00Z`);
  }

  private readNumber(value: number): number {
    // Of the years 1973 to 2286, seconds and milliseconds cannot be taken for each other.
    this.unit ??= value >= 1e8 && value < 1e10 ? 's' : value >= 1e11 && value < 1e13 ? 'ms' : undefined;
    if (this.unit) return value * MILLISECONDS_IN[this.unit];
    throw badRecord(`its time ${value} is in no unit that can be told. Give --time-unit`);
  }
}
