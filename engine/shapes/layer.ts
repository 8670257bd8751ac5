import { hasCode } from '../../storage/errors.js';
import { invalid, isIterable, isList, readChoice, readOptions } from '../arguments.js';
import type { Slot } from '../catalog/slot.js';
import type { Feature, FeatureInput, Properties } from '../features/feature.js';
import { readId } from '../features/id.js';
import type { Antimeridian } from '../geometry/globe.js';
import type { BBox, Id, LayerInfo, Position } from '../types.js';
import { idsAt, idsAtMany } from './at.js';
import type { ShapesEngine } from './engine.js';
import { toFeature } from './feature-table.js';

export interface AtOptions {
  /** Whether a point on a feature's boundary counts as in it. Default 'include'. */
  boundary?: 'include' | 'exclude';
}

export interface ShapesInfo extends LayerInfo {
  kind: 'shapes';
  /** Cells that space is divided into, and the leaf blocks that hold them. */
  entries: number;
  leafBlocks: number;
  /** Null for longitude and latitude. */
  extent: BBox | null;
  antimeridian: Antimeridian;
  precision: number | null;
}

function includesBoundary(options: AtOptions | undefined): boolean {
  const { boundary = 'include' } = readOptions(options, ['boundary']);
  return readChoice('boundary', boundary, ['include', 'exclude']) === 'include';
}

function lookUp(engine: ShapesEngine, position: Position, inclusive: boolean): Id[] {
  const x = position[0];
  const y = position[1];
  if (typeof x !== 'number' || typeof y !== 'number') throw invalid('A position', '[x, y]', position);
  return idsAt(engine, x, y, inclusive);
}

/** GeoJSON features. Answers are exact for the coordinates given, and ids come in ascending order, numbers first. */
export class ShapesLayer {
  readonly #slot: Slot<ShapesEngine>;

  /** @internal */
  constructor(slot: Slot<ShapesEngine>) {
    this.#slot = slot;
  }

  get name(): string {
    return this.#slot.name;
  }

  /** The features that hold the point. */
  at(position: Position, options?: AtOptions): Id[] {
    if (!Array.isArray(position) && !isList(position)) throw invalid('A position', '[x, y]', position);
    const inclusive = options === undefined || includesBoundary(options);
    try {
      return lookUp(this.#slot.engine(), position, inclusive);
    } catch (error) {
      if (!hasCode(error, 'CORRUPT')) throw error;
      return this.#atWithRetries(position, inclusive);
    }
  }

  #atWithRetries(position: Position, inclusive: boolean): Id[] {
    return this.#slot.read((engine) => lookUp(engine, position, inclusive));
  }

  /** `at` for each pair of `xy`, all on one commit. Point i is in `ids[offsets[i]]` up to `ids[offsets[i + 1]]`. */
  atMany(xy: Float64Array, options?: AtOptions): { offsets: Uint32Array; ids: Id[] } {
    if (Object.prototype.toString.call(xy) !== '[object Float64Array]' || xy.length % 2 !== 0) {
      throw invalid('The points', 'a Float64Array of x, y pairs', xy);
    }
    const inclusive = includesBoundary(options);
    return this.#slot.read((engine) => idsAtMany(engine, xy, inclusive));
  }

  /**
   * Adds features in bulk, atomically and in bounded memory, and returns how many. A feature replaces a stored one
   * with the same id. An id that comes twice in the load is `DUPLICATE_ID`.
   */
  load(features: Iterable<FeatureInput>): number {
    if (!isIterable(features)) throw invalid('The features', 'an array or other synchronous iterable', features);
    return this.#slot.write((engine) => engine.change().load(features), true);
  }

  /** Stores a feature in place of any with the same id. One without an id gets an unused number. */
  put(feature: FeatureInput): Id {
    return this.#slot.write((engine) => engine.change().put(feature));
  }

  /** Returns false if there was no such feature. */
  delete(id: Id): boolean {
    const key = readId(id);
    return this.#slot.writeIf(
      (engine) => engine.table.placeOf(key) !== undefined,
      (engine) => engine.change().delete(key),
    );
  }

  get(id: Id): Feature | undefined {
    const key = readId(id);
    return this.#slot.read((engine) => engine.table.get(key));
  }

  /** Like `get(id)?.properties`, without reading the geometry. */
  properties(id: Id): Properties | undefined {
    const key = readId(id);
    return this.#slot.read((engine) => engine.table.properties(key));
  }

  /** Every feature, in the order stored. If the layer changes meanwhile, the next step is `SNAPSHOT_EXPIRED`. */
  features(): IterableIterator<Feature> {
    return this.#slot.iterate(function* (engine) {
      for (const feature of engine.table.scan()) yield toFeature(feature);
    });
  }

  info(): ShapesInfo {
    return this.#slot.read(({ table, tree, space }) => ({
      name: this.name,
      kind: 'shapes',
      count: table.state.count,
      height: tree.state.height,
      pages: this.#slot.pages,
      fill: tree.fill,
      entries: tree.state.entries,
      leafBlocks: tree.state.leafBlocks,
      ...structuredClone(space.settings),
    }));
  }
}
