/** Pixels, and the few ways of marking them that a map needs. Coordinates may lie any distance off the canvas. */
import type { Colour } from '../colours.js';
import { pngBytes } from '../png-writer.js';

/** In pixels. `right` and `bottom` are just outside. */
export interface Rectangle {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

const STRIP_BYTES = 1 << 20;

function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(most, value));
}

export class Canvas {
  /** Red, green and blue, row by row. */
  readonly pixels: Uint8ClampedArray;
  /** Nothing outside this is marked. */
  clip: Rectangle;
  /** Where the edges added so far cross the rows' centres, as row × (width + 1) + column. */
  private crossings = new Uint32Array(1024);
  private crossingCount = 0;

  constructor(
    readonly width: number,
    readonly height: number,
    background: Colour,
  ) {
    this.pixels = new Uint8ClampedArray(3 * width * height);
    Buffer.from(this.pixels.buffer).fill(Uint8Array.from(background.slice(0, 3)));
    this.clip = { left: 0, top: 0, right: width, bottom: height };
  }

  /** The whole pixels within the clip whose centres the rectangle holds. */
  snap({ left, top, right, bottom }: Rectangle): Rectangle {
    const { clip } = this;
    return {
      left: clamp(Math.round(left), clip.left, clip.right),
      top: clamp(Math.round(top), clip.top, clip.bottom),
      right: clamp(Math.round(right), clip.left, clip.right),
      bottom: clamp(Math.round(bottom), clip.top, clip.bottom),
    };
  }

  /** By index, with no regard for the clip. */
  mix(pixel: number, colour: Colour, coverage = 1): void {
    const { pixels } = this;
    const share = (coverage * colour[3]) / 255;
    const at = 3 * pixel;
    pixels[at] += (colour[0] - pixels[at]) * share;
    pixels[at + 1] += (colour[1] - pixels[at + 1]) * share;
    pixels[at + 2] += (colour[2] - pixels[at + 2]) * share;
  }

  plot(column: number, row: number, colour: Colour, coverage = 1): void {
    const { clip } = this;
    if (column < clip.left || column >= clip.right || row < clip.top || row >= clip.bottom) return;
    this.mix(row * this.width + column, colour, coverage);
  }

  fillRectangle(rectangle: Rectangle, colour: Colour): void {
    const { left, top, right, bottom } = this.snap(rectangle);
    for (let row = top; row < bottom; row++) {
      for (let column = left; column < right; column++) this.mix(row * this.width + column, colour);
    }
  }

  disc(x: number, y: number, radius: number, colour: Colour): void {
    const reach = radius + 1;
    const { left, top, right, bottom } = this.snap({
      left: x - reach,
      top: y - reach,
      right: x + reach,
      bottom: y + reach,
    });
    for (let row = top; row < bottom; row++) {
      for (let column = left; column < right; column++) {
        const coverage = radius + 0.5 - Math.sqrt((column + 0.5 - x) ** 2 + (row + 0.5 - y) ** 2);
        if (coverage > 0) this.mix(row * this.width + column, colour, Math.min(1, coverage));
      }
    }
  }

  /** Smoothed. It steps along its longer axis, u, and shades the pixels that it covers along the other, v. */
  line(x0: number, y0: number, x1: number, y1: number, thickness: number, colour: Colour): void {
    const { clip } = this;
    const isSteep = Math.abs(y1 - y0) > Math.abs(x1 - x0);
    const [u0, v0, u1, v1] = isSteep ? [y0, x0, y1, x1] : [x0, y0, x1, y1];
    const slope = (v1 - v0) / (u1 - u0);
    const half = (thickness * Math.sqrt(1 + slope * slope)) / 2;
    const [least, most] = isSteep ? [clip.left, clip.right] : [clip.top, clip.bottom];
    if (Math.max(v0, v1) + half < least || Math.min(v0, v1) - half > most) return;
    const end = Math.min(Math.round(Math.max(u0, u1)), isSteep ? clip.bottom : clip.right);
    for (let u = Math.max(Math.round(Math.min(u0, u1)), isSteep ? clip.top : clip.left); u < end; u++) {
      const centre = v0 + (u + 0.5 - u0) * slope;
      const [from, to] = [Math.max(least, centre - half), Math.min(most, centre + half)];
      for (let v = Math.floor(from); v < to; v++) {
        this.mix(isSteep ? u * this.width + v : v * this.width + u, colour, Math.min(v + 1, to) - Math.max(v, from));
      }
    }
  }

  /** Adds an edge to the outline that `fillOutline` will fill. The edges must form closed rings. */
  addEdge(x0: number, y0: number, x1: number, y1: number): void {
    const { clip } = this;
    const first = Math.max(Math.round(Math.min(y0, y1)), clip.top);
    const end = Math.min(Math.round(Math.max(y0, y1)), clip.bottom);
    if (first >= end) return;
    if (this.crossingCount + end - first > this.crossings.length) {
      const larger = new Uint32Array(2 * (this.crossingCount + end - first));
      larger.set(this.crossings);
      this.crossings = larger;
    }
    const slope = (x1 - x0) / (y1 - y0);
    for (let row = first; row < end; row++) {
      const column = clamp(Math.round(x0 + (row + 0.5 - y0) * slope), clip.left, clip.right);
      this.crossings[this.crossingCount++] = row * (this.width + 1) + column;
    }
  }

  /** Even-odd, as the store reads rings. Every row has an even number of crossings, so sorting pairs them off. */
  fillOutline(colour: Colour): void {
    const crossings = this.crossings.subarray(0, this.crossingCount).sort();
    for (let index = 0; index < crossings.length; index += 2) {
      const row = Math.floor(crossings[index] / (this.width + 1));
      for (let pixel = crossings[index] - row; pixel < crossings[index + 1] - row; pixel++) this.mix(pixel, colour);
    }
    this.crossingCount = 0;
  }

  png(level?: number): AsyncGenerator<Buffer> {
    const { width, height, pixels } = this;
    const step = 3 * width * Math.ceil(STRIP_BYTES / (3 * width));
    const bytes = new Uint8Array(pixels.buffer);
    const strips = Array.from({ length: Math.ceil(bytes.length / step) }, (_, index) =>
      bytes.subarray(index * step, (index + 1) * step),
    );
    return pngBytes({ width, height, colour: 'rgb', depth: 8, level }, strips);
  }
}
