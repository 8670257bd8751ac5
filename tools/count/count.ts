/** The output of `q0 count`, as CSV or JSON, a zone at a time. */
import { stringify } from 'csv-stringify/sync';
import { Q0Error, type ShapesLayer, type Store } from '../../engine/index.js';
import { chooseLayer } from '../choose-layer.js';
import { guardFormula } from '../csv-cell.js';
import { listed, quoted } from '../words.js';
import { RasterSite } from './site.js';
import type { ClassTotal, Mode } from './tally.js';
import { countByZone } from './zones.js';

export interface CountOptions {
  layer?: string;
  by?: string;
  fields?: string[];
  mode: Mode;
  /** Add each class's area on the ground, and its share. */
  area?: boolean;
  json?: boolean;
}

type Names = Record<number, string> | null;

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

function csvLine(values: unknown[]): string {
  const cellOf = (value: unknown): string => {
    if (value === null || value === undefined) return '';
    if (typeof value === 'string') return guardFormula(value);
    return typeof value === 'object' ? JSON.stringify(value) : String(value);
  };
  // A spreadsheet may split at any of these, and so start a formula inside a cell.
  return stringify([values.map(cellOf)], { quoted_match: /[;\t\r][=+\-@]/ });
}

/** Digits past these are only the rounding of sums. */
const rounded = (value: number) => (Number.isInteger(value) ? value : Number(value.toPrecision(12)));

function classesOf(totals: ClassTotal[], names: Names, hasAreas: boolean) {
  return totals.map(({ class: value, cells, area, share }) => ({
    class: value,
    ...(names && { name: (value !== null && names[value]) || null }),
    cells: rounded(cells),
    ...(hasAreas && { area: rounded(area), share: share && rounded(share) }),
  }));
}

function classLines(lead: unknown[], totals: ClassTotal[], names: Names, hasAreas: boolean): string {
  // A zone with no cells still gets a row, so that it is not lost from a join.
  const rows = totals.length > 0 ? totals : [{ class: null, cells: 0, area: 0, share: null }];
  return classesOf(rows, names, hasAreas)
    .map((each) => csvLine([...lead, ...Object.values(each)]))
    .join('');
}

export async function* countTable(store: Store, options: CountOptions, warn: (text: string) => void) {
  const { by, fields = [], json, area = false } = options;
  const raster = store.raster(chooseLayer(store, options.layer, ['raster']).name);
  const { names } = raster.info();
  const classColumns = ['class', ...(names ? ['name'] : []), 'cells', ...(area ? ['area', 'share'] : [])];
  if (area && raster.grid.extent && raster.grid.crs === undefined) {
    warn('The raster names no coordinate system. Areas take it to be in longitude and latitude.');
  }
  if (by === undefined) {
    if (fields.length > 0)
      throw new Q0Error('INVALID_ARGUMENT', '--fields names properties of zones, so it needs --by.');
    const totals = (await RasterSite.of(raster, false, area)).total(undefined, options.mode, area);
    yield json
      ? `${JSON.stringify(classesOf(totals, names, area))}\n`
      : csvLine(classColumns) + classLines([], totals, names, area);
    return;
  }

  const zones = store.shapes(chooseLayer(store, by, ['shapes'], '--by').name);
  requireFields(zones, fields);
  const counts = await countByZone(raster, zones, options.mode, area, warn);
  const fieldColumns = fields.map((field) => (['id', ...classColumns].includes(field) ? `zone_${field}` : field));
  yield json ? '[' : csvLine(['id', ...fieldColumns, ...classColumns]);
  let separator = '';
  for (const { id, properties, totals } of counts()) {
    const values = fields.map((field) => (Object.hasOwn(properties, field) ? properties[field] : null));
    if (json) {
      const chosen = fields.length > 0 ? Object.fromEntries(fields.map((field, at) => [field, values[at]])) : undefined;
      yield `${separator}\n${JSON.stringify({ id, properties: chosen, classes: classesOf(totals, names, area) })}`;
      separator = ',';
    } else yield classLines([id, ...values], totals, names, area);
  }
  if (json) yield '\n]\n';
}
