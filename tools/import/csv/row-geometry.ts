import { quoted } from '../../words.js';
import { badFile, badGeometry, badRecord } from '../errors.js';
import { parseExactJson } from '../formats/exact-json.js';
import { noteLosses } from '../formats/parsed-geometry.js';
import { parseWkb } from '../formats/wkb.js';
import { parseWkt } from '../formats/wkt.js';
import type { Job } from '../job.js';
import type { Row, Table } from './layout.js';
import type { DecimalMark } from './numbers.js';
import { PositionReader } from './positions.js';

const HEXADECIMAL = /^0[01][\da-f]+$/i;

/** The geometry of each row of a table. */
export class RowGeometry {
  /** The system that the cells have named, if any has. */
  srid: number | undefined;
  private readonly positions: PositionReader | undefined;

  constructor(
    private readonly table: Omit<Table, 'batches'>,
    private readonly job: Job,
  ) {
    const { header, columns, delimiter } = table;
    if ('x' in columns) this.positions = new PositionReader(header.cells, columns, delimiter, job.options.decimal);
  }

  get crs(): string | undefined {
    return this.srid === undefined ? undefined : `EPSG:${this.srid}`;
  }

  get seenMark(): DecimalMark | undefined {
    return this.positions?.seenMark;
  }

  /** Null for a row that gives none. */
  read({ cells, values, line }: Row): unknown {
    const { header, columns, delimiter } = this.table;
    const width = header.cells.length;
    if (cells.length > width && cells.slice(width).some(Boolean)) {
      const advice = values ? 'Give each column a name' : `A cell with ${quoted(delimiter)} in it needs quotes`;
      throw badRecord(`it has ${cells.length} cells, and the header has ${width}. ${advice}`);
    }
    if ('wkt' in columns) return this.parse((cells[columns.wkt] ?? '').trim());
    const coordinates = this.positions?.read(cells);
    if (this.positions?.lacksMinutes)
      this.job.warnings.tally('Took the missing minutes of {records} as 0: {examples}.', () => `line ${line}`);
    return coordinates ? { type: 'Point', coordinates } : null;
  }

  /** Call after the last row, which may have shown that an earlier one was misread. */
  finish(file: string): void {
    const { guess, seenMark } = this.positions ?? {};
    if (!guess || seenMark === guess.mark) return;
    const doubt = `the coordinate ${quoted(guess.text)}, which could have decimals or thousands`;
    if (seenMark) throw badFile(file, `has ${doubt}. Give the decimal mark with --decimal.`);
    if (this.table.delimiter === ';')
      this.job.warnings.add(`Took decimals in ${doubt}. If that is wrong, give --decimal.`);
  }

  private parse(cell: string): unknown {
    if (cell === '') return null;
    if (cell.startsWith('{')) return parseExactJson(cell);
    const parsed = HEXADECIMAL.test(cell) ? parseWkb(Buffer.from(cell, 'hex')) : parseWkt(cell);
    const { srid } = parsed;
    this.srid ??= srid;
    if (srid !== undefined && srid !== this.srid)
      throw badGeometry(`its SRID is ${srid}, and an earlier row's is ${this.srid}`);
    return noteLosses(parsed, this.job.warnings);
  }
}
