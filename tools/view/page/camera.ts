import type { Bounds } from '../protocol.js';

export type Point = [number, number];

/** Which part of the map is on the screen. Screen positions are CSS pixels from the map's top left. */
export class Camera {
  width = 1;
  height = 1;
  private centre: Point = [0, 0];
  /** Map units to a pixel, and the range in which doubles can still tell pixels apart and the layer can be seen. */
  private step = 1;
  private steps: Point = [1, 1];
  private down = -1;

  get unitsPerPixel(): number {
    return this.step;
  }

  get window(): Bounds {
    return this.between([0, 0], [this.width, this.height]);
  }

  limitTo(frame: Bounds, yGoesDown: boolean): void {
    const size = Math.max(frame[2] - frame[0], frame[3] - frame[1]);
    this.steps = [Math.max(...frame.map(Math.abs)) * 1e-13, size / 100];
    this.down = yGoesDown ? 1 : -1;
  }

  fit([west, south, east, north]: Bounds): void {
    this.centre = [(west + east) / 2, (south + north) / 2];
    this.step = Math.max((east - west) / this.width, (north - south) / this.height, this.steps[0]);
  }

  toMap([column, row]: Point): Point {
    const [x, y] = this.centre;
    return [x + (column - this.width / 2) * this.step, y + this.down * (row - this.height / 2) * this.step];
  }

  toScreen([x, y]: Point): Point {
    const { centre, step } = this;
    return [this.width / 2 + (x - centre[0]) / step, this.height / 2 + (this.down * (y - centre[1])) / step];
  }

  /** The part of the map between two corners on the screen. */
  between(from: Point, to: Point): Bounds {
    const [[x0, y0], [x1, y1]] = [this.toMap(from), this.toMap(to)];
    return [Math.min(x0, x1), Math.min(y0, y1), Math.max(x0, x1), Math.max(y0, y1)];
  }

  rectangleOf([west, south, east, north]: Bounds): [left: number, top: number, width: number, height: number] {
    const [left, top] = this.toScreen([west, this.down > 0 ? south : north]);
    return [left, top, (east - west) / this.step, (north - south) / this.step];
  }

  /** Moves the map with the pointer. */
  pan(across: number, down: number): void {
    this.centre = this.toMap([this.width / 2 - across, this.height / 2 - down]);
  }

  /** What is under `anchor` stays there. */
  zoom(factor: number, anchor: Point = [this.width / 2, this.height / 2]): void {
    const held = this.toMap(anchor);
    this.step = Math.max(this.steps[0], Math.min(this.steps[1], this.step / factor));
    const [column, row] = this.toScreen(held);
    this.pan(anchor[0] - column, anchor[1] - row);
  }

  /** With as many decimals as a pixel can tell. */
  describe(numbers: number[]): string {
    const decimals = Math.max(0, Math.min(15, Math.ceil(-Math.log10(this.step))));
    return numbers.map((number) => number.toFixed(decimals)).join(', ');
  }
}
