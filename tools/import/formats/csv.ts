/** Rows as features. Cells are staged as text, and get their types once every row has been seen. */
import { unguardFormula } from '../../csv-cell.js';
import { listed, quoted } from '../../words.js';
import { ColumnType } from '../csv/column-type.js';
import { findColumn, uniqueNames } from '../csv/header.js';
import { RowGeometry } from '../csv/row-geometry.js';
import { openTable, type Row } from '../csv/table.js';
import { badFile } from '../errors.js';
import type { ByteStream } from '../input/byte-stream.js';
import type { Input } from '../input/input.js';
import type { Job, RawFeature, Sink, SourceFacts } from '../reader.js';

const INTEGER = /^(0|-?[1-9]\d*)$/;
/** The column that an export adds. Its cells are typed one by one, as a layer may hold both 7 and '7'. */
const EXPORTED_ID = 'q0_id';

function asInteger(cell: string): number | string {
  return INTEGER.test(cell) && Number.isSafeInteger(Number(cell)) ? Number(cell) : cell;
}

function findIdColumn(file: string, names: string[], wanted: string | undefined): number {
  if (wanted === undefined) return names.includes(EXPORTED_ID) ? names.indexOf(EXPORTED_ID) : findColumn(names, 'id');
  const column = findColumn(names, wanted);
  if (column < 0) throw badFile(file, `has no column ${quoted(wanted)} for --id. It has ${listed(names)}.`);
  return column;
}

export async function readCsv(input: Input, text: ByteStream, sink: Sink, job: Job): Promise<SourceFacts> {
  const { options, warnings } = job;
  const table = await openTable(input.name, text, job);
  const { header, columns, delimiter } = table;
  const names = uniqueNames(
    header.cells.map((name, index) => unguardFormula(name) || `column_${index + 1}`),
    warnings,
  );
  const idColumn = findIdColumn(input.name, names, options.id);
  // A column of pairs stays a property, as its cells may hold addresses too.
  const spent = 'wkt' in columns ? [columns.wkt] : columns.x === columns.y ? [] : [columns.x, columns.y];
  const attributes = names.flatMap((name, index) =>
    spent.includes(index) ? [] : { name, index, type: new ColumnType() },
  );
  const geometries = new RowGeometry(table, job);
  // A writer that quotes every name quotes every cell, and then quotes say nothing about types.
  const quotesMeanText = !header.quoted?.every(Boolean);
  const isText = ({ cells, quoted }: Row, index: number) =>
    quotesMeanText && quoted?.[index] === true && !cells[index].includes(delimiter);
  const lastNamed = attributes.findLast(({ index }) => header.cells[index] !== '')?.index ?? -1;
  const filled = new Set<number>();
  let hasIntegerIds = true;

  const toFeature = (row: Row): RawFeature => {
    const geometry = geometries.read(row);
    if (row.cells.length <= lastNamed) {
      warnings.tally('Took the missing cells of {records} as empty: {examples}.', () => `line ${row.line}`);
    }
    const cells = attributes.map(({ index, type }) => {
      const cell = row.cells[index] ?? '';
      if (cell === '' && !isText(row, index)) return null;
      filled.add(index);
      // A row with no position may be one of units or totals, so it has no say in types.
      if (geometry || isText(row, index)) type.see(cell, isText(row, index));
      return cell;
    });
    const cell = row.cells[idColumn] || undefined;
    const isInteger = cell !== undefined && INTEGER.test(cell) && !isText(row, idColumn);
    hasIntegerIds &&= isInteger || cell === undefined || (!geometry && !isText(row, idColumn));
    const id = isInteger && names[idColumn] === EXPORTED_ID ? asInteger(cell) : cell && unguardFormula(cell);
    return { id, properties: { cells }, geometry };
  };
  for await (const rows of table.batches) {
    for (const row of rows) sink.take({ feature: 0, line: row.line }, () => toFeature(row));
  }
  geometries.finish(input.name);

  const likelyMark = geometries.seenMark ?? (delimiter === ';' ? ',' : delimiter === ',' ? '.' : undefined);
  const keepsIdColumn = options.id !== undefined || sink.hasRepeatedIds();
  const kept = attributes.flatMap(({ name, index, type }, slot) => {
    const doubt = (cell: string) =>
      warnings.add(
        `Kept the column ${quoted(name)} as text, as ${quoted(cell)} could have decimals or thousands. Give --decimal.`,
      );
    const isPadding = header.cells[index] === '' && !filled.has(index);
    return isPadding || (index === idColumn && !keepsIdColumn)
      ? []
      : { name, slot, convert: type.conversion(options.decimal, likelyMark, doubt) };
  });
  return {
    crs: geometries.srid === undefined ? undefined : `EPSG:${geometries.srid}`,
    finish(feature) {
      const { cells } = feature.properties as { cells: (string | null)[] };
      const entries = kept.map(({ name, slot, convert }) => [name, cells[slot] === null ? null : convert(cells[slot])]);
      feature.properties = Object.fromEntries(entries);
      if (hasIntegerIds && typeof feature.id === 'string') feature.id = asInteger(feature.id);
    },
  };
}
