/**
 * The changes since the last commit, and the savepoints that can undo them.
 *
 * A changed page is in the pool or, once evicted, in one of two places. A large transaction writes its new pages
 * straight past the committed end of the store file, where no commit can see them. All others wait in a temporary
 * file. The log therefore only ever receives whole commits, with each page once.
 */
import type { Disk } from '../storage/disk.js';
import { corrupt } from '../storage/errors.js';
import type { Meta } from '../storage/meta.js';
import { isSealed, sealPage } from '../storage/page.js';
import { type Backing, Pager } from '../storage/pager.js';
import { RUN_BYTES, writePages } from './page-runs.js';
import type { Snapshot } from './snapshot.js';
import { SpillFile } from './spill-file.js';

/** Growth in pages from which writing them once is worth a second sync. Bulk loads start sooner. */
const DIRECT_GROWTH = 1024;
const BULK_DIRECT_GROWTH = 16;
/** Memory for the images that savepoints keep. The rest go to the temporary file. */
const UNDO_BYTES = 1 << 20;

/** A page at a savepoint: its image, the seat that has its image, or null if it was as committed. */
type Undo = Buffer | number | null;

interface Savepoint {
  meta: Meta;
  undo: Map<number, Undo>;
}

export class Transaction implements Backing {
  readonly pager: Pager;
  /** Set by a bulk load, until the transaction ends. */
  bulk = false;
  private readonly savepoints: Savepoint[] = [];
  private readonly spillFile: SpillFile;
  private readonly spilled = new Map<number, number>();
  private wroteDirectly = false;
  private readonly retired = new Set<number>();
  private readonly spareImages: Buffer[] = [];
  private imageCount = 0;

  constructor(
    private readonly disk: Disk,
    private readonly snapshot: Snapshot,
    cacheBytes: number,
  ) {
    this.spillFile = new SpillFile(disk, snapshot.file.path);
    this.pager = new Pager(snapshot.header.pageSize, cacheBytes, disk.counters, { ...snapshot.meta }, this);
  }

  get hasChanges(): boolean {
    return this.pager.dirty.size > 0 || this.spilled.size > 0 || this.wroteDirectly;
  }

  load(page: number, image: Buffer): void {
    const seat = this.spilled.get(page);
    if (seat !== undefined) {
      this.spillFile.read(seat, image);
      if (!isSealed(image, page, this.snapshot.header.fileId))
        throw corrupt(`page ${page} changed while it was spilled`);
    } else if (this.isNew(page)) {
      this.snapshot.loadFiled(page, image, this.snapshot.meta.commit + 1);
    } else {
      this.snapshot.load(page, image);
    }
  }

  spill(page: number, image: Buffer): void {
    this.seal(page, image);
    if (this.isNew(page) && this.writesDirectly()) {
      this.wroteDirectly = true;
      this.snapshot.file.write(image, 0, image.length, page * image.length);
      this.disk.counters.pageWrites++;
      this.forgetSpilled(page);
    } else {
      this.spilled.set(page, this.spillFile.write(image, this.spilled.get(page)));
    }
  }

  retire(page: number): void {
    const { pager, retired } = this;
    if (!this.bulk || !this.isNew(page) || retired.add(page).size * pager.pageSize < RUN_BYTES) return;
    const pages = Uint32Array.from(retired).filter((each) => pager.dirty.has(each));
    this.wroteDirectly = true;
    writePages(this.snapshot.file, pager.pageSize, pages.sort(), this.copySealed, pager.counters);
    for (const each of pages) this.forget(each);
    for (const each of retired) pager.pool.drop(each);
    retired.clear();
  }

  beforeChange(page: number): void {
    const savepoint = this.savepoints.at(-1);
    if (!savepoint || page >= savepoint.meta.pageCount || savepoint.undo.has(page)) return;
    const changed = this.isNew(page) || this.pager.dirty.has(page) || this.spilled.has(page);
    savepoint.undo.set(page, changed ? this.keepImage(page) : null);
  }

  openSavepoint(): void {
    this.savepoints.push({ meta: { ...this.pager.meta }, undo: new Map() });
  }

