/** The pages and buckets that a nearest search has yet to visit, as a binary heap with the least bound on top. */
export class VisitQueue {
  size = 0;
  /** What `pop` took. */
  page = 0;
  part = 0;
  private bounds = new Float64Array(256);
  private visits = new Int32Array(512);

  get leastBound(): number {
    return this.bounds[0];
  }

  /** Makes room for this many more. */
  reserve(count: number): void {
    if (this.size + count <= this.bounds.length) return;
    const { bounds, visits } = this;
    this.bounds = new Float64Array(2 * (this.size + count));
    this.visits = new Int32Array(2 * this.bounds.length);
    this.bounds.set(bounds);
    this.visits.set(visits);
  }

  push(bound: number, page: number, part: number): void {
    const { bounds } = this;
    let place = this.size++;
    for (; place > 0 && bounds[(place - 1) >> 1] > bound; place = (place - 1) >> 1) this.move((place - 1) >> 1, place);
    bounds[place] = bound;
    this.visits[2 * place] = page;
    this.visits[2 * place + 1] = part;
  }

  pop(): void {
    const { bounds, visits } = this;
    this.page = visits[0];
    this.part = visits[1];
    const last = --this.size;
    const bound = bounds[last];
    let place = 0;
    for (let child = 1; child < last; child = 2 * place + 1) {
      // The last visit is still in its place, so there is always a second child to look at.
      child += +(bounds[child + 1] < bounds[child]);
      if (!(bounds[child] < bound)) break;
      this.move(child, place);
      place = child;
    }
    this.move(last, place);
  }

  private move(from: number, to: number): void {
    const { bounds, visits } = this;
    bounds[to] = bounds[from];
    visits[2 * to] = visits[2 * from];
    visits[2 * to + 1] = visits[2 * from + 1];
  }
}
