import { isUtf8 } from 'node:buffer';
import { setImmediate } from 'node:timers/promises';
import iconv from 'iconv-lite';
import type { Database, SQLiteValue } from 'node-sqlite3-wasm';
import { isSqliteError, quoteName, withStatement } from '../../sqlite.js';
import { quoted } from '../../words.js';
import { choosePart } from '../choose-part.js';
import { EXPORTED_ID } from '../csv/names.js';
import { badFile, badGeometry } from '../errors.js';
import { requireEncoding } from '../input/encoding.js';
import type { Job, Reader, Sink, SourceFacts } from '../reader.js';
import { type LayerHints, readLayerHints } from '../settings.js';
import { declaredSystem, planarFacts } from './declared-system.js';
import { exactInteger } from './exact-json.js';
import { noteLosses } from './parsed-geometry.js';
import { readSqlite } from './sqlite-file.js';
import { asBuffer, finiteNumber, jsonOrText } from './values.js';
import { parseWkb } from './wkb.js';

/** By the envelope code in a geometry's flags. */
const ENVELOPE_BYTES = [0, 32, 48, 48, 64];
const HEADER_BYTES = 8;
const [IS_EMPTY, IS_EXTENDED] = [0x10, 0x20];
const UNDEFINED_CARTESIAN = -1;
const ROWS_PER_TURN = 1024;
const NOT_UTF8 = 'Some text is not UTF-8, and has \ufffd for its other bytes. To read it, give --encoding.';

type Table = { name: string; geometryColumn: string; srsId: number };
type Column = { name: string; type: string; pk: number; hidden: number };

function hasTable(database: Database, name: string): boolean {
  return database.get('SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE', name) !== null;
}

function systemOf(database: Database, { srsId }: Table, file: string, job: Job): SourceFacts {
  if (srsId <= 0) return srsId === UNDEFINED_CARTESIAN ? planarFacts(file, job) : {};
  const row = database.get('SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ?', srsId);
  const code = row ? `${row.organization}:${row.organization_coordsys_id}` : `EPSG:${srsId}`;
  // A system that the first version of well-known text cannot express is only in the extension's column.
  const text = [row?.definition, row?.definition_12_063].map(String).find((each) => each.includes('['));
  return declaredSystem(file, /^epsg:4326$/i.test(code) ? code : (text ?? code), job);
}

function hintsOf(database: Database, { name }: Table): LayerHints {
  if (!hasTable(database, 'gpkg_metadata') || !hasTable(database, 'gpkg_metadata_reference')) return {};
  const query = `SELECT metadata FROM gpkg_metadata JOIN gpkg_metadata_reference ON md_file_id = id
    WHERE md_standard_uri = 'urn:q0db:layer' AND table_name = ? AND typeof(metadata) = 'text' AND json_valid(metadata)`;
  return readLayerHints(jsonOrText(String(database.get(query, name)?.metadata)));
}

/** A generated column may call a function, such as ST_Area, that only the program that made it has. */
function canCompute(database: Database, table: Table, { name, hidden }: Column, { warnings }: Job): boolean {
  try {
    if (hidden) database.prepare(`SELECT ${quoteName(name)} FROM ${quoteName(table.name)}`).finalize();
    return true;
  } catch (error) {
    if (!isSqliteError(error)) throw error;
    warnings.add(`Left out the generated column ${quoted(name)}, which cannot be computed: ${error.message}.`);
    return false;
  }
}

function columnsOf(database: Database, table: Table, job: Job): Column[] {
  // A `hidden` of 1 marks a virtual table's arguments, and 2 and 3 generated columns.
  const query = 'SELECT name, upper(type) AS type, pk, hidden FROM pragma_table_xinfo(?) WHERE hidden <> 1';
  const jsonQuery = "SELECT column_name FROM gpkg_data_columns WHERE table_name = ? AND mime_type = 'application/json'";
  const json = hasTable(database, 'gpkg_data_columns') ? database.all(jsonQuery, table.name) : [];
  return (database.all(query, table.name) as Column[])
    .filter((column) => canCompute(database, table, column, job))
    .map((column) => (json.some((each) => each.column_name === column.name) ? { ...column, type: 'JSON' } : column));
}

