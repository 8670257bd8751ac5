/** What a query needs of a layer's spatial index. Shapes and points each give it their own way. */
import type { Features } from '../features/features.js';
import type { Hit } from '../features/hit.js';
import type { QueryArea } from '../geometry/query-area.js';
import type { Plan } from '../planner/explain.js';
import type { Id, Position } from '../types.js';
import type { Clause } from './request.js';
import type { JoinedPair, JoinOptions } from './types.js';
import type { Condition } from './where.js';

export interface NearHit extends Hit {
  distance: number;
}

/** The features that meet a spatial clause. */
export interface Selection {
  /** All of them, in order. */
  ids(plan?: Plan): Id[];
  /** All of them, each once, some at a time and in bounded memory. Other queries may run between the batches. */
  batches(plan?: Plan): Iterable<Hit[]>;
  /** Tests one feature by its record. */
  holds(feature: Hit): boolean;
}

export interface NearestRequest {
  k: number;
  maxDistance: number;
  /** A quick first test, which requests no pages and calls no code of the user's. */
  admits?: (id: Id) => boolean;
  /** The full test. It is asked in roughly ascending order of distance, and may do anything but change the layer. */
  accepts?: (feature: NearHit) => boolean;
}

/** What distances are measured from. */
export interface Origin {
  /** By distance and then id. */
  nearest(request: NearestRequest, plan?: Plan): NearHit[];
  /** Measures one feature by its record. Infinity if it has no geometry. */
  distanceTo(feature: Hit): number;
}

/** Some points: each has an id, and `width` numbers that start with its x and y. */
export interface Positions {
  readonly ids: Id[];
  readonly numbers: Float64Array;
  readonly width: number;
}

export interface Join {
  predicate: NonNullable<JoinOptions['predicate']>;
  maxDistance: number | undefined;
  where: Condition | undefined;
  otherWhere: Condition | undefined;
}

export interface Searchable {
  readonly table: Features;
  readonly isGlobe: boolean;
  /** These two validate what the caller gave, which may also be a `QueryArea`. */
  select(clause: Clause, subject: unknown, includesBoundary: boolean): Selection;
  origin(near: unknown, toBoundary: boolean): Origin;
  /** A stored feature, as the area of a query on any layer. */
  areaOf(feature: Hit): QueryArea;
  /** Where a feature is, if it is a point that `other` can search from. */
  positionOf?(feature: Hit, other: Searchable): Position | undefined;
  /** All of a layer of points, with neighbours together. Each batch is good until the next. */
  positions?(): Iterable<Positions>;
  /** The pairs of a join of `own` to this layer, some at a time, if there is a quicker way than a query for each. */
  joinedBy?(own: Searchable, features: Iterable<Hit>, join: Join): Iterable<JoinedPair[]> | undefined;
}
