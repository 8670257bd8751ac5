/** A binary heap of items by a number. */
export class Heap<Item> {
  private readonly keys: number[] = [];
  private readonly items: Item[] = [];

  get size(): number {
    return this.keys.length;
  }

  /** The least key, or Infinity. */
  get least(): number {
    return this.keys.length > 0 ? this.keys[0] : Infinity;
  }

  clear(): void {
    while (this.keys.pop() !== undefined) this.items.pop();
  }

  push(key: number, item: Item): void {
    const { keys, items } = this;
    let at = keys.length;
    for (; at > 0 && keys[(at - 1) >> 1] > key; at = (at - 1) >> 1) {
      keys[at] = keys[(at - 1) >> 1];
      items[at] = items[(at - 1) >> 1];
    }
    keys[at] = key;
    items[at] = item;
  }

  /** It must not be empty. */
  pop(): Item {
    const { keys, items } = this;
    const [first] = items;
    const key = keys.pop() as number;
    const item = items.pop() as Item;
    if (keys.length === 0) return first;
    let at = 0;
    for (let child = 1; child < keys.length; at = child, child = 2 * at + 1) {
      if (child + 1 < keys.length && keys[child + 1] < keys[child]) child++;
      if (!(keys[child] < key)) break;
      keys[at] = keys[child];
      items[at] = items[child];
    }
    keys[at] = key;
    items[at] = item;
    return first;
  }
}
