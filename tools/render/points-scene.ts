import type { BBox, Id, PointsInfo, PointsLayer } from '../../engine/index.js';
import type { Colour } from '../colours.js';
import type { Canvas } from './canvas.js';
import { dot } from './marks.js';
import type { Emphasis, Scene, Space, TreeCell } from './scene.js';
import { CHOSEN, DENSITY, DOT } from './theme.js';
import { emptyBox, extend, type Viewport, WORLD } from './viewport.js';

/** With more points than this in view, dots would hide each other, so pixels are coloured by how many they hold. */
const MAX_DOTS = 20_000;
const MAX_MARKED = 5000;

function radiusFor(count: number): number {
  return count <= 300 ? 3.5 : count <= 3000 ? 2.2 : 1.3;
}

/** By count, on a logarithmic scale. */
function densityColours(most: number): Colour[] {
  return Array.from({ length: most + 1 }, (_, count) => {
    const place = (Math.log(Math.max(1, count)) / Math.log(Math.max(most, 32))) * (DENSITY.length - 1);
    const [from, to] = [DENSITY[Math.floor(place)], DENSITY[Math.ceil(place)]];
    const part = (index: number) => from[index] + (to[index] - from[index]) * (place % 1);
    return [part(0), part(1), part(2), 255];
  });
}

function paintDensity(canvas: Canvas, counts: Uint16Array): void {
  let most = 0;
  for (let pixel = 0; pixel < counts.length; pixel++) most = Math.max(most, counts[pixel]);
  const colours = densityColours(most);
  for (let pixel = 0; pixel < counts.length; pixel++) if (counts[pixel] > 0) canvas.mix(pixel, colours[counts[pixel]]);
}

/** Points of more than two dimensions are seen along all but their first two axes. */
export class PointsScene implements Scene {
  readonly info: PointsInfo;
  readonly space: Space;

  constructor(private readonly layer: PointsLayer) {
    this.info = layer.info();
    const extent = this.info.extent ?? WORLD;
    const frame: BBox = Array.isArray(extent) ? extent : [extent.min[0], extent.min[1], extent.max[0], extent.max[1]];
    this.space = { frame, system: this.info.extent ? null : 'degrees', yGoesDown: false };
  }

  bounds(): BBox {
    const bounds = emptyBox();
    for (const xy of this.layer.positions())
      for (let at = 0; at < xy.length; at += 2) extend(bounds, xy[at], xy[at + 1]);
    return bounds;
  }

  paint(canvas: Canvas, viewport: Viewport, window: BBox, { chosen }: Emphasis): void {
    const [west, south, east, north] = window;
    const { left, top, right, bottom } = canvas.clip;
    const counts = new Uint16Array(canvas.width * canvas.height);
    const first: number[] = [];
    for (const xy of this.layer.positions(window)) {
      for (let at = 0; at < xy.length; at += 2) {
        const x = xy[at];
        const y = xy[at + 1];
        if (x < west || x > east || y < south || y > north) continue;
        if (first.length <= 2 * MAX_DOTS) first.push(x, y);
        const column = Math.floor(viewport.column(x));
        const row = Math.floor(viewport.row(y));
        const pixel = row * canvas.width + column;
        if (column >= left && column < right && row >= top && row < bottom && counts[pixel] < 0xffff) counts[pixel]++;
      }
    }
    const radius = radiusFor(first.length / 2);
    if (first.length > 2 * MAX_DOTS) paintDensity(canvas, counts);
    else for (let at = 0; at < first.length; at += 2) dot(canvas, viewport, first[at], first[at + 1], radius, DOT);
    for (const id of chosen.size <= MAX_MARKED ? chosen : []) {
      const point = this.layer.get(id as Id)?.geometry;
      if (point?.type !== 'Point') continue;
      const [x, y] = point.coordinates;
      const turn = this.info.extent === null && Math.abs(x) > 180 ? 360 * Math.sign(x) : 0;
      dot(canvas, viewport, x - turn, y, radiusFor(chosen.size), CHOSEN);
    }
  }

  cells(window: BBox) {
    return this.layer.cells(window);
  }

  *blocks(window: BBox): Generator<TreeCell> {
    let leaf: TreeCell | undefined;
    for (const { bbox, block } of this.layer.cells(window)) {
      if (leaf?.block !== block) {
        if (leaf) yield leaf;
        leaf = { bbox: emptyBox(), block };
      }
      extend(leaf.bbox, bbox[0], bbox[1]);
      extend(leaf.bbox, bbox[2], bbox[3]);
    }
    if (leaf) yield leaf;
  }

  pick(_position: [number, number], near: BBox) {
    return this.search(near);
  }

  search(window: BBox) {
    return this.layer.explain('intersecting', window);
  }

  properties(id: Id) {
    return this.layer.properties(id) ?? null;
  }
}
