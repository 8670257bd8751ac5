import { existsSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import type { Database } from 'better-sqlite3';
import { loadSqlite, quoteName } from '../../sqlite.js';
import { choosePart } from '../choose-part.js';
import { badFile, badGeometry, unreadable } from '../errors.js';
import type { Input } from '../input/input.js';
import type { Job, Reader, Sink, SourceFacts } from '../reader.js';
import { type LayerHints, readLayerHints } from '../settings.js';
import { MEASURES_DROPPED } from '../warnings.js';
import { exactInteger, parseExactJson } from './exact-json.js';
import { parseWkb } from './wkb.js';

/** By the envelope code in a geometry's flags. */
const ENVELOPE_BYTES = [0, 32, 48, 48, 64];
const HEADER_BYTES = 8;
const UNDEFINED_CARTESIAN = -1;
const WRITE_VERSION = 18;
const ROWS_PER_TURN = 1024;

interface Table {
  name: string;
  geometryColumn: string;
  srsId: number;
}

/** Even to read a database in WAL mode, SQLite makes files beside it, and leaves them. So a closed one is copied. */
async function pathToRead(input: Input): Promise<string> {
  const isInWalMode = (await input.bytes.peek(WRITE_VERSION + 1))[WRITE_VERSION] === 2;
  const path = await input.file();
  return isInWalMode && !existsSync(`${path}-wal`) ? input.save(input.stream(path), 'copy.gpkg') : path;
}

function hasTable(database: Database, name: string): boolean {
  return database.prepare('SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE').get(name) !== undefined;
}

function systemOf(database: Database, { srsId }: Table): SourceFacts {
  const query = 'SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?';
  if (srsId <= 0) return { isPlanar: srsId === UNDEFINED_CARTESIAN };
  const row = database.prepare(query).raw().get(srsId) as [string, number, string] | undefined;
  const [organization, code, definition] = row ?? ['EPSG', srsId, 'undefined'];
  if (/^\s*(LOCAL_CS|ENGCRS)/i.test(definition)) return { isPlanar: !/undefined/i.test(definition) };
  const isDefined = /\[/.test(definition) && !(/^epsg$/i.test(organization) && code === 4326);
  return { crs: isDefined ? definition : `${organization}:${code}` };
}

function hintsOf(database: Database, { name }: Table): LayerHints {
  if (!hasTable(database, 'gpkg_metadata') || !hasTable(database, 'gpkg_metadata_reference')) return {};
  const query = `SELECT metadata FROM gpkg_metadata JOIN gpkg_metadata_reference ON md_file_id = id
    WHERE md_standard_uri = 'urn:q0db:layer' AND table_name = ? AND typeof(metadata) = 'text' AND json_valid(metadata)`;
  return readLayerHints(JSON.parse((database.prepare(query).pluck().get(name) as string | undefined) ?? '{}'));
}

function readGeometry(blob: unknown, job: Job): unknown {
  if (blob === null) return null;
  const envelope =
    Buffer.isBuffer(blob) && blob.toString('latin1', 0, 2) === 'GP' && ENVELOPE_BYTES[(blob[3] >> 1) & 7];
  if (typeof envelope !== 'number') throw badGeometry('its geometry is not in the GeoPackage encoding');
  const bytes = blob as Buffer;
  const { geometry, hasMeasures } = parseWkb(bytes.subarray(HEADER_BYTES + envelope));
  if (hasMeasures) job.warnings.add(MEASURES_DROPPED);
  const isMarkedEmpty = (bytes[3] & 0x10) !== 0;
  return geometry?.type === 'Point' && (isMarkedEmpty || geometry.coordinates.length === 0) ? null : geometry;
}

function readValue(value: unknown, type: string): unknown {
  if (typeof value === 'bigint') return type === 'BOOLEAN' ? value !== 0n : exactInteger(value);
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  if (typeof value === 'string' && type === 'JSON') return parseExactJson(value);
  return Buffer.isBuffer(value) ? value.toString('base64') : value;
}

async function readRows(database: Database, table: Table, sink: Sink, job: Job): Promise<void> {
  const declared = database.prepare('SELECT name, upper(type) AS type, pk FROM pragma_table_info(?)').all(table.name);
  const jsonQuery = "SELECT column_name FROM gpkg_data_columns WHERE table_name = ? AND mime_type = 'application/json'";
  const json = hasTable(database, 'gpkg_data_columns') ? database.prepare(jsonQuery).pluck().all(table.name) : [];
  const columns = (declared as { name: string; type: string; pk: number }[]).map((column, index) => ({
    ...column,
    type: json.includes(column.name) ? 'JSON' : column.type,
    index,
  }));
  const geometry = columns.find(({ name }) => name.toLowerCase() === table.geometryColumn.toLowerCase());
  if (!geometry) throw badFile(`The table ${table.name}`, `lacks its geometry column, ${table.geometryColumn}.`);
  const key = columns.find(({ pk }) => pk > 0);
  const id = columns.find(({ name }) => name === 'q0_id') ?? key;
  const attributes = columns.filter((each) => each.name === job.options.id || ![key, id, geometry].includes(each));

  const total = database
    .prepare(`SELECT count(*) FROM ${quoteName(table.name)}`)
    .pluck()
    .get() as number;
  const select = database.prepare(
    `SELECT ${columns.map(({ name }) => quoteName(name)).join()} FROM ${quoteName(table.name)}`,
  );
  let count = 0;
  for (const row of select.raw().safeIntegers().iterate() as Iterable<unknown[]>) {
    sink.take({ feature: ++count, line: 0 }, () => ({
      id: id && readValue(row[id.index], id.type),
      properties: Object.fromEntries(attributes.map(({ name, type, index }) => [name, readValue(row[index], type)])),
      geometry: readGeometry(row[geometry.index], job),
    }));
    if (count % ROWS_PER_TURN > 0) continue;
    await setImmediate();
    job.advance('reading', count, total);
  }
}

export const readGeoPackage: Reader = async (input, sink, job) => {
  let database: Database | undefined;
  try {
    const Sqlite = await loadSqlite(`Reading ${input.name}`);
    database = new Sqlite(await pathToRead(input), { readonly: true, fileMustExist: true });
    if (!hasTable(database, 'gpkg_geometry_columns')) {
      throw badFile(input.name, 'is an SQLite database, but not a GeoPackage of features.');
    }
    const query =
      'SELECT table_name AS name, column_name AS geometryColumn, srs_id AS srsId FROM gpkg_geometry_columns';
    const tables = database.prepare(query).all() as Table[];
    const names = tables.map(({ name }) => name);
    const table = tables[names.indexOf(choosePart(input.name, 'table', names, job))];
    const facts = { ...systemOf(database, table), ...hintsOf(database, table) };
    await readRows(database, table, sink, job);
    return facts;
  } catch (error) {
    throw (error as { code?: unknown }).code?.toString().startsWith('SQLITE') ? unreadable(input.name, error) : error;
  } finally {
    database?.close();
  }
};
