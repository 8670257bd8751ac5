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

/** Only near a pole does a screen show more copies of the globe than this. */
const MAX_TURNS = 5;

/** The multiples of 360° that move some of a window into a frame, starting with the one that moves its middle there. */
export function turnsInto(frame: BBox, [west, , east]: BBox): number[] {
  const nearest = Math.round((frame[0] + frame[2] - west - east) / 720);
  return Array.from({ length: MAX_TURNS }, (_, index) => 360 * (nearest + Math.ceil(index / 2) * (-1) ** index)).filter(
    (turn) => west + turn < frame[2] && east + turn > frame[0],
  );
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
