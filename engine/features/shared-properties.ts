import { Allowance } from '../../storage/allowance.js';
import type { BufferPool } from '../../storage/buffer-pool.js';
import { heapBytesOf } from '../id.js';
import type { Id } from '../types.js';
import type { Properties } from './feature.js';
import type { StoredRecord } from './record.js';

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

  /** `record` is in this page, and is one of `count`. May evict any page. */
  add(id: Id, properties: Properties, record: StoredRecord, page: number, count: number): void {
    const { allowance, pool } = this;
    const recordBytes = record.input.end - record.restAt;
    const bytes = ENTRY_BYTES + heapBytesOf(id) + BYTES_PER_BYTE * recordBytes;
    const key = page * pool.pageSize + (record.start % pool.pageSize);
    if (recordBytes > MAX_RECORD_BYTES || !allowance.admits(key, count * bytes, 2) || !allowance.take(bytes)) return;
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
