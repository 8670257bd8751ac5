import { Allowance } from '../../storage/allowance.js';
import type { BufferPool } from '../../storage/buffer-pool.js';
import type { Id } from '../types.js';
import type { Properties } from './feature.js';
import { heapBytesOf } from './id.js';

/** What properties are charged, for the object and its entries in the maps, and for each byte of their record. */
const ENTRY_BYTES = 160;
const BYTES_PER_BYTE = 6;
/** Larger properties are decoded each time. */
const MAX_RECORD_BYTES = 1 << 14;

/** Frozen properties that queries have decoded. Each is kept until the page of its record changes. */
export class SharedProperties {
  readonly byId = new Map<Id, Properties>();
  private readonly byPage = new Map<number, { ids: Id[]; bytes: number }>();
  private readonly allowance: Allowance;

  constructor(private readonly pool: BufferPool) {
    this.allowance = new Allowance(pool, () => this.clear());
  }

  /** The record lies at `offset` in its page, and is one of `count`. May evict any page. */
  add(id: Id, properties: Properties, page: number, offset: number, recordBytes: number, count: number): void {
    const bytes = ENTRY_BYTES + heapBytesOf(id) + BYTES_PER_BYTE * recordBytes;
    if (recordBytes > MAX_RECORD_BYTES) return;
    if (!this.allowance.admits(page * this.pool.pageSize + offset, count * bytes, 2) || !this.allowance.take(bytes))
      return;
    let known = this.byPage.get(page);
    if (known === undefined) {
      known = { ids: [], bytes: 0 };
      this.pool.watch(page, { forget: () => this.forget(page) });
      this.byPage.set(page, known);
    }
    known.ids.push(id);
    known.bytes += bytes;
    this.byId.set(id, properties);
  }

  dispose(): void {
    this.allowance.close();
  }

  private clear(): void {
    for (const page of this.byPage.keys()) this.pool.changed(page);
    this.allowance.release();
  }

  private forget(page: number): void {
    const known = this.byPage.get(page);
    for (const id of known?.ids ?? []) this.byId.delete(id);
    this.allowance.giveBack(known?.bytes ?? 0);
    this.byPage.delete(page);
  }
}
