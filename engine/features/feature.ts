import type { GeoJsonProperties, Geometry } from 'geojson';
import { Q0Error } from '../../storage/errors.js';
import { invalid, isRecord, show } from '../arguments.js';
import type { Id } from '../types.js';
import { readId } from './id.js';
import { decodeJson, encodeJson } from './json.js';

export type Properties = GeoJsonProperties;

/** A GeoJSON feature as a layer returns it. */
export interface Feature {
  type: 'Feature';
  id: Id;
  properties: Properties;
  geometry: Geometry | null;
}

/** A GeoJSON feature as a layer takes it. Other members, such as `bbox`, are stored too. */
export interface FeatureInput {
  type?: 'Feature';
  id?: Id | null;
  properties?: Properties;
  geometry: Geometry | null;
}

/** What is stored of a feature besides its geometry. The texts are JSON, or '' for nothing. */
export interface FeatureHead {
  id: Id | undefined;
  properties: string;
  /** Foreign members. */
  members: string;
}

/** The members of a GeoJSON object other than the `known` ones, as JSON, or '' if there are none. */
export function foreignMembers(object: Record<string, unknown>, known: readonly string[]): string {
  for (const key in object) {
    if (known.includes(key)) continue;
    return encodeJson(Object.fromEntries(Object.entries(object).filter(([name]) => !known.includes(name))));
  }
  return '';
}

const FEATURE_MEMBERS = ['type', 'id', 'properties', 'geometry'];

/**
 * Validates a feature. `readGeometry` does the same for its geometry, and throws errors whose messages are clauses,
 * which get the feature's name in front. `ordinal` is its place in a load, from 1.
 */
export function readFeature<Shape>(
  input: unknown,
  ordinal: number | undefined,
  readGeometry: (geometry: unknown) => Shape,
): FeatureHead & { shape: Shape } {
  if (!isRecord(input) || (input.type === undefined ? !('geometry' in input) : input.type !== 'Feature')) {
    throw invalid(ordinal ? `Item ${ordinal} of the load` : 'A feature', 'a GeoJSON Feature', input);
  }
  let id: Id | undefined;
  try {
    id = input.id === undefined || input.id === null ? undefined : readId(input.id);
    const { properties } = input;
    if (properties !== undefined && properties !== null && !isRecord(properties)) {
      throw new Q0Error('INVALID_ARGUMENT', `its properties must be an object or null, not ${show(properties)}`);
    }
    const members = foreignMembers(input, FEATURE_MEMBERS);
    return { id, properties: encodeJson(properties), members, shape: readGeometry(input.geometry) };
  } catch (error) {
    if (!(error instanceof Q0Error)) throw error;
    const place = ordinal ? ` (item ${ordinal} of the load)` : '';
    const name = id === undefined ? 'A feature' : `Feature ${show(id)}`;
    throw new Q0Error(error.code, `${name}${place} was refused: ${error.message.replace(/\.$/, '')}.`);
  }
}

export function assembleFeature(id: Id, properties: string, members: string, geometry: Geometry | null): Feature {
  const feature: Feature = { type: 'Feature', id, properties: decodeJson(properties) as Properties, geometry };
  return members === '' ? feature : { ...feature, ...(decodeJson(members) as object) };
}
