import { resolve } from 'node:path';
import { Checker } from '../storage/checker.js';
import { Disk } from '../storage/disk.js';
import { hasCode, Q0Error } from '../storage/errors.js';
import { isPageSize } from '../storage/file-header.js';
import type { FileSystem } from '../storage/file-system.js';
import { checkFreeList } from '../storage/free-list.js';
import type { Database } from '../wal/database.js';
import { Reader } from '../wal/reader.js';
import { Writer } from '../wal/writer.js';
import { invalid, readBoolean, readChoice, readNonNegative, readOptions, readPath } from './arguments.js';
import { Catalog } from './catalog/catalog.js';
import type { AnyLayerKind } from './catalog/layer-kind.js';
import { pointsKind } from './layers/points/engine.js';
import { PointsLayer } from './layers/points/layer.js';
import { type PointsOptions, requestPoints } from './layers/points/settings.js';
import { rasterKind } from './layers/raster/engine.js';
import { RasterLayer } from './layers/raster/layer.js';
import { type RasterOptions, requestRaster } from './layers/raster/settings.js';
import { regionsKind } from './layers/regions/engine.js';
import { RegionsLayer } from './layers/regions/layer.js';
import { type RegionsOptions, requestRegions } from './layers/regions/settings.js';
import { shapesKind } from './layers/shapes/engine.js';
import { ShapesLayer } from './layers/shapes/layer.js';
import { requestShapes, type ShapesOptions } from './layers/shapes/settings.js';
import { trackerKind } from './layers/tracker/engine.js';
import { Tracker } from './layers/tracker/layer.js';
import { requestTracker, type TrackerOptions } from './layers/tracker/settings.js';
import type { AnyProperties } from './query/types.js';
import { serialize } from './serialize.js';
import type { LayerKindName } from './types.js';

/** Listed on demand, because naming a kind makes the bundle compile its code. */
const KINDS: Iterable<AnyLayerKind> = {
  [Symbol.iterator]: () => ([shapesKind, pointsKind, regionsKind, rasterKind, trackerKind] as AnyLayerKind[]).values(),
};

export interface OpenOptions {
  /** A read-only store takes no lock, writes nothing and is never created. Default false. */
  readOnly?: boolean;
  /** For a new store: a power of two from 512 to 65536. Default 4096. */
  pageSize?: number;
  /** The buffer pool's budget. It holds at least two pages and at most 2 GiB. Default 64 MiB. */
  cacheBytes?: number;
  /** With 'normal', commits are not synced: a power loss may undo the latest ones, but harms nothing. Default 'full'. */
  durability?: 'full' | 'normal';
  /** The size at which the log is copied into the store file. Default 4 MiB. */
  checkpointBytes?: number;
  /** How old a reader's commit may be before a query looks for a newer one, in milliseconds. Default 1000. */
  refreshInterval?: number;
  /** How long a writer blocks, waiting for another to close, before it throws `LOCKED`, in milliseconds. Default 0. */
  lockTimeout?: number;
}

export interface Stats {
  pageRequests: number;
  pageReads: number;
  pageWrites: number;
  logWrites: number;
  syncs: number;
  cachedBytes: number;
}

export interface CheckReport {
  ok: boolean;
  problems: string[];
}

/** Carries a failed check out through a reader's retries, which tell damage from a commit that has moved on. */
class FailedCheck extends Q0Error {
  constructor(readonly problems: string[]) {
    super('CORRUPT', problems[0]);
  }
}

function requireSynchronous<Result>(result: Result): Result {
  if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return result;
  throw new Q0Error(
    'INVALID_ARGUMENT',
    'The callback returned a promise. Await its inputs first, then call synchronously.',
  );
}

function readCallback<Result>(callback: () => Result): () => Result {
  if (typeof callback !== 'function') throw invalid('The callback', 'a function', callback);
  // These are refused before they run: whatever followed an await would happen outside the transaction.
  if (/Async|Generator/.test(Object.prototype.toString.call(callback))) {
    throw new Q0Error(
      'INVALID_ARGUMENT',
      'The callback is async or a generator. Await its inputs first, then call synchronously.',
    );
  }
  return () => requireSynchronous(callback());
}

/** An open store file. Get one from `open`. */
export class Store {
  readonly #database: Database;
  readonly #catalog: Catalog;

  /** @internal */
  constructor(database: Database) {
    this.#database = database;
    this.#catalog = new Catalog(database, KINDS);
  }

