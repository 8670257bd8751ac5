import type { BBox } from '../../engine/index.js';
import { emptyBox, extend } from './viewport.js';

/** Data that is wider than this either way is a map of the world, which is expected to end at 180°. */
const WIDEST_CROSSING = 270;

/** The box round some data. On the globe it goes on east of 180°, if that makes it narrower. */
export class DataBounds {
  private readonly plain = emptyBox();
  /** The least and the most longitude that the data has in each degree, from 180° W. */
  private readonly least = new Float64Array(361).fill(Infinity);
  private readonly most = new Float64Array(361).fill(-Infinity);

  constructor(private readonly isGlobe: boolean) {}

  add(west: number, south: number, east: number, north: number): void {
    extend(this.plain, west, south);
    extend(this.plain, east, north);
    if (!this.isGlobe) return;
    const { least, most } = this;
    for (let degree = Math.max(-180, Math.floor(west)); degree <= Math.min(180, east); degree++) {
      least[degree + 180] = Math.min(least[degree + 180], Math.max(west, degree));
      most[degree + 180] = Math.max(most[degree + 180], Math.min(east, degree + 1));
    }
  }

  /** West is above east if there is no data. */
  box(): BBox {
    const { least, most, plain } = this;
    let box = plain;
    let before = -Infinity;
    for (let index = 0; index < least.length; index++) {
      if (least[index] === Infinity) continue;
      // The box that leaves out the gap before this degree.
      const width = before + 360 - least[index];
      if (width >= 0 && width < Math.min(box[2] - box[0], WIDEST_CROSSING)) {
        box = [least[index], plain[1], before + 360, plain[3]];
      }
      before = most[index];
    }
    return box;
  }
}
