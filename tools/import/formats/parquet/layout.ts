/** Where the rows of a Parquet file have their geometry: in a declared column, or in those that a table would use. */
import { listed, quoted } from '../../../words.js';
import { chooseColumns, findCandidates, findColumn, spentColumns } from '../../csv/header.js';
import { PositionReader } from '../../csv/positions.js';
import { badFile, badGeometry } from '../../errors.js';
import type { Job } from '../../job.js';
import { noteLosses } from '../parsed-geometry.js';
import { asBuffer } from '../values.js';
import type { ParquetFile } from './file.js';
import { findGeoColumns, type GeoColumn } from './geo-metadata.js';
import { type CellParser, parseEncoded, parserOf } from './geometry.js';

const EXAMPLE_ROWS = 50;
/** The start of a binary cell is enough to tell whether it is geometry. */
const TELLING_BYTES = 100;
const GEODESIC_EDGES =
  'The file says that its edges follow the globe, but they were taken as straight between positions.';

export interface Layout {
  /** The columns that the geometry comes from, and those that need not be read. Neither become properties. */
  spent: number[];
  unread: Set<number>;
  geometryOf(row: unknown[]): unknown;
  /** To be asked once every row has been read. */
  crs(): GeoColumn['crs'];
}

function asText(cell: unknown): string {
  if (cell instanceof Uint8Array) return asBuffer(cell).toString('hex', 0, TELLING_BYTES);
  return typeof cell === 'object' ? '' : String(cell);
}

function oneColumn(index: number, parse: CellParser, declared: GeoColumn | undefined, { warnings }: Job) {
  let srid: number | undefined;
  return {
    spent: [index],
    geometryOf(row: unknown[]): unknown {
      if (row[index] === null) return null;
      const parsed = parse(row[index]);
      srid ??= parsed.srid;
      if (parsed.srid !== undefined && parsed.srid !== srid) {
        throw badGeometry(`its SRID is ${parsed.srid}, and an earlier row's is ${srid}`);
      }
      if (declared?.isGeodesic && !parsed.geometry?.type.endsWith('Point')) warnings.add(GEODESIC_EDGES);
      return noteLosses(parsed, warnings);
    },
    crs: () => declared?.crs ?? (srid === undefined ? declared?.crs : `EPSG:${srid}`),
  };
}

async function asTable(name: string, file: ParquetFile, names: string[], unread: Set<number>, job: Job) {
  const { value: rows = [] } = (await file.batches(unread).next()) as { value?: unknown[][] };
  const examples = rows.slice(0, EXAMPLE_ROWS).map((row) => row.map(asText));
  const candidates = findCandidates(names, examples, job.options);
  if (!candidates) {
    const given = [job.options.x, job.options.y, job.options.wkt].filter((each) => each !== undefined);
    const lack = given.length > 0 ? `no columns ${listed(given)}` : 'no column of geometry or coordinates';
    throw badFile(name, `has ${lack}. It has ${listed(names)}. Name the columns with --x and --y, or with --wkt.`);
  }
  const columns = chooseColumns(name, names, candidates, job.warnings);
  if ('wkt' in columns) return oneColumn(columns.wkt, parseEncoded, undefined, job);
  // Numbers are printed with a point, so that is the mark unless the coordinates are text.
  const isText = [columns.x, columns.y].every((index) => file.columns[index].element.type === 'BYTE_ARRAY');
  const positions = new PositionReader(names, columns, ',', isText ? job.options.decimal : '.');
  return {
    spent: spentColumns(columns),
    geometryOf(row: unknown[]): unknown {
      const coordinates = positions.read(row.map(asText));
      return coordinates ? { type: 'Point', coordinates } : null;
    },
    crs: () => undefined,
  };
}

export async function chooseLayout(name: string, file: ParquetFile, names: string[], job: Job): Promise<Layout> {
  const { x, y, wkt } = job.options;
  const declared = findGeoColumns(name, file);
  const primary = x === undefined && y === undefined ? declared[0] : undefined;
  const chosen = wkt === undefined ? primary : declared.find((each) => each.name === names[findColumn(names, wkt)]);
  const others = declared.filter((each) => each !== chosen).map((each) => each.name);
  if (others.length > 0) {
    job.warnings.add(`Left out the other columns of geometry: ${listed(others)}. To load one, name it with --wkt.`);
  }
  const unread = new Set(
    [...others, ...declared.flatMap(({ covering }) => covering ?? [])].map((each) => names.indexOf(each)),
  );
  if (!chosen) return { unread, ...(await asTable(name, file, names, unread, job)) };
  const parse = parserOf(chosen.encoding);
  if (!parse) throw badFile(name, `has its geometry in the unknown encoding ${quoted(chosen.encoding)}.`);
  const index = names.indexOf(chosen.name);
  unread.delete(index);
  return { unread, ...oneColumn(index, parse, chosen, job) };
}
