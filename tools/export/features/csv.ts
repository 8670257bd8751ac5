/** A table with the id, then the geometry, then the properties. Text is always in quotes, which tells "7" from 7. */
import { stringify } from 'csv-stringify/sync';
import type { Feature } from '../../../engine/index.js';
import { guardFormula } from '../../csv-cell.js';
import { ColumnType } from '../../import/csv/column-type.js';
import { findCandidates } from '../../import/csv/header.js';
import { listed } from '../../words.js';
import type { Job } from '../job.js';
import { jsonText, numberText } from './exact-text.js';
import { measure } from './measure.js';
import { describeId, type FeatureSource } from './source.js';
import { type Column, cellOf, columnNames, ID_COLUMN, type Survey, surveyFeatures } from './survey.js';
import { toWkt } from './well-known.js';

/** A spreadsheet has 16,384 columns. */
const CSV = { name: 'CSV', maxColumns: 16_381 };
const WKT_COLUMN = 'wkt';
const ROW_FORMAT = { quoted_string: true, cast: { number: numberText, boolean: String } };
/** Readers guess the delimiter from the header, and trim names that are not in quotes. */
const HEADER_FORMAT = { quoted_match: /[;\t\r\n|]|^\s|\s$/ };

/** Plain points get a column for each axis, unless a property could be mistaken for one of those. */
function geometryColumns({ info }: FeatureSource, { geometryTypes, raised, empty, columns }: Survey): string[] {
  if (raised + empty > 0 || [...geometryTypes].some((type) => type !== 'Point')) return [WKT_COLUMN];
  const axes = info.extent === null ? ['longitude', 'latitude'] : ['x', 'y'];
  const names = [...axes, ...columns.map(({ property }) => property)];
  // With a sample row of geometry, any column whose name suggests geometry counts as a rival too.
  const found = findCandidates(names, [names.map(() => 'POINT EMPTY')], {});
  return found && 'x' in found && found.x.join() === '0' && found.y.join() === '1' ? axes : [WKT_COLUMN];
}

function toCell(value: unknown): unknown {
  if (typeof value === 'string') return guardFormula(value);
  return typeof value === 'object' && value !== null ? jsonText(value) : value;
}

function wktCells(feature: Feature, { warnings }: Job): unknown[] {
  if (!feature.geometry) return [null];
  const { fewestAxes, mostAxes } = measure(feature.geometry);
  if (fewestAxes === 2 && mostAxes > 2) {
    warnings.tally('Gave a height of 0 to the positions that had none in {records}: {examples}.', describeId(feature));
  }
  return [toWkt(feature.geometry, mostAxes > 2)];
}

function axisCells({ geometry }: Feature): unknown[] {
  return geometry?.type === 'Point' ? geometry.coordinates : [null, null];
}

/** Quotes round a comma prove nothing, so a column of text such as "1,234.5" reads back as numbers. */
class TextColumn {
  private readonly type = new ColumnType();
  private sample = '';

  constructor(readonly column: Column) {}

  see(feature: Feature): void {
    const text = cellOf(feature, this.column);
    if (typeof text !== 'string') return;
    this.sample = guardFormula(text);
    this.type.see(this.sample, !text.includes(','));
  }

  get staysText(): boolean {
    return typeof this.type.conversion(undefined, '.', () => {})(this.sample) === 'string';
  }
}

export async function* csvText(source: FeatureSource, job: Job): AsyncGenerator<string> {
  const survey = await surveyFeatures(source, CSV, job);
  const { columns, geometryTypes } = survey;
  const own = [ID_COLUMN, ...geometryColumns(source, survey)];
  const names = columnNames(columns, own, (name) => name, job);
  yield stringify([[...own, ...names.map(guardFormula)]], HEADER_FORMAT);

  const geometryCells = own.includes(WKT_COLUMN) ? wktCells : axisCells;
  const texts = columns.filter(({ type }) => type === 'text').map((column) => new TextColumn(column));
  const toRow = (feature: Feature): unknown[] => {
    if (feature.id === '') job.warnings.add('One id is empty text, which will be read back as no id.');
    for (const text of texts) text.see(feature);
    const values = columns.map((column) => toCell(cellOf(feature, column)));
    return [toCell(feature.id), ...geometryCells(feature, job), ...values];
  };
  for await (const batch of source.batches('writing')) yield stringify(batch.map(toRow), ROW_FORMAT);

  const warn = (some: Column[], fate: string): void => {
    if (some.length === 0) return;
    job.warnings.add(`${fate}: ${listed(some.map(({ property }) => property))}. GeoPackage and GeoJSON keep them.`);
  };
  warn(
    columns.filter(({ type }) => type === 'json'),
    'Properties with nested values or mixed types will be read back as text',
  );
  warn(
    texts.filter(({ staysText }) => !staysText).map(({ column }) => column),
    'Properties whose text looks like numbers will be read back as numbers',
  );
  geometryTypes.delete('Point');
  source.warnOfSettings('CSV', geometryTypes.size > 0);
}
