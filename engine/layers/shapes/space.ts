import { corrupt, Q0Error } from '../../../storage/errors.js';
import { show } from '../../arguments.js';
import { columnOfPlace, PLACE_AXIS_BITS, placeAt, rowOfPlace } from '../../features/place.js';
import { boundsOfDisc, discOf } from '../../geometry/disc.js';
import { type Disc, Figure } from '../../geometry/figure.js';
import { layOnWorld, WORLD } from '../../geometry/globe.js';
import type { PackedGeometry } from '../../geometry/packed.js';
import { encloses, holdsPoint, type Rectangle } from '../../geometry/segment.js';
import { AXIS_BITS, type Cell, PlaneGrid } from '../../grid/plane-grid.js';
import type { Id } from '../../types.js';
import type { ShapesSettings } from './settings.js';

const PLACE_SHIFT = AXIS_BITS - PLACE_AXIS_BITS;

/** Makes the figures that are indexed. Each is good until the next. The messages of its errors are clauses. */
class Tracer {
  private readonly traced = new Figure();
  private copies: Figure | undefined;

  constructor(private readonly space: Space) {}

  trace(geometry: PackedGeometry): Figure {
    const { extent, isGlobe, settings } = this.space;
    const figure = this.traced.trace(geometry);
    if (geometry.isCircle) this.space.frameCircle(discOf(geometry, isGlobe), figure);
    else if (isGlobe && !(settings.antimeridian === 'literal' && encloses(WORLD, figure))) {
      this.copies ??= new Figure();
      return layOnWorld(figure, settings.antimeridian, this.copies);
    }
    const { west, south, east, north } = figure;
    if (west < extent.west || south < extent.south || east > extent.east || north > extent.north) {
      throw new Q0Error(
        'INVALID_GEOMETRY',
        `it spans [${west}, ${south}, ${east}, ${north}], outside the layer's extent [${settings.extent?.join(', ')}]`,
      );
    }
    return figure;
  }
}

/** Where a shapes layer lives: the globe, or a rectangle of the plane. */
export class Space {
  readonly isGlobe: boolean;
  readonly extent: Readonly<Rectangle>;
  readonly grid: PlaneGrid;
  private stored: Tracer | undefined;

  constructor(readonly settings: ShapesSettings) {
    const [west, south, east, north] = settings.extent ?? [WORLD.west, WORLD.south, WORLD.east, WORLD.north];
    this.isGlobe = settings.extent === null;
    this.extent = { west, south, east, north };
    this.grid = new PlaneGrid(this.extent);
  }

  newTracer(): Pick<Tracer, 'trace'> {
    return new Tracer(this);
  }

  /** The figure of a stored feature. It is good until the next call. */
  storedFigure(id: Id, shape: PackedGeometry): Figure {
    this.stored ??= new Tracer(this);
    try {
      return this.stored.trace(shape);
    } catch {
      throw corrupt(`feature ${show(id)} lies outside its layer`);
    }
  }

  /** A circle is indexed as its bounding rectangles, and tested by its radius. */
  frameCircle(circle: Disc, figure: Figure): Figure {
    figure.clear();
    for (const rectangle of boundsOfDisc(circle, this.isGlobe)) figure.addRectangle(rectangle);
    figure.circle = circle;
    return figure;
  }

  /** The place of a point of the figure, so that an area that holds the whole place is sure to meet the figure. */
  placeOf({ xy, vertexCount, circle }: Figure): number {
    const { extent, grid } = this;
    const placeOfPoint = (x: number, y: number): number =>
      placeAt(grid.column(x) >> PLACE_SHIFT, grid.row(y) >> PLACE_SHIFT);
    if (circle) return placeOfPoint(circle.x, circle.y);
    for (let at = 0; at < 2 * vertexCount; at += 2) {
      if (holdsPoint(extent, xy[at], xy[at + 1])) return placeOfPoint(xy[at], xy[at + 1]);
    }
    return 0;
  }

  /** Sets `cell` to the square of a place. */
  squareOf(place: number, cell: Cell): Cell {
    const [column, row] = [columnOfPlace(place), rowOfPlace(place)];
    return this.grid.place(cell, column << PLACE_SHIFT, row << PLACE_SHIFT, 2 * PLACE_AXIS_BITS);
  }
}
