/** GeoParquet 1.1, with geometry as well-known binary. */
import { fileWriter, ParquetWriter } from 'hyparquet-writer';
import type { Feature } from '../../../engine/index.js';
import type { Job } from '../job.js';
import { jsonText } from './exact-text.js';
import { measure } from './measure.js';
import type { FeatureSource } from './source.js';
import { cellOf, columnNames, ID_COLUMN, type Survey, surveyFeatures, type ValueType } from './survey.js';
import { WkbWriter } from './well-known.js';

/** Parquet has no limit of its own, but the footer, which is held whole, has an entry for each column of each group. */
const PARQUET = { name: 'GeoParquet', maxColumns: 2000 };
/** A row group is built in memory. It ends at about this size. */
const GROUP_BYTES = 32e6;
/** About what a cell takes meanwhile, besides its text or geometry. */
const CELL_BYTES = 64;
const NO_HEADER = Buffer.alloc(0);

type SchemaElement = ParquetWriter['schema'][number];

const TEXT = { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } } as const;
const ELEMENTS: Record<ValueType, Omit<SchemaElement, 'name'>> = {
  boolean: { type: 'BOOLEAN' },
  integer: { type: 'INT64' },
  real: { type: 'DOUBLE' },
  text: TEXT,
  // Written as text and marked afterwards, as the writer's own JSON would print 1e20 as an exact integer.
  json: TEXT,
};

function toCell(value: unknown, type: ValueType): unknown {
  if (value === null) return null;
  return type === 'json' ? jsonText(value) : type === 'integer' ? BigInt(value as number) : value;
}

/** With no `crs`, coordinates are longitude and latitude, and with null their system is unknown. */
function geoMetadata(name: string, types: Set<string>, { box, raised, flat }: Survey, { info }: FeatureSource): string {
  const column = {
    encoding: 'WKB',
    geometry_types: [...types].sort(),
    crs: info.extent === null ? undefined : null,
    // The box of geometries with heights would have to bound those too.
    bbox: flat > 0 && raised === 0 ? box : undefined,
  };
  return JSON.stringify({ version: '1.1.0', primary_column: name, columns: { [name]: column } });
}

export async function writeGeoParquet(path: string, source: FeatureSource, job: Job): Promise<void> {
  const survey = await surveyFeatures(source, PARQUET, job);
  const names = [ID_COLUMN, ...columnNames(survey.columns, [ID_COLUMN], (name) => name, job)];
  const types = [survey.idType ?? 'integer', ...survey.columns.map(({ type = 'text' }) => type)];
  let geometryName = 'geometry';
  while (names.some((name) => name.toLowerCase() === geometryName)) geometryName += '_';
  const elements = [
    ...names.map((name, index) => ({ name, ...ELEMENTS[types[index]] })),
    { name: geometryName, type: 'BYTE_ARRAY' as const },
  ].map((element): SchemaElement => ({ ...element, repetition_type: 'OPTIONAL' }));
  const schema = [{ name: 'schema', num_children: elements.length }, ...elements];
  const writer = new ParquetWriter({ writer: fileWriter(path), schema, createdBy: 'q0db' });

  const wkb = new WkbWriter();
  const geometryTypes = new Set<string>();
  const toWkb = ({ geometry }: Feature): Uint8Array | null => {
    if (!geometry) return null;
    const hasZ = measure(geometry).mostAxes > 2;
    geometryTypes.add(hasZ ? `${geometry.type} Z` : geometry.type);
    return Buffer.from(wkb.write(NO_HEADER, geometry, hasZ));
  };
  let group: unknown[][] = elements.map(() => []);
  let bytes = 0;
  const writeGroup = async (): Promise<void> => {
    const columnData = elements.map(({ name }, index) => ({
      name,
      data: group[index],
      statistics: name !== geometryName && types[index] !== 'json',
    }));
    await writer.write({ columnData, rowGroupSize: group[0].length });
    group = elements.map(() => []);
    bytes = 0;
  };
  for await (const batch of source.batches('writing')) {
    for (const feature of batch) {
      const values = [feature.id, ...survey.columns.map((column) => cellOf(feature, column))];
      const cells = [...values.map((value, index) => toCell(value, types[index])), toWkb(feature)];
      for (const [index, cell] of cells.entries()) {
        group[index].push(cell);
        bytes += CELL_BYTES + (typeof cell === 'string' || cell instanceof Uint8Array ? cell.length : 0);
      }
      if (bytes >= GROUP_BYTES) await writeGroup();
    }
  }
  if (bytes > 0) await writeGroup();
  for (const element of elements.filter((_, index) => types[index] === 'json')) {
    Object.assign(element, { converted_type: 'JSON', logical_type: { type: 'JSON' } });
  }
  writer.kvMetadata = [
    { key: 'geo', value: geoMetadata(geometryName, geometryTypes, survey, source) },
    { key: 'q0db', value: jsonText(source.settings) },
  ];
  await writer.finish();
}
