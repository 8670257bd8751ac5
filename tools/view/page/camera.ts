import { longitudeShare } from '../../render/latitude.js';
import type { Bounds, LayerSummary } from '../protocol.js';

export type Point = [number, number];
/** The centre, and the map units that a pixel is high. */
export type View = [x: number, y: number, step: number];

/** Which part of the map is on the screen. Screen positions are CSS pixels from the map's top left. */
export class Camera {
  width = 1;
  height = 1;
  isGlobe = false;
  private centre: Point = [0, 0];
  private step = 1;
  private frame: Bounds = [0, 0, 1, 1];
  private down = -1;

  /** Across and up. They differ on longitude and latitude, by as much as keeps a circle round. */
  get unitsPerPixel(): Point {
    const { step, isGlobe } = this;
    const [y, half] = [this.centre[1], (step * this.height) / 2];
    return [isGlobe ? step / longitudeShare(y - half, y + half) : step, step];
  }

  get window(): Bounds {
    return this.between([0, 0], [this.width, this.height]);
  }

  get view(): View {
    return [...this.centre, this.step];
  }

  /** Doubles must still tell pixels apart, and the layer must still be seen. The globe shows at most twice. */
  set view([x, y, step]: View) {
    const { frame, isGlobe } = this;
    const least = Math.max(...frame.map(Math.abs)) * 1e-13;
    const size = Math.max(frame[2] - frame[0], frame[3] - frame[1]);
    const most = isGlobe ? Math.max(720 / this.width, 200 / this.height) : size / 100;
    this.step = Math.max(least, Math.min(most, step));
    this.centre = [x, isGlobe ? Math.max(-90, Math.min(90, y)) : y];
  }

  limitTo(frame: Bounds, { yGoesDown, system }: LayerSummary): void {
    this.frame = frame;
    this.down = yGoesDown ? 1 : -1;
    this.isGlobe = system === 'degrees';
  }

  fit([west, south, east, north]: Bounds): void {
    const view = (share: number): View => [
      (west + east) / 2,
      (south + north) / 2,
      Math.max(((east - west) * share) / this.width, (north - south) / this.height),
    ];
    this.view = view(this.isGlobe ? longitudeShare(south, north) : 1);
    // A screen that reaches past a pole is true at another latitude than the window's middle, and shows less.
    const [across, up] = this.unitsPerPixel;
    if (across * this.width < east - west) this.view = view(up / across);
  }

  toMap([column, row]: Point): Point {
    const [[x, y], [across, up]] = [this.centre, this.unitsPerPixel];
    return [x + (column - this.width / 2) * across, y + this.down * (row - this.height / 2) * up];
  }

  toScreen([x, y]: Point): Point {
    const [centre, [across, up]] = [this.centre, this.unitsPerPixel];
    return [this.width / 2 + (x - centre[0]) / across, this.height / 2 + (this.down * (y - centre[1])) / up];
  }

  /** The part of the map between two corners on the screen. */
  between(from: Point, to: Point): Bounds {
    const [[x0, y0], [x1, y1]] = [this.toMap(from), this.toMap(to)];
    return [Math.min(x0, x1), Math.min(y0, y1), Math.max(x0, x1), Math.max(y0, y1)];
  }

  rectangleOf([west, south, east, north]: Bounds): [left: number, top: number, width: number, height: number] {
    const [left, top] = this.toScreen([west, this.down > 0 ? south : north]);
    const [across, up] = this.unitsPerPixel;
    return [left, top, (east - west) / across, (north - south) / up];
  }

  /** Moves the map with the pointer. */
  pan(across: number, down: number): void {
    this.view = [...this.toMap([this.width / 2 - across, this.height / 2 - down]), this.step];
  }

  /** What is under `anchor` stays there. */
  zoom(factor: number, anchor: Point = [this.width / 2, this.height / 2]): void {
    const held = this.toMap(anchor);
    this.view = [...this.centre, this.step / factor];
    // The latitude comes first, as it sets the width of a degree.
    this.pan(0, anchor[1] - this.toScreen(held)[1]);
    this.pan(anchor[0] - this.toScreen(held)[0], 0);
  }

  /** Pairs of x and y, with as many decimals as a pixel can tell, and longitudes within ±180. */
  describe(numbers: number[]): string {
    const decimals = Math.max(0, Math.min(15, Math.ceil(-Math.log10(this.step))));
    const onMap = (x: number) => (this.isGlobe && Math.abs(x) > 180 ? x - 360 * Math.round(x / 360) : x);
    return numbers.map((number, index) => (index % 2 === 0 ? onMap(number) : number).toFixed(decimals)).join(', ');
  }
}
