import type { Geometry } from 'geojson';
import type { Area, Box, Circle, Id, Position, Positioned } from '../types.js';

/** The properties of a layer that has not been given a type. */
// biome-ignore lint/suspicious/noExplicitAny: as in GeoJSON's own types, which untyped layers have always had
export type AnyProperties = Record<string, any>;

type Item<Value> = Value extends readonly (infer Element)[] ? Element : Value;
/** A Date is stored as its text, and may stand for that. */
type Operand<Value> = Value | Item<Value> | null | (string extends Item<Value> ? Date : never);

export interface Operators<Value = unknown> {
  $eq?: Operand<Value>;
  $ne?: Operand<Value>;
  $gt?: Operand<Value>;
  $gte?: Operand<Value>;
  $lt?: Operand<Value>;
  $lte?: Operand<Value>;
  $in?: readonly Operand<Value>[];
  $nin?: readonly Operand<Value>[];
  $exists?: boolean;
  $not?: Operators<Value>;
}

/** The paths that go on below a value, for as many steps as `Left` is long. */
type PathsBelow<Value, Left extends unknown[]> = Left extends [unknown, ...infer Rest]
  ? Value extends readonly (infer Element)[]
    ? `${number}` | `${number}.${PathsBelow<Element, Rest>}` | PathsBelow<Element, Rest>
    : Value extends object
      ? { [Key in keyof Value & string]: Key | `${Key}.${PathsBelow<Value[Key], Rest>}` }[keyof Value & string]
      : unknown extends Value
        ? string
        : never
  : string;

/** The name of a property, or a dotted path into one. */
export type PropertyPath<P> = string extends keyof P ? string : PathsBelow<P, [1, 1, 1, 1]>;

/** MongoDB's filter syntax: `{ open: true, seats: { $gte: 4 } }`. */
export type Where<P = AnyProperties> = string extends keyof P
  ? Record<string, unknown>
  : { [Key in keyof P]?: Operand<P[Key]> | Operators<P[Key]> } & {
      [Path in Exclude<PropertyPath<P>, keyof P>]?: unknown;
    } & { $and?: readonly Where<P>[]; $or?: readonly Where<P>[]; $not?: Where<P> };

/** What narrows the answer of any query. */
export interface Narrowing<P = AnyProperties> {
  where?: Where<P>;
  /** Only features for which this returns true count. It must be synchronous, and may not change the layer. */
  filter?: (id: Id) => boolean;
  limit?: number;
}

export interface BoundaryOption {
  /** With 'exclude', what only touches does not count. Default 'include'. */
  boundary?: 'include' | 'exclude';
}

export interface Query<P = AnyProperties> extends Narrowing<P>, BoundaryOption {
  /** At most one of these four. With none, the query is of the whole layer. A `Box` is for points layers. */
  at?: Position | Positioned;
  intersecting?: Area | Box;
  within?: Area | Box;
  enclosing?: Area | Box;
  /** Nearest first, each with its distance. */
  near?: Position | Exclude<Area, readonly number[]>;
  maxDistance?: number;
  /** With 'boundary', distance is to the outline, from inside too. Default 'feature'. */
  to?: 'feature' | 'boundary';
  /** By properties; then by distance, then by id. */
  orderBy?: { [Path in PropertyPath<P>]?: 'asc' | 'desc' };
  /** Whether matches come with their geometry. Default false. */
  geometry?: boolean;
}

export interface Match<P = AnyProperties, G = Geometry | Circle> {
  id: Id;
  /** Deeply frozen, as other calls may get the same object. */
  properties: Readonly<P> | null;
  distance?: number;
  geometry?: G | null;
}

export interface NearestOptions<P = AnyProperties> extends Narrowing<P> {
  /** How many to return. Default 1, or `limit` if that is given. */
  k?: number;
  maxDistance?: number;
}

export interface JoinOptions<P = AnyProperties, Other = AnyProperties> {
  /** Read as "this feature is … the other". Default 'intersecting'. */
  predicate?: 'intersecting' | 'within' | 'enclosing' | 'nearest';
  /** For 'nearest'. With 'intersecting' it gives every pair within this distance. */
  maxDistance?: number;
  where?: Where<P>;
  otherWhere?: Where<Other>;
}

export interface JoinedPair {
  id: Id;
  other: Id;
  distance?: number;
}
