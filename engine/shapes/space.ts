import { corrupt, Q0Error } from '../../storage/errors.js';
import { show } from '../arguments.js';
import { decimalScaleFor } from '../geometry/codec.js';
import { Figure } from '../geometry/figure.js';
import { closeOnWorld, layOnWorld, WORLD } from '../geometry/globe.js';
import type { PackedGeometry } from '../geometry/packed.js';
import type { Rectangle } from '../geometry/segment.js';
import { PlaneGrid } from '../grid/plane-grid.js';
import type { StoredFeature } from './feature-table.js';
import type { ShapesSettings } from './settings.js';

/** Where a shapes layer lives: the globe, or a rectangle of the plane. */
export class Space {
  readonly isGlobe: boolean;
  readonly extent: Readonly<Rectangle>;
  readonly grid: PlaneGrid;
  /** Lists store a coordinate as a 32-bit multiple of one over this, where that loses nothing. */
  readonly decimalScale: number;
  private readonly traced = new Figure();
  private readonly copies = new Figure();
  private stored: Space | undefined;

  constructor(readonly settings: ShapesSettings) {
    const [west, south, east, north] = settings.extent ?? [WORLD.west, WORLD.south, WORLD.east, WORLD.north];
    this.isGlobe = settings.extent === null;
    this.extent = { west, south, east, north };
    this.grid = new PlaneGrid(this.extent);
    this.decimalScale = decimalScaleFor(Math.max(-west, east, -south, north));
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

  /**
   * The figure of a stored feature, good until the next call, and leaving that from `figureOf` alone.
   * With `closed` it includes its other images at the seam and the poles.
   */
  storedFigure({ id, shape }: StoredFeature, closed = false): Figure {
    this.stored ??= new Space(this.settings);
    try {
      if (closed && this.isGlobe) return closeOnWorld(this.stored.traced.trace(shape), this.settings.antimeridian);
      return this.stored.figureOf(shape);
    } catch {
      throw corrupt(`feature ${show(id)} lies outside its layer`);
    }
  }
}
