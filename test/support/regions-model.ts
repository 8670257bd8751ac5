import { compareIds } from '../../engine/id.js';
import { cellsOf, leavesOf } from './cells.js';

const labelOf = (id) => (typeof id === 'string' ? `'${id.slice(0, 8)}'` : id);

/** A regions layer by brute force: one bitmap for each object. */
export class RegionsModel {
  objects = new Map();

  constructor(grid) {
    this.cells = cellsOf(grid).length;
  }

  bitmapOf(id) {
    return this.objects.get(id) ?? new Uint8Array(this.cells);
  }

  put(id, bitmap) {
    if (bitmap.includes(1)) this.objects.set(id, bitmap);
    else this.objects.delete(id);
  }

  /** Returns whether the object changed. */
  combine(id, bitmap, operation) {
    const before = this.bitmapOf(id);
    const after = before.map((bit, at) => operation(bit, bitmap[at]));
    this.put(id, after);
    return after.some((bit, at) => bit !== before[at]);
  }

  select(test) {
    return [...this.objects].flatMap(([id, bitmap]) => (test(bitmap) ? [id] : [])).sort(compareIds);
  }

  at(index) {
    return this.select((object) => object[index]);
  }

  intersecting(region) {
    return this.select((object) => region.some((bit, at) => bit && object[at]));
  }

  enclosing(region) {
    return this.select((object) => region.includes(1) && region.every((bit, at) => !bit || object[at]));
  }

  within(region) {
    return this.select((object) => object.every((bit, at) => !bit || region[at]));
  }

  /** The sequence, as `sequenceOf` prints it. */
  sequence() {
    const lists = new Array(this.cells).fill('');
    for (const id of this.select(() => true)) {
      const [bitmap, label] = [this.objects.get(id), `,${labelOf(id)}`];
      for (let at = 0; at < this.cells; at++) if (bitmap[at]) lists[at] += label;
    }
    return leavesOf(lists)
      .map(([code, list]) => `${code.lastIndexOf('0') + 1}:{${list.slice(1)}}`)
      .join(' ');
  }
}

/** Such as `2:{1} 1:{} 0:{1,2}`. */
export function sequenceOf(layer) {
  return Array.from(layer.entries(), ({ depth, ids }) => `${depth}:{${ids.map(labelOf)}}`).join(' ');
}
