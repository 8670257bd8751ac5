/** Enough for a caller to hold one page while it asks for another. */
export const MIN_FRAMES = 2;
/** Addresses in the slab must stay 32-bit integers. */
const MAX_SLAB_BYTES = 2 ** 31 - 2 ** 16;
/** V8 starts a full collection when it sees 64 MiB more of buffers, so a budget of that size keeps its slab just under. */
const QUIET_SLAB_BYTES = 62 << 20;
/**
 * A frame that has once been used stays resident, so evicting its page frees nothing for decoded forms. They may
 * still take this much, or a pool that filled before they came would starve them. It is the most by which resident
 * memory exceeds the budget.
 */
const OVERDRAFT_BYTES = 8 << 20;

/** An eviction passes over at most one in this many frames, so that it never reaches those just used. */
const FRAMES_PER_REPRIEVE = 64;

interface Attachment {
  value: unknown;
  bytes: number;
}

/** Something learnt from a page, which outlives the page's frame but not a change to its bytes. */
export interface PageWatcher {
  forget(): void;
}

/**
 * Page frames in one slab, evicted in least-recently-used order, in which a favoured page gets a second turn. A page
 * is known by its address in `bytes`.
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
  /** The order of use, as a ring of frames that is closed by one more, `ring`. */
  private readonly newer: Int32Array;
  private readonly older: Int32Array;
  private readonly ring: number;
  private readonly isFavoured: Uint8Array;
  private readonly images: Buffer[] = [];
  private readonly spareFrames: number[] = [];
  /** Oldest first. */
  private readonly attachments = new Map<number, Attachment>();
  private readonly watchers = new Map<number, PageWatcher>();
  private frameCount = 0;
  private extraBytes = 0;
  private reservedBytes = 0;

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
    this.isFavoured = new Uint8Array(frames);
    this.newer = new Int32Array(frames + 1);
    this.older = new Int32Array(frames + 1);
    this.ring = this.newer[frames] = this.older[frames] = frames;
  }

  get cachedBytes(): number {
    return (this.frameCount - this.spareFrames.length) * this.pageSize + this.extraBytes;
  }

  /** The most that indexes may reserve. */
  get reservable(): number {
    return this.budget / 4;
  }

  /** Whether every frame that the budget allows is in use, so that the next page read will evict another. */
  get isFull(): boolean {
    return this.cachedBytes + this.pageSize > Math.min(this.budget, this.bytes.length);
  }

  /** The page's address, or -1. Counts as a use. */
  find(page: number): number {
    const frame = page < this.frameOf.length ? this.frameOf[page] - 1 : -1;
    if (frame < 0) return -1;
    this.unlink(frame);
    this.linkAsNewest(frame);
    return frame << this.shift;
  }

  /** For a page that has just been used, and is likely to be used again after many others. */
  favour(address: number): void {
    this.isFavoured[address >>> this.shift] = 1;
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
    this.isFavoured[frame] = 0;
    this.linkAsNewest(frame);
    return address;
  }

  /** Forgets a page whose bytes are out of date, without calling `beforeEvict`. */
  drop(page: number): void {
    this.changed(page);
    if (this.frameOf[page] > 0) this.vacate(page);
  }

  /** Forgets every page from this number on. */
  dropFrom(first: number): void {
    for (const page of this.watchers.keys()) if (page >= first) this.changed(page);
    for (let frame = 0; frame < this.frameCount; frame++) {
      if (this.pageOf[frame] >= first) this.vacate(this.pageOf[frame]);
    }
  }

  /** Ends whatever was decoded or learnt from a page's bytes. */
  changed(page: number): void {
    this.detach(page);
    const watcher = this.watchers.size > 0 ? this.watchers.get(page) : undefined;
    if (watcher === undefined) return;
    this.watchers.delete(page);
    watcher.forget();
  }

  /** A page has one watcher at most, as it has one owner. It is told once, and `changed` is how it gives up. */
  watch(page: number, watcher: PageWatcher): void {
    this.changed(page);
    this.watchers.set(page, watcher);
  }

  attached(page: number): unknown {
    return this.attachments.get(page)?.value;
  }

  /**
   * Keeps a decoded form for as long as its page is held unchanged, if the budget can ever hold both.
   * If it has a method `release`, that is called when it goes.
   */
  attach(page: number, value: unknown, bytes: number): void {
    this.detach(page);
    if (!this.makeRoomForExtra(bytes) || !(this.frameOf[page] > 0)) return;
    this.attachments.set(page, { value, bytes });
    this.extraBytes += bytes;
  }

  /** Takes memory for an index out of the budget. May evict any page. */
  reserve(bytes: number): boolean {
    if (this.reservedBytes + bytes > this.reservable || !this.makeRoomForExtra(bytes)) return false;
    this.reservedBytes += bytes;
    this.extraBytes += bytes;
    return true;
  }

  release(bytes: number): void {
    this.reservedBytes -= bytes;
    this.extraBytes -= bytes;
  }

  private detach(page: number): void {
    if (this.attachments.size === 0) return;
    const attachment = this.attachments.get(page);
    if (attachment === undefined) return;
    this.extraBytes -= attachment.bytes;
    this.attachments.delete(page);
    (attachment.value as { release?(): void }).release?.();
  }

  private makeRoomForExtra(bytes: number): boolean {
    const untouched = this.budget - this.frameCount * this.pageSize;
    const limit = Math.min(untouched + OVERDRAFT_BYTES, this.budget - MIN_FRAMES * this.pageSize);
    if (this.reservedBytes + bytes > limit) return false;
    if (this.extraBytes + bytes > untouched + OVERDRAFT_BYTES) {
      for (const page of this.attachments.keys()) {
        this.detach(page);
        if (this.extraBytes + bytes <= limit) break;
      }
    }
    this.makeRoom(bytes, MIN_FRAMES);
    return true;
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
    let frame = this.newer[this.ring];
    let left = this.frameCount - this.spareFrames.length;
    for (; left >= FRAMES_PER_REPRIEVE && this.isFavoured[frame]; left -= FRAMES_PER_REPRIEVE) {
      this.isFavoured[frame] = 0;
      this.unlink(frame);
      this.linkAsNewest(frame);
      frame = this.newer[this.ring];
    }
    const page = this.pageOf[frame];
    this.beforeEvict(page, this.images[frame]);
    this.vacate(page);
  }

  private vacate(page: number): void {
    const frame = this.frameOf[page] - 1;
    this.unlink(frame);
    this.detach(page);
    this.frameOf[page] = 0;
    this.pageOf[frame] = 0;
    this.spareFrames.push(frame);
  }

  private unlink(frame: number): void {
    const { newer, older } = this;
    newer[older[frame]] = newer[frame];
    older[newer[frame]] = older[frame];
  }

  private linkAsNewest(frame: number): void {
    const { newer, older, ring } = this;
    older[frame] = older[ring];
    newer[frame] = ring;
    newer[older[ring]] = frame;
    older[ring] = frame;
  }
}
