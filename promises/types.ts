/** The types of a store behind promises, derived from those of the store itself. */
import type {
  Cover,
  PointsLayer,
  PointsOptions,
  ShapesLayer,
  ShapesOptions,
  Store,
  Tracker,
  TrackerOptions,
} from '../engine/index.js';
import type { AnyProperties } from '../engine/query/types.js';

type Data = readonly unknown[] | ArrayBufferView | ReadonlyMap<unknown, unknown> | string;
/** A layer of features, whatever the type of their properties. */
interface Findable {
  readonly name: string;
  find(query: never): unknown;
}
/** What stays with the store, and is reached through a handle. */
type Resident = Cover | Findable | { readonly name: string; info(): unknown };

/** A layer that is passed to a method must be of the same store. A cover may also be one that was made here. */
type Argument<Given, Hidden> = Given extends Resident
  ? Given extends Findable
    ? Findable
    : Handle<Given, Hidden> | Extract<Given, Cover>
  : Given extends Iterable<infer Item>
    ? Given extends Data
      ? Given
      : Given | AsyncIterableIterator<Item>
    : Given;
type Arguments<Given extends unknown[], Hidden> = { [Index in keyof Given]: Argument<Given[Index], Hidden> };

/** A promise of an iterator, which `for await` also takes as it is. */
export type Iteration<Item> = Promise<AsyncIterableIterator<Item>> & AsyncIterable<Item>;

type Outcome<Result, Hidden> = [Result] extends [Resident]
  ? Promise<Handle<Result, Hidden>>
  : [Result] extends [Data]
    ? Promise<Result>
    : [Result] extends [Iterable<infer Item>]
      ? Iteration<Item>
      : Promise<Result>;

type Signature<Given extends unknown[], Result, Hidden> = (
  ...given: Arguments<Given, Hidden>
) => Outcome<Awaited<Result>, Hidden>;

/** Inference sees as many overloads as it is asked for, and repeats one where there are fewer. */
type Method<Member, Hidden> = Member extends {
  (...given: infer A): infer AResult;
  (...given: infer B): infer BResult;
  (...given: infer C): infer CResult;
  (...given: infer D): infer DResult;
  (...given: infer E): infer EResult;
  (...given: infer F): infer FResult;
  (...given: infer G): infer GResult;
  (...given: infer H): infer HResult;
}
  ? Signature<A, AResult, Hidden> &
      Signature<B, BResult, Hidden> &
      Signature<C, CResult, Hidden> &
      Signature<D, DResult, Hidden> &
      Signature<E, EResult, Hidden> &
      Signature<F, FResult, Hidden> &
      Signature<G, GResult, Hidden> &
      Signature<H, HResult, Hidden>
  : Member;

/** A layer, cover or store whose methods return promises, less the `Hidden` ones. */
export type Handle<Target, Hidden = never> = {
  readonly [Name in keyof Target as Exclude<Name, Hidden | symbol>]: Method<Target[Name], Hidden>;
};

/** A mapped type loses a method's type parameters, so these are spelt out. */
interface TypedLayers<Hidden> {
  shapes<P = AnyProperties>(name: string, options?: ShapesOptions): Promise<Handle<ShapesLayer<P>, Hidden>>;
  points<P = AnyProperties>(name: string, options?: PointsOptions): Promise<Handle<PointsLayer<P>, Hidden>>;
  tracker<P = AnyProperties>(name: string, options?: TrackerOptions): Promise<Handle<Tracker<P>, Hidden>>;
}

/** A callback cannot hold a store across an await, so `transaction` and `snapshot` are left out. */
export type StoreHandle<Hidden = never> = Handle<
  Omit<Store, 'transaction' | 'snapshot' | keyof TypedLayers<Hidden>>,
  Hidden
> &
  TypedLayers<Hidden> &
  AsyncDisposable;
