/** Rows as features. Cells are staged as text, and get their types once every row has been seen. */
import { unguardFormula } from '../../csv-cell.js';
import { listed, quoted, shellWord } from '../../words.js';
import { badFile, badRecord } from '../errors.js';
import type { CellType } from '../options.js';
import type { Job, RawFeature, Sink, SourceFacts } from '../reader.js';
import { ColumnType, readAs } from './column-type.js';
import { spentColumns } from './header.js';
import { RowIds } from './ids.js';
import type { Row, Table } from './layout.js';
import { EXPORTED_ID, findColumn, findColumnOrNumber, numberedName, uniqueNames } from './names.js';
import type { DecimalMark } from './numbers.js';
import { RowGeometry } from './row-geometry.js';

interface Attribute {
  name: string;
  index: number;
  /** The type that the user named. */
  given: CellType | undefined;
  found: ColumnType;
  isFilled: boolean;
}

/** What stands for a row's properties in the spool. */
interface StagedCells {
  cells: unknown[];
  idCell: string | null;
}

class RowFeatures {
  private readonly names: string[];
  private readonly idColumn: number;
  private readonly ids: RowIds;
  private readonly attributes: Attribute[];
  private readonly geometries: RowGeometry;
  /** A writer that quotes every name quotes every cell, and then quotes say nothing about types. */
  private readonly quotesMeanText: boolean;
  private readonly lastNamed: number;
  private readonly isIdText: boolean;
  private hasTypedCells = false;

  constructor(
    private readonly file: string,
    private readonly table: Table,
    private readonly job: Job,
  ) {
    const { options, warnings } = job;
    const { header, columns } = table;
    const written = header.cells.map((name, index) => unguardFormula(name) || numberedName(index));
    const names = uniqueNames(written, warnings);
    this.names = names;
    const ownIds = names.includes(EXPORTED_ID) ? names.indexOf(EXPORTED_ID) : findColumn(names, 'id');
    this.idColumn = options.id === undefined ? ownIds : this.requireColumn(options.id, '--id');
    this.ids = new RowIds(names[this.idColumn] === EXPORTED_ID);
    const types = new Map(table.types);
    for (const [name, type] of Object.entries(options.types ?? {})) types.set(this.requireColumn(name, '--type'), type);
    this.isIdText = types.get(this.idColumn) === 'text';
    const spent = spentColumns(columns);
    this.attributes = names.flatMap((name, index) =>
      spent.includes(index) ? [] : { name, index, given: types.get(index), found: new ColumnType(), isFilled: false },
    );
    this.geometries = new RowGeometry(table, job);
    this.quotesMeanText = header.line > 0 && !header.quoted?.every(Boolean);
    this.lastNamed = this.attributes.findLast(({ index }) => header.cells[index] !== '')?.index ?? -1;
  }

  read(row: Row): RawFeature {
    const geometry = this.geometries.read(row);
    if (row.values) this.hasTypedCells = true;
    else if (row.cells.length <= this.lastNamed)
      this.job.warnings.tally('Took the missing cells of {records} as empty: {examples}.', () => `line ${row.line}`);
    const cells = this.attributes.map((attribute) => this.stage(row, attribute, geometry !== null));
    const idCell = row.cells[this.idColumn] ?? null;
    const id = this.ids.see(idCell, this.isIdText || this.isText(row, this.idColumn), geometry !== null);
    return { id, properties: { cells, idCell } satisfies StagedCells, geometry };
  }

  finish(sink: Sink): SourceFacts {
    const { job, geometries, ids } = this;
    geometries.finish(this.file);
    const keepsIds = job.options.id !== undefined || job.options.freshIds;
    const kept = this.attributes.flatMap((attribute, field) => {
      const { name, index, isFilled } = attribute;
      const isPadding = this.table.header.cells[index] === '' && !isFilled;
      return isPadding ? [] : { name, field, isId: index === this.idColumn, convert: this.conversion(attribute) };
    });
    let properties: typeof kept | undefined;
    return {
      crs: geometries.crs,
      finish(feature) {
        // Files that are read after this one may repeat its ids.
        properties ??= keepsIds || sink.hasRepeatedIds() ? kept : kept.filter(({ isId }) => !isId);
        const { cells, idCell } = feature.properties as StagedCells;
        const valueAt = (field: number, convert: (cell: string) => unknown) =>
          cells[field] === null ? null : convert(cells[field] as string);
        feature.properties = Object.fromEntries(
          properties.map(({ name, field, convert }) => [name, valueAt(field, convert)]),
        );
        if (feature.id !== undefined) feature.id = ids.finish(feature.id, idCell);
      },
    };
  }

  private requireColumn(wanted: string, flag: string): number {
    const column = findColumnOrNumber(this.names, wanted);
    if (column >= 0) return column;
    throw badFile(this.file, `has no column ${quoted(wanted)} for ${flag}. It has ${listed(this.names)}.`);
  }

  private get likelyMark(): DecimalMark | undefined {
    const { delimiter } = this.table;
    return this.geometries.seenMark ?? (delimiter === ';' ? ',' : delimiter === ',' ? '.' : undefined);
  }

  private isText({ cells, quoted, values }: Row, index: number): boolean {
    if (values) return typeof values[index] === 'string';
    return this.quotesMeanText && quoted?.[index] === true && !cells[index].includes(this.table.delimiter);
  }

  private stage(row: Row, attribute: Attribute, hasGeometry: boolean): unknown {
    const { name, index, given, found } = attribute;
    const cell = row.cells[index] ?? '';
    const isText = this.isText(row, index);
    if (cell === '' && (!isText || (given ?? 'text') !== 'text')) return null;
    attribute.isFilled = true;
    if (given) {
      const mark = typeof row.values?.[index] === 'number' ? '.' : (this.job.options.decimal ?? this.likelyMark ?? '.');
      const value = readAs(given, cell, mark);
      if (value !== undefined) return value;
      throw badRecord(`its ${quoted(name)} is ${quoted(cell)}, which is not a ${given}`);
    }
    if (row.values) return row.values[index];
    // A row with no position may be one of units or totals, so it has no say in types.
    if (hasGeometry || isText) found.see(cell, isText);
    return cell;
  }

  private conversion({ name, index, given, found }: Attribute): (cell: string) => unknown {
    if (given || this.hasTypedCells) return (value) => value;
    const { options, warnings } = this.job;
    const convert = found.conversion(options.decimal, this.likelyMark, (cell) =>
      warnings.add(
        `Kept the column ${quoted(name)} as text, as ${quoted(cell)} could have decimals or thousands. Give --decimal.`,
      ),
    );
    if (found.twins && index !== this.idColumn && typeof convert(found.twins[0]) === 'number') {
      const advice = `If they are codes, give --type ${shellWord(`${name}=text`)}.`;
      warnings.add(`Read ${found.twins.join(' and ')} in the column ${quoted(name)} as one number. ${advice}`);
    }
    return convert;
  }
}

export async function readRows(file: string, table: Table, sink: Sink, job: Job): Promise<SourceFacts> {
  const features = new RowFeatures(file, table, job);
  for await (const rows of table.batches) {
    for (const row of rows) sink.take({ feature: 0, line: row.line }, () => features.read(row));
  }
  return features.finish(sink);
}
