import type { GeoJsonProperties, Geometry } from 'geojson';
import type { Id } from '../types.js';
import { decodeJson, encodeJson } from './json.js';

export type Properties = GeoJsonProperties;

/** A GeoJSON feature as a layer returns it. */
export interface Feature<P = NonNullable<Properties>, G = Geometry> {
  type: 'Feature';
  id: Id;
  properties: P | null;
  geometry: G | null;
}

/** A GeoJSON feature as a layer takes it. Other members, such as `bbox`, are stored too. */
export interface FeatureInput<P = NonNullable<Properties>, G = Geometry> {
  type?: 'Feature';
  id?: Id | null;
  properties?: P | null;
  geometry: G | null;
}

/** The members of a GeoJSON object other than the `known` ones, as JSON, or '' if there are none. */
export function foreignMembers(object: Record<string, unknown>, known: readonly string[]): string {
  for (const key in object) {
    if (known.includes(key)) continue;
    return encodeJson(Object.fromEntries(Object.entries(object).filter(([name]) => !known.includes(name))));
  }
  return '';
}

/** An object's own `toJSON` may have put anything among its foreign members, but they never hide what is indexed. */
export function withMembers<Known extends object>(known: Known, members: string): Known {
  return members === '' ? known : { ...known, ...(decodeJson(members) as object), ...known };
}

/** `members` is JSON, or ''. */
export function assembleFeature(id: Id, properties: Properties, members: string, geometry: Geometry | null): Feature {
  return withMembers<Feature>({ type: 'Feature', id, properties, geometry }, members);
}