function readGeometry(blob: SQLiteValue, job: Job): unknown {
  if (blob === null) return null;
  const bytes = blob instanceof Uint8Array ? asBuffer(blob) : Buffer.alloc(0);
  const envelope = ENVELOPE_BYTES[(bytes[3] >> 1) & 7];
  if (bytes.toString('latin1', 0, 2) !== 'GP' || envelope === undefined || bytes[3] & IS_EXTENDED) {
    throw badGeometry('its geometry is not in the standard GeoPackage encoding');
  }
  const geometry = noteLosses(parseWkb(bytes.subarray(HEADER_BYTES + envelope)), job.warnings);
  return geometry?.type === 'Point' && (bytes[3] & IS_EMPTY || geometry.coordinates.length === 0) ? null : geometry;
}

/** Text comes as bytes, and so a blob comes as hexadecimal text. */
function selectValue({ name }: Column): string {
  const column = quoteName(name);
  return `CASE typeof(${column}) WHEN 'text' THEN CAST(${column} AS BLOB) WHEN 'blob' THEN hex(${column}) ELSE ${column} END`;
}

function valueReader({ options, warnings }: Job): (value: SQLiteValue, type: string) => unknown {
  const encoding = options.encoding && requireEncoding(options.encoding);
  const decode = (bytes: Buffer): string => {
    if (isUtf8(bytes)) return bytes.toString();
    if (!encoding) warnings.add(NOT_UTF8);
    return iconv.decode(bytes, encoding || 'utf-8');
  };
  return (value, type) => {
    if (value === null) return null;
    if (typeof value === 'string') return Buffer.from(value, 'hex').toString('base64');
    if (typeof value === 'object') return (type === 'JSON' ? jsonOrText : String)(decode(asBuffer(value)));
    if (type === 'BOOLEAN' && Number.isInteger(Number(value))) return value !== 0;
    return typeof value === 'bigint' ? exactInteger(value) : finiteNumber(value);
  };
}

async function readRows(database: Database, table: Table, sink: Sink, job: Job): Promise<void> {
  const columns = columnsOf(database, table, job).map((column, index) => ({ ...column, alias: `c${index}` }));
  const geometry = columns.find(({ name }) => name.toLowerCase() === table.geometryColumn.toLowerCase());
  if (!geometry) throw badFile(`The table ${table.name}`, `lacks its geometry column, ${table.geometryColumn}.`);
  // No one column of a composite key tells the rows apart, so they all stay properties.
  const key = columns.some(({ pk }) => pk > 1) ? undefined : columns.find(({ pk }) => pk > 0);
  const id = columns.find(({ name }) => name === EXPORTED_ID) ?? key;
  const attributes = columns.filter(
    (each) => each !== geometry && (each.name === job.options.id || ![key, id].includes(each)),
  );
  const from = `FROM ${quoteName(table.name)}`;
  const total = Number(database.get(`SELECT count(*) AS count ${from}`)?.count);
  const selected = columns.map(
    (each) => `${each === geometry ? quoteName(each.name) : selectValue(each)} AS ${each.alias}`,
  );
  const readValue = valueReader(job);
  await withStatement(database, `SELECT ${selected.join()} ${from}`, async (select) => {
    let count = 0;
    for (const row of select.iterate() as Iterable<Record<string, SQLiteValue>>) {
      sink.take({ feature: ++count, line: 0 }, () => ({
        id: id && readValue(row[id.alias], id.type),
        properties: Object.fromEntries(attributes.map(({ name, type, alias }) => [name, readValue(row[alias], type)])),
        geometry: readGeometry(row[geometry.alias], job),
      }));
      if (count % ROWS_PER_TURN > 0) continue;
      await setImmediate();
      job.advance('reading', count, total);
    }
  });
}

export const readGeoPackage: Reader = (input, sink, job) =>
  readSqlite(input, job, async (database) => {
    if (!hasTable(database, 'gpkg_geometry_columns')) {
      throw badFile(input.name, 'is an SQLite database, but not a GeoPackage of features.');
    }
    const query =
      'SELECT CAST(table_name AS TEXT) AS name, CAST(column_name AS TEXT) AS geometryColumn, srs_id AS srsId ' +
      'FROM gpkg_geometry_columns WHERE table_name NOT NULL AND column_name NOT NULL';
    const tables = database.all(query) as Table[];
    const names = tables.map(({ name }) => name);
    const table = tables[names.indexOf(choosePart(input.name, 'table', names, job))];
    const hints = hintsOf(database, table);
    const isOwnPlane = hints.extent !== undefined && table.srsId === UNDEFINED_CARTESIAN;
    const system = isOwnPlane ? { isPlanar: true } : systemOf(database, table, input.name, job);
    await readRows(database, table, sink, job);
    return { ...system, ...hints };
  });
