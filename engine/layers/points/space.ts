import { Q0Error } from '../../../storage/errors.js';
import { show } from '../../arguments.js';
import { clampLatitude, requireOnGlobe, wrapLongitude } from '../../geometry/globe.js';
import { requireMeasurable, requirePosition, suitsDimensions } from '../../geometry/positions.js';
import { decimalScaleFor } from '../../geometry/vertex-codec.js';
import type { Box } from '../../types.js';
import { boxOfExtent, type PointsSettings } from './settings.js';

/** Where a points layer lives: the globe, or a box of 2 to 8 dimensions. */
export class Space {
  readonly isGlobe: boolean;
  readonly dimensions: number;
  /** The largest power of ten by which every coordinate in the extent can be multiplied and still fit 32 bits. */
  readonly decimalScale: number;
  private readonly extent: Box;

  constructor(readonly settings: PointsSettings) {
    this.isGlobe = settings.extent === null;
    this.extent = boxOfExtent(settings.extent ?? [-180, -90, 180, 90]);
    this.dimensions = this.extent.min.length;
    const farthest = Math.max(...this.extent.min.map(Math.abs), ...this.extent.max.map(Math.abs));
    this.decimalScale = decimalScaleFor(farthest);
  }

  /** Refuses finite coordinates that the layer cannot hold. The messages of its errors are clauses. */
  requireInside(position: ArrayLike<number>): void {
    const { min, max } = this.extent;
    if (!suitsDimensions(position.length, this.dimensions)) {
      const clause = `its position ${show(position)} has ${position.length} coordinates`;
      throw new Q0Error('INVALID_GEOMETRY', `${clause}, and the layer has ${this.dimensions} dimensions`);
    }
    for (let axis = 0; axis < this.dimensions; axis++) {
      if (position[axis] >= min[axis] && position[axis] <= max[axis]) continue;
      if (this.isGlobe) requireOnGlobe(position[0], position[1], 'INVALID_GEOMETRY', 'its ');
      else {
        const clause = `its position ${show(position)} is outside the layer's extent`;
        throw new Q0Error(
          'INVALID_GEOMETRY',
          `${clause}, which runs from ${min[axis]} to ${max[axis]} on axis ${axis}`,
        );
      }
    }
  }

  /** Gives each place one spelling: no -0, and on the globe 180 for -180 and longitude 0 at the poles. */
  normalise(numbers: Float64Array, at: number): void {
    for (let axis = 0; axis < this.dimensions; axis++) numbers[at + axis] += 0;
    if (!this.isGlobe) return;
    const longitude = wrapLongitude(numbers[at]);
    numbers[at + 1] = clampLatitude(numbers[at + 1]);
    numbers[at] = Math.abs(numbers[at + 1]) === 90 ? 0 : longitude === -180 ? 180 : longitude;
  }

  /** Validates the position of a query, which may lie outside the extent, into `numbers`. */
  readPosition(value: unknown, numbers: Float64Array): void {
    const { dimensions } = this;
    const position = requirePosition(value, dimensions);
    if (this.isGlobe) requireOnGlobe(position[0], position[1], 'INVALID_ARGUMENT', "The position's ");
    requireMeasurable(position, dimensions);
    for (let axis = 0; axis < dimensions; axis++) numbers[axis] = position[axis];
    this.normalise(numbers, 0);
  }
}
