import type { BBox } from '../../engine/index.js';
import type { Rectangle } from './canvas.js';

export const WORLD: BBox = [-180, -90, 180, 90];

export function overlapOf(a: BBox, b: BBox): BBox | undefined {
  const box: BBox = [Math.max(a[0], b[0]), Math.max(a[1], b[1]), Math.min(a[2], b[2]), Math.min(a[3], b[3])];
  return box[0] <= box[2] && box[1] <= box[3] ? box : undefined;
}

export function emptyBox(): BBox {
  return [Infinity, Infinity, -Infinity, -Infinity];
}

export function extend(box: BBox, x: number, y: number): void {
  if (x < box[0]) box[0] = x;
  if (y < box[1]) box[1] = y;
  if (x > box[2]) box[2] = x;
  if (y > box[3]) box[3] = y;
}

/** From a layer's coordinates to pixels. */
export class Viewport {
  readonly #left: number;
  readonly #top: number;
  readonly #across: number;
  readonly #down: number;

  /** `yGoesDown` is for a grid that is on no map. `pen` scales lines and dots, for screens with small pixels. */
  constructor(
    readonly window: BBox,
    readonly width: number,
    readonly height: number,
    readonly yGoesDown: boolean,
    readonly pen = 1,
  ) {
    const [west, south, east, north] = window;
    this.#left = west;
    this.#top = yGoesDown ? south : north;
    this.#across = width / (east - west);
    this.#down = ((yGoesDown ? 1 : -1) * height) / (north - south);
  }

  column(x: number): number {
    return (x - this.#left) * this.#across;
  }

  row(y: number): number {
    return (y - this.#top) * this.#down;
  }

  x(column: number): number {
    return this.#left + column / this.#across;
  }

  y(row: number): number {
    return this.#top + row / this.#down;
  }

  rectangle([west, south, east, north]: BBox): Rectangle {
    const [top, bottom] = this.yGoesDown ? [south, north] : [north, south];
    return { left: this.column(west), top: this.row(top), right: this.column(east), bottom: this.row(bottom) };
  }

  /** The window with a margin in pen widths, for marks that reach in from outside. */
  widened(margin: number): BBox {
    const [west, south, east, north] = this.window;
    const [x, y] = [(margin * this.pen) / this.#across, (margin * this.pen) / Math.abs(this.#down)];
    return [west - x, south - y, east + x, north + y];
  }

  shifted(x: number): Viewport {
    const [west, south, east, north] = this.window;
    return new Viewport([west + x, south, east + x, north], this.width, this.height, this.yGoesDown, this.pen);
  }
}
