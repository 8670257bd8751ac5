import type { GeoJsonProperties, Geometry } from 'geojson';
import { withMembers } from '../json.js';
import type { Id } from '../types.js';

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

/** `members` is JSON, or ''. */
export function assembleFeature(id: Id, properties: Properties, members: string, geometry: Geometry | null): Feature {
  return withMembers<Feature>({ type: 'Feature', id, properties, geometry }, members);
}
