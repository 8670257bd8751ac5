/** Edges that are passed at once, by their bounds, when they are consecutive and start at a multiple of this. */
const STRETCH_EDGES = 16;
const STRETCH_VALUES = 2 * STRETCH_EDGES;

/** The inner loop of a split: finds runs of a row's edges that are plainly on one side of the border. */
export class Stretches {
  private xy: Float64Array = new Float64Array(0);
  /** The axis that is split, as an offset in a vertex. */
  private along = 0;
  /** Where the lower part ends, and the upper one starts. */
  private lowerEnd = 0.5;
  private upperStart = 0.5;
  /** The other ordinate of the box's corner. An edge of the lower part that reaches it can flip an inside bit. */
  private side = 0.5;
  /** By stretch: least x, least y, greatest x, greatest y. They are known for the edges below `measured`. */
  private bounds = new Float64Array(0);
  private measured = 0;

  /** Finds the bounds of the stretches. It pays when the edges are about to go down many levels. */
  measure(xy: Float64Array, length: number): void {
    const stretches = Math.max(0, Math.floor((length - 2) / STRETCH_VALUES));
    const bounds = new Float64Array(4 * stretches);
    for (let index = 0; index < 2 * stretches; index++) {
      const first = (index >> 1) * STRETCH_VALUES + (index & 1);
      let least = xy[first];
      let greatest = least;
      for (let at = first + 2; at <= first + STRETCH_VALUES; at += 2) {
        if (xy[at] < least) least = xy[at];
        if (xy[at] > greatest) greatest = xy[at];
      }
      bounds[2 * index - (index & 1)] = least;
      bounds[2 * index - (index & 1) + 2] = greatest;
    }
    this.xy = xy;
    this.bounds = bounds;
    this.measured = stretches * STRETCH_VALUES;
  }

  /** Called when the vertices from this index on are dropped. */
  forgetFrom(length: number): void {
    if (length < this.measured + 2) this.measured = 0;
  }

  facing(xy: Float64Array, along: number, lowerEnd: number, upperStart: number, side: number): this {
    this.xy = xy;
    this.along = along;
    this.lowerEnd = lowerEnd;
    this.upperStart = upperStart;
    this.side = side;
    return this;
  }

  /** The end of the run of edges that lie beyond the border. */
  passUpper(rows: Int32Array, start: number, end: number): number {
    const { xy, along, upperStart: border, bounds } = this;
    let at = start;
    while (at < end) {
      const edge = rows[at];
      if (this.startsStretch(rows, at, end, edge) && bounds[(edge >> 3) + along] > border) at += STRETCH_EDGES;
      else if (xy[edge + along] > border && xy[edge + 2 + along] > border) at++;
      else break;
    }
    return at;
  }

  /** The end of the run of edges that lie short of the border, and clear of the side. */
  passLower(rows: Int32Array, start: number, end: number): number {
    const { xy, along, lowerEnd: border, side, bounds } = this;
    const across = along ^ 1;
    let at = start;
    while (at < end) {
      const edge = rows[at];
      const isStretch = this.startsStretch(rows, at, end, edge);
      if (isStretch && bounds[(edge >> 3) + 2 + along] < border && bounds[(edge >> 3) + across] > side) {
        at += STRETCH_EDGES;
        continue;
      }
      if (!(xy[edge + along] < border && xy[edge + 2 + along] < border)) break;
      if (!(xy[edge + across] > side && xy[edge + 2 + across] > side)) break;
      at++;
    }
    return at;
  }

  /** The measured edges of a row are in ascending order, so its ends tell whether a stretch is all there. */
  private startsStretch(rows: Int32Array, at: number, end: number, edge: number): boolean {
    if ((edge & (STRETCH_VALUES - 1)) !== 0 || edge >= this.measured || at + STRETCH_EDGES > end) return false;
    return rows[at + STRETCH_EDGES - 1] === edge + STRETCH_VALUES - 2;
  }
}
