/** What a join adds to a row: the names of its columns, and their values at a position. */
import type { Id, RasterLayer, ShapesLayer, Store } from '../../engine/index.js';
import { chooseLayer } from '../choose-layer.js';
import { badFile } from '../import/errors.js';
import { lonLatToRaster } from '../import/raster/placement.js';
import { listed, quoted } from '../words.js';

const MAX_COLUMNS = 2000;
const MAX_REMEMBERED = 10_000;

export interface Lookup {
  layer: string;
  columns: string[];
  /** Whether positions are longitude and latitude. */
  isLonLat: boolean;
  /** One list of values for each feature there. To be called inside a snapshot. */
  at(x: number, y: number): unknown[][];
  /** To be called at the start of each snapshot. */
  forget(): void;
}

/** A table's header comes first, so every name must be known before any row is joined. */
function propertyNames(layer: ShapesLayer, wanted: string[] | undefined): string[] {
  const names = new Set<string>();
  for (const { properties } of layer.features()) {
    for (const name of Object.keys(properties ?? {})) names.add(name);
    if (wanted?.every((name) => names.has(name))) return wanted;
    if (!wanted && names.size > MAX_COLUMNS) {
      throw badFile(
        `Layer ${quoted(layer.name)}`,
        `has more than ${MAX_COLUMNS} properties. Choose some with --fields.`,
      );
    }
  }
  const missing = wanted?.filter((name) => !names.has(name));
  if (!missing) return [...names];
  throw badFile(
    `Layer ${quoted(layer.name)}`,
    `has no property ${listed(missing)}. It has ${listed([...names]) || 'none'}.`,
  );
}

function shapesLookup(layer: ShapesLayer, names: string[]): Lookup {
  const remembered = new Map<Id, unknown[]>();
  const valuesOf = (id: Id): unknown[] => {
    let values = remembered.get(id);
    if (!values) {
      const properties = layer.properties(id) ?? {};
      values = [id, ...names.map((name) => (Object.hasOwn(properties, name) ? properties[name] : null))];
      if (remembered.size < MAX_REMEMBERED) remembered.set(id, values);
    }
    return values;
  };
  return {
    layer: layer.name,
    columns: [`${layer.name}_id`, ...names],
    isLonLat: layer.info().extent === null,
    at: (x, y) => layer.at([x, y]).map(valuesOf),
    forget: () => remembered.clear(),
  };
}

async function rasterLookup(layer: RasterLayer): Promise<Lookup> {
  const { names, crs } = layer.info();
  const toRaster = await lonLatToRaster(layer);
  return {
    layer: layer.name,
    columns: names ? ['class', 'class_name'] : ['class'],
    isLonLat: crs !== null,
    at(x, y) {
      const position = toRaster(x, y);
      const value = position ? layer.at(position) : null;
      return value === null ? [] : [names ? [value, names[value] ?? null] : [value]];
    },
    forget() {},
  };
}

export async function openLookup(
  store: Store,
  layer: string | undefined,
  fields: string[] | undefined,
): Promise<Lookup> {
  const { name, kind } = chooseLayer(store, layer, fields ? ['shapes'] : ['shapes', 'raster']);
  if (kind === 'raster') return rasterLookup(store.raster(name));
  const shapes = store.shapes(name);
  return shapesLookup(
    shapes,
    store.snapshot(() => propertyNames(shapes, fields)),
  );
}