  /** A layer of GeoJSON features. `P` is the type of their properties, which the store takes on trust. */
  shapes<P = AnyProperties>(name: string, options?: ShapesOptions): ShapesLayer<P> {
    return new ShapesLayer(this.#catalog.open(name, shapesKind, requestShapes(options)));
  }

  /** A layer of points in 2 to 8 dimensions. */
  points<P = AnyProperties>(name: string, options?: PointsOptions): PointsLayer<P> {
    return new PointsLayer(this.#catalog.open(name, pointsKind, requestPoints(options)));
  }

  /** A layer of overlapping objects on an integer grid. */
  regions(name: string, options?: RegionsOptions): RegionsLayer {
    return new RegionsLayer(this.#catalog.open(name, regionsKind, requestRegions(options)));
  }

  /** A layer with one class in each cell. */
  raster(name: string, options?: RasterOptions): RasterLayer {
    return new RasterLayer(this.#catalog.open(name, rasterKind, requestRaster(options)));
  }

  /** Moving objects, with events as they enter and leave the features of a shapes layer. */
  tracker<P = AnyProperties>(name: string, options?: TrackerOptions): Tracker<P> {
    const request = requestTracker(options, (fences) => this.shapes(fences).info().extent);
    return new Tracker(this.#catalog.open(name, trackerKind, request));
  }

  /** The layers, in order of name. */
  layers(): { name: string; kind: LayerKindName }[] {
    return this.#database.read(() => this.#catalog.list());
  }

  /** Removes a layer and frees its pages for reuse. One that a tracker uses is refused. */
  drop(name: string): void {
    this.#catalog.drop(name);
  }

  /** Commits everything that `change` writes, or nothing if it throws. Transactions nest. */
  transaction<Result>(change: () => Result): Result {
    return this.#database.write(readCallback(change));
  }

  /** Runs several queries on one commit. In a reader, `queries` may be run again if a checkpoint overtakes it. */
  snapshot<Result>(queries: () => Result): Result {
    return this.#database.read(readCallback(queries));
  }

  /** Moves a reader to the latest commit, or to the file that now has the store's name. Returns whether it moved. */
  refresh(): boolean {
    return this.#database.refresh();
  }

  /** Copies the log into the store file. Returns false if a reader's check or backup is holding that off. */
  checkpoint(): boolean {
    return this.#database.checkpoint();
  }

  /** Writes the latest commit to one self-contained file. A store already at that path is replaced atomically. */
  backup(path: string | URL): void {
    this.#database.backup(readPath('The backup path', path));
  }

  /** The latest commit as the bytes of a store file, for `openMemory` or to be written anywhere. */
  serialize(): Uint8Array {
    return serialize(this.#database);
  }

  /** Rewrites the store in the latest format, with no free pages and with its blocks packed. */
  vacuum(): void {
    this.#database.rebuild((pager) => this.#catalog.copyTo(pager));
  }

  /** Verifies every checksum, the rules of every tree, and that each page has exactly one owner. */
  check(): CheckReport {
    const database = this.#database;
    try {
      database.readAll(() => {
        const checker = new Checker(database.pager.meta.pageCount);
        database.verifyPages(checker);
        checker.inspect('free list', () => checkFreeList(database.pager, checker));
        this.#catalog.check(checker);
        checker.reportUnownedPages();
        if (checker.problems.length > 0) throw new FailedCheck(checker.problems);
      });
      return { ok: true, problems: [] };
    } catch (error) {
      if (!hasCode(error, 'CORRUPT')) throw error;
      return { ok: false, problems: error instanceof FailedCheck ? error.problems : [error.message] };
    }
  }

  /** The file's page size, its pages, and how many of those are free. */
  info(): { pageSize: number; pages: number; freePages: number } {
    return this.#database.read(() => {
      const { pageSize, meta } = this.#database.pager;
      return { pageSize, pages: meta.pageCount, freePages: meta.freeCount };
    });
  }

  /** Counts since the store was opened, or since `resetStats`. */
  stats(): Stats {
    this.#database.requireOpen();
    return { ...this.#database.disk.counters, cachedBytes: this.#database.pager.pool.cachedBytes };
  }

  resetStats(): void {
    this.#database.requireOpen();
    this.#database.disk.counters.reset();
  }

  /** A writer leaves one file behind. Closing twice does nothing. */
  close(): void {
    this.#database.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

/** @internal */
export function openDatabase(fileSystem: FileSystem, path: string | URL, options?: OpenOptions): Database {
  return openResolved(fileSystem, resolve(readPath('The store path', path)), options);
}

/** @internal */
export function openResolved(fileSystem: FileSystem, name: string, options?: OpenOptions): Database {
  const given = readOptions(options, [
    'readOnly',
    'pageSize',
    'cacheBytes',
    'durability',
    'checkpointBytes',
    'refreshInterval',
    'lockTimeout',
  ]);
  const pageSize = given.pageSize ?? 4096;
  if (typeof pageSize !== 'number' || !isPageSize(pageSize)) {
    throw invalid('pageSize', 'a power of two from 512 to 65536', pageSize);
  }
  const settings = {
    pageSize,
    cacheBytes: readNonNegative('cacheBytes', given.cacheBytes ?? 64 << 20),
    durability: readChoice('durability', given.durability ?? 'full', ['full', 'normal']),
    checkpointBytes: Math.ceil(readNonNegative('checkpointBytes', given.checkpointBytes ?? 4 << 20)),
    refreshInterval: readNonNegative('refreshInterval', given.refreshInterval ?? 1000),
    lockTimeout: readNonNegative('lockTimeout', given.lockTimeout ?? 0),
  };
  const disk = new Disk(fileSystem);
  return readBoolean('readOnly', given.readOnly ?? false)
    ? new Reader(disk, name, settings)
    : Writer.open(disk, name, settings);
}
