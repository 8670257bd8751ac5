/** A table must name its columns before its first row, so its features are read twice. This is the first reading. */
import type { Geometry } from 'geojson';
import { type BBox, type Feature, Q0Error } from '../../../engine/index.js';
import { counted, listed, quoted } from '../../words.js';
import type { Job } from '../job.js';
import { measure } from './measure.js';
import { describeId, type FeatureSource } from './source.js';

export const ID_COLUMN = 'q0_id';

/** 'json' is for nested values, for a mixture, and for text that is not valid Unicode. */
export type ValueType = 'boolean' | 'integer' | 'real' | 'text' | 'json';

export interface Column {
  property: string;
  /** Undefined if every value is null. */
  type: ValueType | undefined;
  /** How many features have the property. */
  count: number;
}

export interface Survey {
  idType: ValueType | undefined;
  columns: Column[];
  geometryTypes: Set<Geometry['type']>;
  box: BBox;
  /** How many geometries have heights, how many have none, and how many have no positions. */
  raised: number;
  flat: number;
  empty: number;
}

export interface TableFormat {
  name: string;
  maxColumns: number;
}

const LONE_SURROGATE = /\p{Cs}/u;
const USE_GEOJSON = 'GeoJSON keeps them.';

function typeOf(value: unknown): ValueType {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'integer' : 'real';
  if (typeof value === 'string') return LONE_SURROGATE.test(value) ? 'json' : 'text';
  return typeof value === 'boolean' ? 'boolean' : 'json';
}

function widen(type: ValueType | undefined, value: unknown): ValueType | undefined {
  if (value === null) return type;
  const own = typeOf(value);
  if (type === undefined || type === own) return own;
  return [type, own].every((each) => each === 'integer' || each === 'real') ? 'real' : 'json';
}

function hasForeignMembers(geometry: Geometry | null): boolean {
  if (!geometry) return false;
  if (Object.keys(geometry).length > 2) return true;
  return geometry.type === 'GeometryCollection' && geometry.geometries.some(hasForeignMembers);
}

function surveyGeometry(feature: Feature, survey: Survey, { warnings }: Job): void {
  const { geometry } = feature;
  if (Object.keys(feature).length > 4 || hasForeignMembers(geometry)) {
    const remark = `Left out members other than id, properties and geometry from {records}: {examples}. ${USE_GEOJSON}`;
    warnings.tally(remark, describeId(feature));
  }
  if (!geometry) return;
  const { box, mostAxes } = measure(geometry);
  survey.geometryTypes.add(geometry.type);
  survey[mostAxes === 0 ? 'empty' : mostAxes === 2 ? 'flat' : 'raised']++;
  for (let side = 0; side < 4; side++) survey.box[side] = (side < 2 ? Math.min : Math.max)(survey.box[side], box[side]);
  if (mostAxes > 3) {
    const remark = `Left out coordinates after the third from {records}: {examples}. ${USE_GEOJSON}`;
    warnings.tally(remark, describeId(feature));
  }
}

export async function surveyFeatures(source: FeatureSource, format: TableFormat, job: Job): Promise<Survey> {
  const columns = new Map<string, Column>();
  const box: BBox = [Infinity, Infinity, -Infinity, -Infinity];
  const survey: Survey = {
    idType: undefined,
    columns: [],
    geometryTypes: new Set(),
    box,
    raised: 0,
    flat: 0,
    empty: 0,
  };
  for await (const batch of source.batches('surveying')) {
    for (const feature of batch) {
      survey.idType = widen(survey.idType, feature.id);
      surveyGeometry(feature, survey, job);
      for (const [property, value] of Object.entries(feature.properties ?? {})) {
        const column = columns.get(property) ?? { property, type: undefined, count: 0 };
        if (column.count++ === 0) columns.set(property, column);
        column.type = widen(column.type, value);
      }
      if (columns.size > format.maxColumns) {
        const most = counted(format.maxColumns, 'property name');
        throw new Q0Error('LIMIT', `${format.name} takes ${most}, and the layer has more. Use GeoJSON.`);
      }
    }
  }
  survey.columns = [...columns.values()];
  const sparse = survey.columns.filter(({ count }) => count < source.info.count).map(({ property }) => property);
  if (sparse.length > 0) job.warnings.add(`Features that lack a property were given null for it: ${listed(sparse)}.`);
  return survey;
}

/** A feature's value for a column. What an object inherits, such as `constructor`, is not a property. */
export function cellOf({ properties }: Feature, { property }: Column): unknown {
  return properties && Object.hasOwn(properties, property) ? properties[property] : null;
}

/** Names for the properties that differ from each other and from `reserved`, once `fold` has been applied to all. */
export function columnNames(columns: Column[], reserved: string[], fold: (name: string) => string, job: Job): string[] {
  const wanted = new Set(columns.map(({ property }) => fold(property)));
  const taken = new Set(reserved.map(fold));
  return columns.map(({ property }) => {
    const stem = property.replace(/[\0\p{Cs}]/gu, '_') || 'unnamed';
    let name = stem;
    for (let number = 2; taken.has(fold(name)) || (name !== property && wanted.has(fold(name))); number++) {
      name = `${stem}_${number}`;
    }
    taken.add(fold(name));
    if (name !== property) job.warnings.add(`Wrote the property ${quoted(property)} as the column ${quoted(name)}.`);
    return name;
  });
}
