import type { Geometry } from 'geojson';
import type { Database, JSValue } from 'node-sqlite3-wasm';
import { loadSqlite, quoteName, withStatement } from '../../sqlite.js';
import type { Job } from '../job.js';
import { jsonText } from './exact-text.js';
import { SCHEMA, SETTINGS_URI, UNDEFINED_CARTESIAN, WGS_84 } from './geopackage-schema.js';
import { measure } from './measure.js';
import type { FeatureSource } from './source.js';
import { cellOf, columnNames, ID_COLUMN, type Survey, surveyFeatures, type ValueType } from './survey.js';
import { WkbWriter } from './well-known.js';

/** SQLite has 2,000 columns. */
const GEOPACKAGE = { name: 'GeoPackage', maxColumns: 1997 };
const SQL_TYPES = { boolean: 'BOOLEAN', integer: 'INTEGER', real: 'REAL', text: 'TEXT', json: 'TEXT' };
/** Flags in a geometry's header. */
const [LITTLE_ENDIAN, HAS_ENVELOPE, IS_EMPTY] = [0x01, 0x02, 0x10];

interface Table {
  name: string;
  srsId: number;
  key: string;
  geometry: string;
  /** The id, then the properties. */
  fields: { name: string; type: ValueType }[];
}

/** SQLite ignores the case of ASCII letters, and of no others. */
function fold(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

function planTable({ info }: FeatureSource, { columns, idType = 'integer' }: Survey, job: Job): Table {
  const names = columnNames(columns, [ID_COLUMN], fold, job);
  const unused = (name: string): string => (names.map(fold).includes(name) ? unused(`${name}_`) : name);
  return {
    name: info.name.replace(/[\0\p{Cs}]/gu, '_').replace(/^(?=gpkg|sqlite_|rtree_)/i, 'layer_'),
    srsId: info.extent === null ? WGS_84 : UNDEFINED_CARTESIAN,
    key: unused('fid'),
    geometry: unused('geom'),
    fields: [
      { name: ID_COLUMN, type: idType },
      ...columns.map(({ type = 'text' }, index) => ({ name: names[index], type })),
    ],
  };
}

function createTable(database: Database, table: Table, survey: Survey, settings: object): void {
  const { name, srsId, key, geometry, fields } = table;
  const { geometryTypes, box, raised, flat } = survey;
  const geometryType = geometryTypes.size === 1 ? [...geometryTypes][0].toUpperCase() : 'GEOMETRY';
  const definitions = [
    `${key} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL`,
    `${geometry} ${geometryType}`,
    ...fields.map((field) => `${quoteName(field.name)} ${SQL_TYPES[field.type]}`),
  ];
  database.exec(`${SCHEMA} CREATE TABLE ${quoteName(name)} (${definitions.join(', ')})`);

  const insert = (into: string, row: Record<string, JSValue>) => {
    const keys = Object.keys(row);
    return database.run(`INSERT INTO ${into} (${keys}) VALUES (${keys.map(() => '?')})`, Object.values(row));
  };
  const bounds = raised + flat > 0 && { min_x: box[0], min_y: box[1], max_x: box[2], max_y: box[3] };
  insert('gpkg_contents', { table_name: name, data_type: 'features', identifier: name, srs_id: srsId, ...bounds });
  insert('gpkg_geometry_columns', {
    table_name: name,
    column_name: geometry,
    geometry_type_name: geometryType,
    srs_id: srsId,
    // Heights are forbidden, required or optional.
    z: raised === 0 ? 0 : flat + survey.empty === 0 ? 1 : 2,
    m: 0,
  });
  for (const field of fields.filter(({ type }) => type === 'json')) {
    insert('gpkg_data_columns', { table_name: name, column_name: field.name, mime_type: 'application/json' });
  }
  const metadata = { md_standard_uri: SETTINGS_URI, mime_type: 'application/json', metadata: jsonText(settings) };
  const { lastInsertRowid } = insert('gpkg_metadata', metadata);
  insert('gpkg_metadata_reference', { reference_scope: 'table', table_name: name, md_file_id: lastInsertRowid });
}

function toBlob(geometry: Geometry, srsId: number, writer: WkbWriter): Buffer {
  const { box, mostAxes } = measure(geometry);
  const envelope = mostAxes === 0 || geometry.type === 'Point' ? [] : [box[0], box[2], box[1], box[3]];
  const header = Buffer.allocUnsafe(8 + 8 * envelope.length);
  header.write('GP\0', 'latin1');
  header[3] = LITTLE_ENDIAN | (envelope.length > 0 ? HAS_ENVELOPE : 0) | (mostAxes === 0 ? IS_EMPTY : 0);
  header.writeInt32LE(srsId, 4);
  for (const [index, side] of envelope.entries()) header.writeDoubleLE(side, 8 + 8 * index);
  return writer.write(header, geometry, mostAxes > 2);
}

function toSql(value: unknown, type: ValueType): JSValue {
  if (value === null) return null;
  if (type === 'json') return jsonText(value);
  return typeof value === 'string' && value.includes('\0') ? Buffer.from(value) : (value as JSValue);
}

/** `path` is an empty draft, which is thrown away on failure and synced on success, so it needs no journal file. */
export async function writeGeoPackage(path: string, source: FeatureSource, job: Job): Promise<void> {
  const Sqlite = await loadSqlite('Writing a GeoPackage');
  const survey = await surveyFeatures(source, GEOPACKAGE, job);
  const table = planTable(source, survey, job);
  const database = new Sqlite(path);
  try {
    database.exec('PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; BEGIN');
    createTable(database, table, survey, source.settings);
    const { name, fields, srsId } = table;
    const placeholders = fields.map(({ type }) => (type === 'text' ? 'CAST(? AS TEXT)' : '?'));
    const writer = new WkbWriter();
    await withStatement(
      database,
      `INSERT INTO ${quoteName(name)} VALUES (NULL, ?, ${placeholders})`,
      async (insert) => {
        for await (const batch of source.batches('writing')) {
          for (const feature of batch) {
            const values = [feature.id, ...survey.columns.map((column) => cellOf(feature, column))];
            const blob = feature.geometry && toBlob(feature.geometry, srsId, writer);
            insert.run([blob, ...values.map((value, index) => toSql(value, fields[index].type))]);
          }
        }
      },
    );
    database.exec('COMMIT');
  } finally {
    database.close();
  }
}
