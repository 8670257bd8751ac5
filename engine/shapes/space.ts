import { Q0Error } from '../../storage/errors.js';
import { POWERS_OF_TEN } from '../geometry/codec.js';
import { Figure } from '../geometry/figure.js';
import { layOnWorld, WORLD } from '../geometry/globe.js';
import type { PackedGeometry } from '../geometry/packed.js';
import type { Rectangle } from '../geometry/segment.js';
import { PlaneGrid } from '../grid/plane-grid.js';
import type { ShapesSettings } from './settings.js';

/** Where a shapes layer lives: the globe, or a rectangle of the plane. */
export class Space {
  readonly isGlobe: boolean;
  readonly extent: Readonly<Rectangle>;
  readonly grid: PlaneGrid;
  /** The largest power of ten by which every coordinate in the extent can be multiplied and still fit 32 bits. */
  readonly decimalScale: number;
  private readonly traced = new Figure();
  private readonly copies = new Figure();

  constructor(readonly settings: ShapesSettings) {
    const [west, south, east, north] = settings.extent ?? [WORLD.west, WORLD.south, WORLD.east, WORLD.north];
    this.isGlobe = settings.extent === null;
    this.extent = { west, south, east, north };
    this.grid = new PlaneGrid(this.extent);
    const farthest = Math.max(-west, east, -south, north);
    this.decimalScale = POWERS_OF_TEN.findLast((power) => farthest * power < 2 ** 31) ?? 1;
  }

  /** The figure that is indexed for a feature. It is good until the next call. The messages of its errors are clauses. */
  figureOf(geometry: PackedGeometry): Figure {
    const { extent } = this;
    const figure = this.traced.trace(geometry);
    if (this.isGlobe) return layOnWorld(figure, this.settings.antimeridian, this.copies);
    const { west, south, east, north } = figure;
    if (west < extent.west || south < extent.south || east > extent.east || north > extent.north) {
      throw new Q0Error(
        'INVALID_GEOMETRY',
        `it spans [${west}, ${south}, ${east}, ${north}], outside the layer's extent [${this.settings.extent?.join(', ')}]`,
      );
    }
    return figure;
  }
}
