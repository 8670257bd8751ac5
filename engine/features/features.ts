import type { Checker } from '../../storage/checker.js';
import type { Pager } from '../../storage/pager.js';
import type { PackedGeometry } from '../geometry/packed.js';
import type { Rectangle } from '../geometry/segment.js';
import type { Id } from '../types.js';
import type { Feature, Properties } from './feature.js';
import type { Hit } from './hit.js';
import type { PropertyIndex } from './property-index.js';

/** The features of a layer, for reading: a `FeatureTable`, or a table of format 1. */
export interface Features {
  readonly pager: Pager;
  readonly state: { readonly count: number; readonly nextId: number };
  readonly indexes: PropertyIndex[];
  has(id: Id): boolean;
  get(id: Id, place?: number): Feature | undefined;
  properties(id: Id, place?: number): Properties | undefined;
  /** Deeply frozen, and perhaps the object that an earlier call gave. The feature must be stored. */
  sharedProperties(id: Id, place: number): Properties;
  /** Good until the next call. The feature must be stored. */
  shape(id: Id, place: number): PackedGeometry;
  /** The feature must be stored. */
  placeOf(id: Id): number;
  /** Those of a large feature's figure, if they are known without reading it. */
  boundsOf(id: Id, place: number): (Rectangle & { vertexCount: number }) | undefined;
  /** Every feature, in the order that `features()` promises. */
  inOrder(): Iterable<Feature>;
  /** Every feature, in the order that is cheapest to read. */
  hits(): Iterable<Hit>;
  /** Every feature whose id has this key or a later one, in the order of the keys. */
  hitsByKey(from?: Uint8Array): Iterable<Hit>;
  /** Claims the table's pages and checks that its trees agree. */
  check(checker: Checker): void;
  destroy(): void;
  /** Gives back memory reserved in the pool. */
  dispose(): void;
}
