import type { BBox, Id, RegionsInfo, RegionsLayer } from '../../engine/index.js';
import type { Colour } from '../colours.js';
import { GridSpace } from './grid-space.js';
import type { Copy, Painting, Scene, TreeCell } from './scene.js';
import { CHOSEN_FILL, fillOf } from './theme.js';
import { emptyBox } from './viewport.js';

/** Overlaps darken, as inks do, but only so far. */
const MAX_INKS = 4;

function inkOf(ids: Id[]): Colour {
  const inks = ids.slice(0, MAX_INKS).map(fillOf);
  const part = (index: number) => inks.reduce((light, ink) => (light * ink[index]) / 255, 240);
  return [part(0), part(1), part(2), 255];
}

export class RegionsScene implements Scene {
  readonly info: RegionsInfo;
  readonly space: GridSpace;

  constructor(private readonly layer: RegionsLayer) {
    this.info = layer.info();
    this.space = new GridSpace(layer.grid);
  }

  bounds(): BBox {
    const cells = this.layer.cover().bounds();
    return cells ? this.space.placeOf(cells) : emptyBox();
  }

  paint(painting: Painting): void {
    painting.eachCopy((copy) => this.paintCopy(painting, copy));
  }

  private paintCopy({ canvas, chosen }: Painting, { viewport, window }: Copy): void {
    for (const cell of this.layer.cells(this.space.cellsUnder(window))) {
      if (cell.ids.length === 0) continue;
      const { left, top, right, bottom } = viewport.rectangle(this.space.placeOf(cell));
      // A cell smaller than a pixel still marks one, or small objects on a large grid would vanish.
      const visible = { left, top, right: Math.max(right, left + 1), bottom: Math.max(bottom, top + 1) };
      canvas.fillRectangle(visible, cell.ids.some((id) => chosen.has(id)) ? CHOSEN_FILL : inkOf(cell.ids));
    }
  }

  *cells(window: BBox): Generator<TreeCell> {
    for (const cell of this.layer.cells(this.space.cellsUnder(window))) {
      yield { bbox: this.space.placeOf(cell), block: cell.block };
    }
  }

  pick([x, y]: [number, number]) {
    const cells = this.space.cellsUnder([x, y, x, y]);
    return this.info.dimensions > 2 ? this.layer.explain('intersecting', cells) : this.layer.explain('at', cells.min);
  }

  search(window: BBox) {
    return this.layer.explain('intersecting', this.space.cellsUnder(window));
  }

  properties(): null {
    return null;
  }
}