  /** Keeps the changes since the last savepoint, as part of the one before. */
  releaseSavepoint(): void {
    const { undo } = this.savepoints.pop() as Savepoint;
    const outer = this.savepoints.at(-1);
    for (const [page, image] of undo) {
      if (outer && page < outer.meta.pageCount && !outer.undo.has(page)) outer.undo.set(page, image);
      else this.discard(image);
    }
  }

  rollBackSavepoint(): void {
    const { meta, undo } = this.savepoints.pop() as Savepoint;
    const { pager } = this;
    for (let page = meta.pageCount; page < pager.meta.pageCount; page++) this.forget(page);
    pager.meta = meta;
    for (const page of undo.keys()) this.forget(page);
    for (const [page, image] of undo) {
      if (image === null) continue;
      const frame = pager.pool.imageAt(pager.frameFor(page));
      if (typeof image === 'number') this.spillFile.read(image, frame);
      else frame.set(image);
      this.discard(image);
    }
  }

  /** Makes the pages that bypass the log durable, and returns the others. */
  prepareCommit(): number[] {
    const { pager, snapshot } = this;
    const changed = [...pager.dirty];
    for (const page of this.spilled.keys()) if (!pager.dirty.has(page)) changed.push(page);
    if (!this.wroteDirectly && !this.writesDirectly()) return changed;
    const direct = Uint32Array.from(changed.filter((page) => this.isNew(page))).sort();
    writePages(snapshot.file, pager.pageSize, direct, this.copySealed, pager.counters);
    snapshot.file.sync();
    return changed.filter((page) => !this.isNew(page));
  }

  /** The page's frame in the pool, or else `spare`, filled. */
  readonly sealed = (page: number, spare: Buffer): Buffer => {
    const image = this.pager.pool.peek(page);
    if (image === undefined) this.load(page, spare);
    else if (this.pager.dirty.has(page)) this.seal(page, image);
    return image ?? spare;
  };

  private readonly copySealed = (page: number, into: Buffer): void => into.set(this.sealed(page, into));

  /** Starts afresh from the snapshot, which by now holds the changes. */
  reset(): void {
    this.pager.meta = { ...this.snapshot.meta };
    this.pager.dirty.clear();
    this.spilled.clear();
    this.retired.clear();
    this.spillFile.clear();
    this.savepoints.length = 0;
    this.imageCount = this.spareImages.length;
    this.wroteDirectly = false;
    this.bulk = false;
  }

  /** Drops every change. Returns whether the store file has grown past its committed end. */
  rollBack(): boolean {
    const { pager, wroteDirectly } = this;
    for (const page of [...pager.dirty, ...this.spilled.keys()]) pager.pool.drop(page);
    pager.pool.dropFrom(this.snapshot.meta.pageCount);
    const grown = wroteDirectly || this.writesDirectly();
    this.reset();
    return grown;
  }

  private isNew(page: number): boolean {
    return page >= this.snapshot.meta.pageCount;
  }

  private writesDirectly(): boolean {
    return this.pager.meta.pageCount - this.snapshot.meta.pageCount >= (this.bulk ? BULK_DIRECT_GROWTH : DIRECT_GROWTH);
  }

  private seal(page: number, image: Buffer): void {
    sealPage(image, page, this.snapshot.header.fileId, this.snapshot.meta.commit + 1);
  }

  private keepImage(page: number): Buffer | number {
    const copy = this.spareImages.pop() ?? this.newImage();
    const image = this.pager.pool.peek(page);
    if (image) copy.set(image);
    else this.load(page, copy);
    if (this.spareImages.length > 0 || this.imageCount * copy.length < UNDO_BYTES) return copy;
    this.spareImages.push(copy);
    return this.spillFile.write(copy);
  }

  private newImage(): Buffer {
    this.imageCount++;
    return Buffer.allocUnsafeSlow(this.pager.pageSize);
  }

  private discard(image: Undo): void {
    if (typeof image === 'number') this.spillFile.free(image);
    else if (image !== null) this.spareImages.push(image);
  }

  private forget(page: number): void {
    this.pager.pool.drop(page);
    this.pager.dirty.delete(page);
    this.forgetSpilled(page);
  }

  private forgetSpilled(page: number): void {
    const seat = this.spilled.get(page);
    if (seat === undefined) return;
    this.spilled.delete(page);
    this.spillFile.free(seat);
  }
}
