/**
 * Runs the synchronous engine on a file that arrives later. The engine has an ordinary `Reader`, whose file throws
 * when it is asked for a page that has not arrived. That attempt is void, whatever it returns. The pages are fetched, and
 * the query runs again, as it would after a checkpoint.
 */
import { Store } from '../../engine/store.js';
import { Disk } from '../../storage/disk.js';
import { Q0Error } from '../../storage/errors.js';
import { MemoryFile, MemoryFileSystem } from '../../storage/memory-file-system.js';
import type { DatabaseOptions } from '../../wal/database.js';
import { Reader } from '../../wal/reader.js';
import type { Origin } from './origin.js';
import { Reading } from './reading.js';
import type { Settings } from './settings.js';
import type { Version } from './version.js';

/** How often one call may find that the file has been replaced. */
const MAX_REPLACEMENTS = 4;
/** How much a search may ask for in one round trip. An iterator may never need it all. */
const MAX_NAMED_BYTES = 4 << 20;
const NOT_HERE = new Error('the page has not arrived');
/** Stands for a page that keeps arriving damaged. The engine then reports it as it would on a disk. */
const DAMAGED = new Uint8Array(0);

/** The pages that a call holds. An iterator keeps its own from step to step. */
export interface Holdings {
  reading?: Reading;
}

/** A version as the engine's file. */
class VersionFile extends MemoryFile {
  constructor(
    private readonly version: Version,
    private readonly pageOf: (page: number) => Uint8Array,
  ) {
    super();
  }

  override read(into: Uint8Array, offset: number, length: number, position: number): number {
    const { pageSize } = this.version.header;
    const start = position % pageSize;
    const part = this.pageOf(Math.floor(position / pageSize)).subarray(start, start + length);
    into.set(part, offset);
    return part.length;
  }

  override size(): number {
    return this.version.size;
  }
}

export class Runner {
  readonly store: Store;
  private readonly fileSystem = new MemoryFileSystem();
  private readonly database: Reader;
  /** That of the attempt under way. */
  private reading: Reading | undefined;
  private lastKind = 0;
  private refreshedAt = Date.now();
  private refreshing: Promise<boolean> | undefined;

  constructor(
    private readonly origin: Origin,
    private readonly settings: Settings,
  ) {
    this.mount(origin.version);
    // The pool gets half of the budget, and the pages that were read ahead the other half.
    const options = { cacheBytes: settings.cacheBytes / 2, refreshInterval: Infinity } as DatabaseOptions;
    this.database = new Reader(new Disk(this.fileSystem), settings.name, options);
    this.store = new Store(this.database);
    this.watchPager();
    origin.onReplaced = (version) => this.replace(version);
  }

  /** Whether the attempt under way has lacked a page. */
  get isVoid(): boolean {
    return this.reading !== undefined && this.reading.wanted.size > 0;
  }

  async refresh(): Promise<boolean> {
    this.database.requireOpen();
    const startedAt = Date.now();
    const hasMoved = await this.origin.refresh();
    this.refreshedAt = startedAt;
    return hasMoved;
  }

  /** Every call waits here, so one that is made by a filter cannot start inside another. */
  async refreshIfDue(): Promise<void> {
    if (Math.abs(Date.now() - this.refreshedAt) < this.settings.refreshInterval) return;
    this.refreshing ??= this.refresh().finally(() => {
      this.refreshing = undefined;
    });
    await this.refreshing;
  }

  /** The outcome of the first attempt at `query` that lacks no page. All its pages are of one version. */
  async run<Result>(query: (version: Version) => Result, holdings: Holdings = {}): Promise<Result> {
    for (let replacements = 0; replacements <= MAX_REPLACEMENTS; ) {
      const { version } = this.origin;
      if (holdings.reading?.version !== version) holdings.reading = new Reading(version);
      const { reading } = holdings;
      reading.wanted.clear();
      reading.obstacle = undefined;
      this.reading = reading;
      try {
        const result = query(version);
        if (!this.isVoid) return result;
      } catch (error) {
        if (!this.isVoid) throw error;
      } finally {
        this.reading = undefined;
      }
      if (!(await this.fetchWanted(reading)) || this.origin.version !== version) replacements++;
    }
    throw new Q0Error(
      'SNAPSHOT_EXPIRED',
      `${this.settings.name} was another version at each of ${MAX_REPLACEMENTS + 1} tries to read it. Try again.`,
    );
  }

  /** False if the server answered from another version. */
  private async fetchWanted(reading: Reading): Promise<boolean> {
    const { version, wanted, held, suspects } = reading;
    const { maxFetchBytes, name } = this.settings;
    const spareBytes = maxFetchBytes - reading.heldBytes - wanted.size * version.header.pageSize;
    if (spareBytes < 0) {
      const problem = `This call needs more than ${maxFetchBytes} bytes of ${name}.`;
      throw new Q0Error('LIMIT', `${problem} Ask for less at a time, or raise maxFetchBytes.`);
    }
    const ranges = reading.plan(spareBytes);
    if (ranges.length > 0) this.origin.fetch(version, ranges);
    const arrivals = await Promise.all(new Set(Array.from(wanted, (page) => version.arriving.get(page))));
    if (arrivals.includes(undefined)) return false;
    for (const pages of arrivals) for (const [page, image] of pages ?? []) held.set(page, image);
    for (const page of wanted) {
      if (reading.get(page)) continue;
      if (suspects.has(page)) held.set(page, DAMAGED);
      suspects.add(page);
    }
    return true;
  }

  private mount(version: Version): void {
    const pageOf = (page: number): Uint8Array => {
      const reading = this.reading?.version === version ? this.reading : undefined;
      if (!reading?.lacks(page)) return (reading ?? version).get(page) ?? DAMAGED;
      reading.obstacle ??= { page, kind: this.lastKind };
      throw NOT_HERE;
    };
    this.fileSystem.files.set(this.settings.name, new VersionFile(version, pageOf));
  }

  private replace(version: Version): void {
    const { files } = this.fileSystem;
    const previous = files.get(this.settings.name) as VersionFile;
    this.mount(version);
    try {
      this.database.refresh();
    } catch (error) {
      files.set(this.settings.name, previous);
      throw error;
    }
    this.watchPager();
  }

  private watchPager(): void {
    const { pager } = this.database;
    pager.trace = (_, kind) => {
      this.lastKind = kind;
    };
    pager.lacks = (page) => {
      const { reading } = this;
      // Past the limit the search is told nothing, so it reads the page and stops there.
      const hasRoom = reading !== undefined && reading.wanted.size * pager.pageSize < MAX_NAMED_BYTES;
      return hasRoom && pager.pool.peek(page) === undefined && reading.lacks(page);
    };
  }
}
