/** As much of `lru-cache` as is used, which spares 6 kB. A Map lists its keys in the order they were set. */
export class LRUCache<Key, Value> {
  private readonly entries = new Map<Key, Value>();
  private readonly max: number;

  constructor({ max }: { max: number }) {
    this.max = max;
  }

  get size(): number {
    return this.entries.size;
  }

  has(key: Key): boolean {
    return this.entries.has(key);
  }

  get(key: Key): Value | undefined {
    const value = this.entries.get(key);
    if (value !== undefined) this.set(key, value);
    return value;
  }

  set(key: Key, value: Value): void {
    this.entries.delete(key);
    this.entries.set(key, value);
    if (this.entries.size > this.max) this.pop();
  }

  delete(key: Key): void {
    this.entries.delete(key);
  }

  /** Removes the least recently used. */
  pop(): Value | undefined {
    if (this.entries.size === 0) return undefined;
    const [[key, value]] = this.entries;
    this.entries.delete(key);
    return value;
  }
}
