import { LRUCache } from 'lru-cache';

/** Enough for a caller to hold one page while it asks for another. */
export const MIN_FRAMES = 2;
/** Addresses in the slab must stay 32-bit integers. */
const MAX_SLAB_BYTES = 2 ** 31 - 2 ** 16;
/** V8 starts a full collection when it sees 64 MiB more of buffers, so a budget of that size keeps its slab just under. */
const QUIET_SLAB_BYTES = 62 << 20;

interface Attachment {
  value: unknown;
  bytes: number;
}

/**
 * Page frames in one slab, evicted in least-recently-used order. A page is known by its address in `bytes`.
 *
 * Frames, the decoded forms attached to them and memory reserved by indexes share one budget. The system commits
 * the slab's memory only as frames are first used.
 */
export class BufferPool {
  readonly bytes: Buffer;
  readonly view: DataView;
  readonly budget: number;
  private readonly shift: number;
  /** By page number: the frame plus one, or zero. */
  private frameOf = new Int32Array(1024);
  private readonly pageOf: Uint32Array;
  private readonly images: Buffer[] = [];
  private readonly spareFrames: number[] = [];
  private readonly attachments = new Map<number, Attachment>();
  private frameCount = 0;
  private extraBytes = 0;
  private reservedBytes = 0;
  /**
   * Until the pool first fills, a hit only stamps its frame, which is far cheaper than relinking a list. The stamps
   * then give the list its order, so eviction is exactly LRU either way.
   */
  private order: LRUCache<number, number> | undefined = undefined;
  private readonly lastUse: Float64Array;
  private clock = 0;

  /** `beforeEvict` may throw, and the page then stays. */
  constructor(
    readonly pageSize: number,
    cacheBytes: number,
    private readonly beforeEvict: (page: number, image: Buffer) => void,
  ) {
    this.shift = Math.log2(pageSize);
    this.budget = Math.max(MIN_FRAMES * pageSize, Math.min(cacheBytes, MAX_SLAB_BYTES));
    const frames = Math.floor(
      (this.budget > 64 << 20 ? this.budget : Math.min(this.budget, QUIET_SLAB_BYTES)) / pageSize,
    );
    this.bytes = Buffer.from(new ArrayBuffer(frames * pageSize));
    this.view = new DataView(this.bytes.buffer);
    this.pageOf = new Uint32Array(frames);
    this.lastUse = new Float64Array(frames);
  }

  get cachedBytes(): number {
    return (this.frameCount - this.spareFrames.length) * this.pageSize + this.extraBytes;
  }

  /** The page's address, or -1. Counts as a use. */
  find(page: number): number {
    const frame = page < this.frameOf.length ? this.frameOf[page] - 1 : -1;
    if (frame < 0) return -1;
    if (this.order === undefined) this.lastUse[frame] = ++this.clock;
    else this.order.get(frame);
    return frame << this.shift;
  }

  /** The page's bytes, if it is held. Does not count as a use. */
  peek(page: number): Buffer | undefined {
    return this.frameOf[page] > 0 ? this.imageAt((this.frameOf[page] - 1) << this.shift) : undefined;
  }

  imageAt(address: number): Buffer {
    return this.images[address >>> this.shift];
  }

  /** Gives a frame, with whatever bytes it last held, to a page that has none. */
  claim(page: number): number {
    this.makeRoom(this.pageSize, MIN_FRAMES - 1);
    if (this.frameCount === this.pageOf.length && this.spareFrames.length === 0) this.evict();
    const frame = this.spareFrames.pop() ?? this.frameCount++;
    const address = frame << this.shift;
    this.images[frame] ??= this.bytes.subarray(address, address + this.pageSize);
    if (page >= this.frameOf.length) {
      const larger = new Int32Array(Math.ceil(page * 1.5));
      larger.set(this.frameOf);
      this.frameOf = larger;
    }
    this.frameOf[page] = frame + 1;
    this.pageOf[frame] = page;
    if (this.order === undefined) this.lastUse[frame] = ++this.clock;
    else this.order.set(frame, page);
    return address;
  }

  /** Forgets a page without calling `beforeEvict`. */
  drop(page: number): void {
    if (!(this.frameOf[page] > 0)) return;
    const frame = this.frameOf[page] - 1;
    this.order?.delete(frame);
    this.detach(page);
    this.frameOf[page] = 0;
    this.pageOf[frame] = 0;
    this.spareFrames.push(frame);
  }

  /** Forgets every page from this number on. */
  dropFrom(first: number): void {
    for (let frame = 0; frame < this.frameCount; frame++) {
      if (this.pageOf[frame] >= first) this.drop(this.pageOf[frame]);
    }
  }

  attached(page: number): unknown {
    return this.attachments.get(page)?.value;
  }

  /** Keeps a decoded form for as long as its page is held unchanged, if the budget can ever hold both. */
  attach(page: number, value: unknown, bytes: number): void {
    if (bytes + this.reservedBytes + MIN_FRAMES * this.pageSize > this.budget) return;
    this.makeRoom(bytes, MIN_FRAMES);
    if (this.cachedBytes + bytes > this.budget || !(this.frameOf[page] > 0)) return;
    this.detach(page);
    this.attachments.set(page, { value, bytes });
    this.extraBytes += bytes;
  }

  detach(page: number): void {
    if (this.attachments.size === 0) return;
    this.extraBytes -= this.attachments.get(page)?.bytes ?? 0;
    this.attachments.delete(page);
  }

  /** Takes memory for an index out of the budget. Indexes get a quarter of it at most. */
  reserve(bytes: number): boolean {
    const total = this.reservedBytes + bytes;
    if (total > this.budget / 4 || total + MIN_FRAMES * this.pageSize > this.budget) return false;
    this.makeRoom(bytes, MIN_FRAMES);
    this.reservedBytes = total;
    this.extraBytes += bytes;
    return true;
  }

  release(bytes: number): void {
    this.reservedBytes -= bytes;
    this.extraBytes -= bytes;
  }

  private makeRoom(bytes: number, framesToKeep: number): void {
    while (this.cachedBytes + bytes > this.budget) {
      if (this.frameCount - this.spareFrames.length <= framesToKeep) {
        for (const page of this.attachments.keys()) this.detach(page);
        return;
      }
      this.evict();
    }
  }

  private evict(): void {
    this.order ??= this.orderByLastUse();
    const page = this.order.pop() as number;
    const frame = this.frameOf[page] - 1;
    try {
      this.beforeEvict(page, this.images[frame]);
    } catch (error) {
      this.order.set(frame, page);
      throw error;
    }
    this.drop(page);
  }

  private orderByLastUse(): LRUCache<number, number> {
    const order = new LRUCache<number, number>({ max: this.pageOf.length });
    const frames = Array.from({ length: this.frameCount }, (_, frame) => frame);
    for (const frame of frames.sort((a, b) => this.lastUse[a] - this.lastUse[b])) {
      if (this.pageOf[frame] !== 0) order.set(frame, this.pageOf[frame]);
    }
    return order;
  }
}
