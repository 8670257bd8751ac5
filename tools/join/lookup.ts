/** What a join adds to a row from one layer: the names of its columns, and their values at a position. */
import type { PointsLayer, Position, Query, RasterLayer, ShapesLayer, Store } from '../../engine/index.js';
import { chooseLayer, layerNames } from '../choose-layer.js';
import { badFile } from '../import/errors.js';
import { lonLatToRaster } from '../import/raster/placement.js';
import { listed, quoted } from '../words.js';

const MAX_COLUMNS = 2000;

export interface LookupOptions extends Pick<Query, 'where' | 'maxDistance'> {
  layer?: string | string[];
  fields?: string[];
  all?: boolean;
  nearest?: boolean;
}

export interface Lookup {
  layer: string;
  columns: string[];
  /** Whether positions are longitude and latitude. */
  isLonLat: boolean;
  /** One list of values for each feature there. To be called inside a snapshot. */
  at(position: Position): unknown[][];
}

type FeatureLayer = ShapesLayer | PointsLayer;

/** A table's header comes first, so every name must be known before any row is joined. */
function propertyNames(layer: FeatureLayer, wanted: string[] | undefined): Set<string> {
  const names = new Set<string>();
  for (const { properties } of layer.features()) {
    for (const name of Object.keys(properties ?? {})) names.add(name);
    if (wanted?.every((name) => names.has(name))) break;
    if (!wanted && names.size > MAX_COLUMNS) {
      throw badFile(
        `Layer ${quoted(layer.name)}`,
        `has more than ${MAX_COLUMNS} properties. Choose some with --fields.`,
      );
    }
  }
  return names;
}

/** For each layer, the properties to add. A field comes from every layer that has it. */
function fieldsOf(layers: FeatureLayer[], wanted: string[] | undefined): string[][] {
  const known = layers.map((layer) => propertyNames(layer, wanted));
  if (!wanted) return known.map((names) => [...names]);
  const missing = wanted.filter((name) => !known.some((names) => names.has(name)));
  if (missing.length === 0) return known.map((names) => wanted.filter((name) => names.has(name)));
  const [subject, verb, pronoun] = layers.length > 1 ? ['Layers', 'have', 'They'] : ['Layer', 'has', 'It'];
  const others = listed([...new Set(known.flatMap((names) => [...names]))]) || 'none';
  throw badFile(
    `${subject} ${listed(layers.map(({ name }) => name))}`,
    `${verb} no property ${listed(missing)}. ${pronoun} ${verb} ${others}.`,
  );
}

function featureLookup(layer: FeatureLayer, names: string[], options: LookupOptions): Lookup {
  const { where, maxDistance, all, nearest } = options;
  const { kind, extent } = layer.info();
  const measures = nearest || maxDistance !== undefined || kind === 'points';
  if (measures && all && maxDistance === undefined)
    throw badFile('--all', `needs --max-distance, or every feature of ${quoted(layer.name)} would join every row.`);
  // A bad condition or distance is refused before any row is written.
  layer.count({ where, limit: 0 });
  if (maxDistance !== undefined && maxDistance < 0) throw badFile('--max-distance', 'cannot be negative.');
  const limit = all ? undefined : 1;
  return {
    layer: layer.name,
    columns: [`${layer.name}_id`, ...(measures ? [`${layer.name}_distance`] : []), ...names],
    isLonLat: extent === null,
    at: (position) =>
      layer
        .find(measures ? { near: position, maxDistance, where, limit } : { at: position, where })
        .map(({ id, distance, properties }) => [
          id,
          ...(measures ? [distance] : []),
          ...names.map((name) => (properties && Object.hasOwn(properties, name) ? properties[name] : null)),
        ]),
  };
}

async function rasterLookup(layer: RasterLayer): Promise<Lookup> {
  const { names, crs } = layer.info();
  const toRaster = await lonLatToRaster(layer);
  return {
    layer: layer.name,
    columns: names ? ['class', 'class_name'] : ['class'],
    isLonLat: crs !== null,
    at([x, y]) {
      const position = toRaster(x, y);
      const value = position ? layer.at(position) : null;
      return value === null ? [] : [names ? [value, names[value] ?? null] : [value]];
    },
  };
}

/** With no layer named, one of areas is preferred, unless the nearest feature is asked for. */
function chooseLayers(store: Store, { layer, fields, where, nearest, maxDistance }: LookupOptions) {
  const names = layerNames(store, typeof layer === 'string' ? [layer] : layer);
  const measures = nearest || maxDistance !== undefined;
  const needsFeatures = measures || fields !== undefined || where !== undefined;
  const ofAreas = needsFeatures ? (['shapes'] as const) : (['shapes', 'raster'] as const);
  const hasAreas = store.layers().some(({ kind }) => ofAreas.some((each) => each === kind));
  if (names.length === 1) {
    const takesPoints = layer !== undefined || measures || !hasAreas;
    return [chooseLayer(store, names[0], takesPoints ? [...ofAreas, 'points'] : ofAreas)];
  }
  const chosen = names.map((name) => chooseLayer(store, name, ['shapes', 'raster', 'points']));
  if (needsFeatures && chosen.every(({ kind }) => kind === 'raster'))
    throw badFile('Rasters', 'have no features for --fields, --where, --nearest or --max-distance.');
  return chosen;
}

export async function openLookups(store: Store, options: LookupOptions): Promise<Lookup[]> {
  const chosen = chooseLayers(store, options);
  const layers = chosen.flatMap(({ name, kind }): FeatureLayer[] => (kind === 'raster' ? [] : [store[kind](name)]));
  const fields = store.snapshot(() => fieldsOf(layers, options.fields));
  const lookups: Lookup[] = [];
  for (const { name } of chosen) {
    const at = layers.findIndex((layer) => layer.name === name);
    lookups.push(at < 0 ? await rasterLookup(store.raster(name)) : featureLookup(layers[at], fields[at], options));
  }
  const [onGlobe, planar] = [true, false].map((isLonLat) => lookups.find((each) => each.isLonLat === isLonLat));
  if (onGlobe && planar) {
    const problem = `takes longitude and latitude, and ${quoted(planar.layer)} is planar. Join them one at a time.`;
    throw badFile(`Layer ${quoted(onGlobe.layer)}`, problem);
  }
  return lookups;
}
