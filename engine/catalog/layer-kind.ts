import type { Checker } from '../../storage/checker.js';
import type { DiskFile } from '../../storage/disk.js';
import type { Pager } from '../../storage/pager.js';
import { isRecord } from '../arguments.js';
import type { LayerKindName } from '../types.js';

export interface LayerContext<Settings, State> {
  readonly name: string;
  readonly pager: Pager;
  /** Fixed when the layer is created. */
  readonly settings: Settings;
  /** The encoding that the layer has, which may be earlier than its kind's. */
  readonly version: number;
  /** The names of properties that records refer to. The engine adds to it, and it is saved when that happens. */
  readonly names: string[];
  /** Tree roots and counts. The engine updates it in place, and it is saved after each write. */
  readonly state: State;
  /** A nameless file beside the store, for a load that outgrows memory. The caller closes it. */
  temporaryFile(): DiskFile;
  /** Another layer, which the catalog says exists and is of this kind. */
  neighbour(name: string, kind: LayerKindName): { held(): LayerEngine<unknown> };
}

/** A layer as of one state. It is discarded when a rollback or a refresh brings another, so it never has to undo. */
export interface LayerEngine<State> {
  /** Claims every page of the layer and reports what is wrong. */
  check(checker: Checker): void;
  /** Frees every page of the layer. */
  destroy(): void;
  /** Writes a packed copy into another store. */
  copyTo(target: Pager): State;
  /** Gives back memory reserved in the pool. */
  dispose?(): void;
}

/** Settings and state are stored as JSON. */
export interface LayerKind<Settings, State, Engine extends LayerEngine<State>> {
  readonly name: LayerKindName;
  /** The encoding of this kind of layer. A release refuses layers of a later version and opens the others. */
  readonly version: number;
  /** Allocates an empty layer. */
  create(pager: Pager, settings: Settings): State;
  /** Whether values read from the catalog are safe to give to `open`. */
  isValid(settings: unknown, state: unknown, version: number): boolean;
  /** `earlier` is a reader's engine for an earlier commit. It is disposed of next, and its caches may be taken over. */
  open(context: LayerContext<Settings, State>, earlier?: Engine): Engine;
  /** Fills a new, empty layer with all that is in one of an earlier version. */
  upgrade?(old: Engine, fresh: Engine): void;
  /** The shapes layer whose changes a layer of this kind must hear of. That one lists it, and cannot be dropped. */
  follows?(settings: Settings): string;
}

export type AnyLayerKind = LayerKind<unknown, unknown, LayerEngine<unknown>>;

/** Whether `value` has every member of `model`, with whole numbers from 0 wherever that has a number. */
export function hasShapeOf(value: unknown, model: unknown): boolean {
  if (typeof model === 'number') return Number.isSafeInteger(value) && (value as number) >= 0;
  if (!isRecord(model)) return typeof value === typeof model;
  return isRecord(value) && Object.keys(model).every((key) => hasShapeOf(value[key], model[key]));
}
