/** What the tables of `q0 count` have in common. */
import { stringify } from 'csv-stringify/sync';
import { type Properties, Q0Error, type ShapesLayer } from '../../engine/index.js';
import { guardFormula } from '../csv-cell.js';
import { listed, quoted } from '../words.js';

/** A misspelt property would otherwise give an empty column. */
function requireFields(zones: ShapesLayer, fields: string[]): void {
  const seen = new Set<string>();
  const missing = () => fields.find((field) => !seen.has(field));
  for (const { properties } of zones.features()) {
    for (const key of Object.keys(properties ?? {})) seen.add(key);
    if (missing() === undefined) return;
  }
  if (missing() === undefined) return;
  const known = seen.size > 0 ? `They have ${listed([...seen])}.` : 'They have no properties.';
  throw new Q0Error('NOT_FOUND', `No feature of ${quoted(zones.name)} has ${quoted(missing())}. ${known}`);
}

export function csvLine(values: unknown[]): string {
  const cellOf = (value: unknown): string => {
    if (value === null || value === undefined) return '';
    if (typeof value === 'string') return guardFormula(value);
    return typeof value === 'object' ? JSON.stringify(value) : String(value);
  };
  // A spreadsheet may split at any of these, and so start a formula inside a cell.
  return stringify([values.map(cellOf)], { quoted_match: /[;\t\r][=+\-@]/ });
}

/** The properties of zones that `--fields` adds to their rows. */
export class ZoneFields {
  constructor(
    zones: ShapesLayer,
    private readonly fields: string[],
  ) {
    requireFields(zones, fields);
  }

  columns(others: string[]): string[] {
    return this.fields.map((field) => (['id', ...others].includes(field) ? `zone_${field}` : field));
  }

  values(properties: Properties): unknown[] {
    return this.fields.map((field) => (properties && Object.hasOwn(properties, field) ? properties[field] : null));
  }

  object(properties: Properties): object | undefined {
    const values = this.values(properties);
    return values.length > 0 ? Object.fromEntries(this.fields.map((field, at) => [field, values[at]])) : undefined;
  }
}
