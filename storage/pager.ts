import { BufferPool } from './buffer-pool.js';
import type { Counters } from './counters.js';
import { corrupt, Q0Error } from './errors.js';
import { pushFreePage, takeFreePage } from './free-list.js';
import { FIRST_DATA_PAGE, type Meta } from './meta.js';
import { isInner, KIND_AT, type PageKind, wrongKind } from './page.js';

const MAX_PAGES = 2 ** 31 - 1;

/** Where pages come from and go to when the pool does not hold them. */
export interface Backing {
  /** Fills `image` with the page's verified bytes. */
  load(page: number, image: Buffer): void;
  /** Keeps a changed page that is leaving the pool. */
  spill(page: number, image: Buffer): void;
  /** Called before a page's bytes change, so that they can be put back. */
  beforeChange(page: number): void;
  /** May write out a changed page early, and drop it from the pool. */
  retire?(page: number): void;
}

/**
 * What the trees see of storage: numbered pages, each at an address in `bytes` and `view`.
 *
 * An address stays good while at most one other page is requested. After that, request the page again. The same
 * holds for changes: make them right after `write`.
 */
export class Pager {
  readonly pool: BufferPool;
  readonly bytes: Buffer;
  readonly view: DataView;
  /** Pages in the pool that differ from what the backing has. */
  readonly dirty = new Set<number>();
  /** Hears of every request, for `explain` and for tests. */
  trace: ((page: number, kind: PageKind) => void) | undefined = undefined;
  /**
   * Set on a remote store. True if the page has yet to arrive. It is then fetched and this run of the query is void,
   * so a search may pass over it to name more pages for the same round trip.
   */
  lacks: ((page: number) => boolean) | undefined = undefined;
  /** Whoever is charged for the pages that are allocated and freed. */
  owner = { pages: 0 };

  constructor(
    readonly pageSize: number,
    cacheBytes: number,
    readonly counters: Counters,
    public meta: Meta,
    private readonly backing: Backing,
  ) {
    this.pool = new BufferPool(pageSize, cacheBytes, (page, image) => {
      if (!this.dirty.has(page)) return;
      backing.spill(page, image);
      this.dirty.delete(page);
    });
    this.bytes = this.pool.bytes;
    this.view = this.pool.view;
  }

  read(page: number, kind: PageKind): number {
    const address = this.reread(page, kind);
    const found = this.view.getUint16(address + KIND_AT, true);
    if (found !== kind) throw wrongKind(page, found, kind);
    // A stream of leaves that are each read once would push out the pages above them.
    if (isInner(kind)) this.pool.favour(address);
    return address;
  }

  /** `read` for a page whose kind was checked earlier in this commit. It spares a lookup the header's cache line. */
  reread(page: number, kind: PageKind): number {
    this.counters.pageRequests++;
    if (this.trace !== undefined) this.trace(page, kind);
    const address = this.pool.find(page);
    return address >= 0 ? address : this.fetch(page);
  }

  /**
   * A form decoded from a page, kept in the pool until the page changes or leaves. It must not hold the address,
   * and `decode` must request no pages.
   */
  decoded<Form extends { byteLength: number }>(page: number, kind: PageKind, decode: (address: number) => Form): Form {
    const address = this.read(page, kind);
    let form = this.pool.attached(page) as Form | undefined;
    if (form === undefined) {
      form = decode(address);
      this.pool.attach(page, form, form.byteLength);
    }
    return form;
  }

  /** Like `read`, for a page that is about to change. */
  write(page: number, kind: PageKind): number {
    const address = this.writeBeside(page, kind);
    this.pool.changed(page);
    return address;
  }

  /** Like `write`, for a change that leaves true whatever has been decoded or learnt from the page. */
  writeBeside(page: number, kind: PageKind): number {
    const address = this.read(page, kind);
    this.backing.beforeChange(page);
    this.dirty.add(page);
    return address;
  }

  /** Like `write`, but the page comes zeroed, with this kind, and its old bytes are not read. */
  overwrite(page: number, kind: PageKind): number {
    this.checkRange(page);
    this.counters.pageRequests++;
    this.backing.beforeChange(page);
    const address = this.frameFor(page);
    this.bytes.fill(0, address, address + this.pageSize);
    this.view.setUint16(address + KIND_AT, kind, true);
    return address;
  }

  /** Marks the page dirty and returns its frame, for the caller to fill. */
  frameFor(page: number): number {
    let address = this.pool.find(page);
    if (address < 0) address = this.pool.claim(page);
    this.pool.changed(page);
    this.dirty.add(page);
    return address;
  }

  /** Says that a page just written or read is done with. A bulk load then reuses a few frames instead of flooding the pool. */
  retire(page: number): void {
    this.backing.retire?.(page);
  }

  /** An unused page number. The caller must `overwrite` it before the commit. May request a page. */
  allocate(): number {
    this.owner.pages++;
    if (this.meta.freeHead !== 0) return takeFreePage(this);
    if (this.meta.pageCount >= MAX_PAGES) {
      throw new Q0Error('LIMIT', `A store holds at most ${MAX_PAGES} pages. Use a larger page size.`);
    }
    return this.meta.pageCount++;
  }

  /** May request two pages. */
  free(page: number): void {
    this.checkRange(page);
    this.owner.pages--;
    this.pool.changed(page);
    pushFreePage(this, page);
  }

  /**
   * Frees a page whose contents have moved to another. Readers hear only of pages that are written, and what they
   * learnt from this one would miss later changes to those contents.
   */
  freeMoved(page: number, kind: PageKind): void {
    this.overwrite(page, kind);
    this.free(page);
  }

  checkRange(page: number): void {
    if (!(page >= FIRST_DATA_PAGE && page < this.meta.pageCount)) {
      throw corrupt(`a link leads to page ${page}, outside its ${this.meta.pageCount} pages`);
    }
  }

  private fetch(page: number): number {
    this.checkRange(page);
    const address = this.pool.claim(page);
    try {
      this.backing.load(page, this.pool.imageAt(address));
    } catch (error) {
      this.pool.drop(page);
      throw error;
    }
    return address;
  }
}
