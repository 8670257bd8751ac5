import { Heap } from '../../../sort/heap.js';

/**
 * The pages and buckets that a nearest search has yet to visit, by their bounds.
 *
 * Visits that hold the query's position come first, from a stack, so the search goes straight down to a bucket. The
 * others wait in a list until the stack is empty. By then the search has a limit that most of them are beyond, and
 * only the rest enter the heap.
 */
export class VisitQueue {
  /** What `pop` took. */
  page = 0;
  part = 0;
  /** Of places in the list. */
  private readonly heap = new Heap<number>();
  /** The list: the visits that have entered the heap, up to `entered`, and then those that wait. */
  private bounds = new Float64Array(256);
  private visits = new Int32Array(512);
  private entered = 0;
  private size = 0;
  private stack = new Int32Array(512);
  private top = 0;

  clear(): void {
    this.heap.clear();
    this.entered = this.size = this.top = 0;
  }

  /** Makes room for this many more. */
  reserve(count: number): void {
    const needed = this.size + this.top + count;
    if (needed <= this.bounds.length) return;
    const { bounds, visits, stack } = this;
    this.bounds = new Float64Array(2 * needed);
    this.visits = new Int32Array(4 * needed);
    this.stack = new Int32Array(4 * needed);
    this.bounds.set(bounds);
    this.visits.set(visits);
    this.stack.set(stack);
  }

  push(bound: number, page: number, part: number): void {
    if (bound > 0) {
      this.bounds[this.size] = bound;
      this.visits[2 * this.size] = page;
      this.visits[2 * this.size++ + 1] = part;
    } else {
      this.stack[this.top++] = page;
      this.stack[this.top++] = part;
    }
  }

  /** Takes the visit with the least bound. Returns false if none is within the limit, which must never rise. */
  pop(limit: number): boolean {
    if (this.top > 0) {
      this.part = this.stack[--this.top];
      this.page = this.stack[--this.top];
      return true;
    }
    const { bounds, visits, heap } = this;
    for (let waiting = this.entered; waiting < this.size; waiting++) {
      if (!(bounds[waiting] <= limit)) continue;
      visits[2 * this.entered] = visits[2 * waiting];
      visits[2 * this.entered + 1] = visits[2 * waiting + 1];
      heap.push(bounds[waiting], this.entered++);
    }
    this.size = this.entered;
    if (heap.size === 0 || heap.least > limit) return false;
    const place = heap.pop();
    this.page = visits[2 * place];
    this.part = visits[2 * place + 1];
    return true;
  }
}
