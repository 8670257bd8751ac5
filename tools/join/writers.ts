/** A joined table as text. Its own cells pass through as they came, and stored text is kept from being a formula. */
import { stringify } from 'csv-stringify/sync';
import { guardFormula } from '../csv-cell.js';
import { uniqueNames } from '../import/csv/header.js';
import type { DecimalMark } from '../import/csv/numbers.js';

export interface JoinedRow {
  cells: string[];
  values: unknown[];
}

export interface Writer {
  start: string;
  rows(rows: JoinedRow[]): string;
  end: string;
}

function toCell(value: unknown, mark: DecimalMark): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'number') return String(value).replace('.', mark);
  return guardFormula(typeof value === 'string' ? value : JSON.stringify(value));
}

/** The output keeps the table's delimiter and decimal mark, so that the same spreadsheet opens it. */
export function csvWriter(
  own: string[],
  added: string[],
  delimiter: string,
  markOf: () => DecimalMark | undefined,
): Writer {
  // A spreadsheet may split at any of these, whatever the delimiter is, and so start a formula inside a cell.
  const format = { delimiter, quoted_match: /[,;\t\r\n][=+\-@]|[\r\n]|^\s|\s$/ };
  return {
    start: stringify([[...own, ...added.map(guardFormula)]], format),
    rows(rows) {
      const mark = markOf() ?? '.';
      const records = rows.map(({ cells, values }) => [
        ...own.map((_, index) => cells[index] ?? ''),
        ...added.map((_, index) => toCell(values[index], mark)),
        ...(cells.length > own.length && cells.slice(own.length).some(Boolean) ? cells.slice(own.length) : []),
      ]);
      return stringify(records, format);
    },
    end: '',
  };
}

/** One array, with an object to a line. */
export function jsonWriter(own: string[], added: string[]): Writer {
  const names = uniqueNames([...own, ...added]);
  let count = 0;
  const toObject = ({ cells, values }: JoinedRow) =>
    Object.fromEntries(
      names.map((name, index) => [name, (index < own.length ? cells[index] : values[index - own.length]) ?? null]),
    );
  return {
    start: '[',
    rows: (rows) => rows.map((row) => `${count++ > 0 ? ',' : ''}\n${JSON.stringify(toObject(row))}`).join(''),
    end: '\n]\n',
  };
}
