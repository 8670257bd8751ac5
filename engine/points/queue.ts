/**
 * The pages and buckets that a nearest search has yet to visit, by their bounds.
 *
 * Visits that hold the query's position come first, from a stack, so the search goes straight down to a bucket. The
 * others wait in a list until the stack is empty. By then the search has a limit that most of them are beyond, and
 * only the rest enter the binary heap.
 */
export class VisitQueue {
  /** What `pop` took. */
  page = 0;
  part = 0;
  /** The heap, up to `heapSize`, and then the visits that wait. */
  private bounds = new Float64Array(256);
  private visits = new Int32Array(512);
  private heapSize = 0;
  private size = 0;
  private stack = new Int32Array(512);
  private top = 0;

  clear(): void {
    this.heapSize = this.size = this.top = 0;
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
      this.place(this.size++, bound, page, part);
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
    const { bounds, visits } = this;
    for (let waiting = this.heapSize; waiting < this.size; waiting++) if (bounds[waiting] <= limit) this.admit(waiting);
    this.size = this.heapSize;
    if (this.size === 0 || bounds[0] > limit) return false;
    this.page = visits[0];
    this.part = visits[1];
    const last = --this.heapSize;
    this.size = last;
    let place = 0;
    for (let child = 1; child < last; child = 2 * place + 1) {
      // The last visit is still in its place, so there is always a second child to look at.
      if (bounds[child + 1] < bounds[child]) child++;
      if (!(bounds[child] < bounds[last])) break;
      this.move(child, place);
      place = child;
    }
    this.move(last, place);
    return true;
  }

  private admit(waiting: number): void {
    const { bounds, visits } = this;
    const bound = bounds[waiting];
    const page = visits[2 * waiting];
    const part = visits[2 * waiting + 1];
    let place = this.heapSize++;
    for (; place > 0 && bounds[(place - 1) >> 1] > bound; place = (place - 1) >> 1) this.move((place - 1) >> 1, place);
    this.place(place, bound, page, part);
  }

  private move(from: number, to: number): void {
    this.place(to, this.bounds[from], this.visits[2 * from], this.visits[2 * from + 1]);
  }

  private place(at: number, bound: number, page: number, part: number): void {
    this.bounds[at] = bound;
    this.visits[2 * at] = page;
    this.visits[2 * at + 1] = part;
  }
}
