import type { BBox, Id, PointsInfo, PointsLayer, Properties, Tracker, TrackerInfo } from '../../engine/index.js';
import type { Colour } from '../colours.js';
import type { Canvas } from './canvas.js';
import { DataBounds } from './data-bounds.js';
import { FeaturesScene, spaceOf } from './features-scene.js';
import { dot } from './marks.js';
import type { Filter, Painting, Scene, Space, TreeCell } from './scene.js';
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
export class PointsScene extends FeaturesScene<PointsLayer | Tracker> implements Scene {
  readonly info: PointsInfo | TrackerInfo;
  readonly space: Space;

  constructor(layer: PointsLayer | Tracker) {
    super(layer);
    this.info = layer.info();
    const extent = this.info.extent ?? WORLD;
    const frame: BBox = Array.isArray(extent) ? extent : [extent.min[0], extent.min[1], extent.max[0], extent.max[1]];
    this.space = spaceOf(this.info.extent && frame);
  }

  bounds(where?: Filter): BBox {
    const bounds = new DataBounds(this.space.system === 'degrees');
    this.visit(this.space.frame, where, false, (x, y) => bounds.add(x, y, x, y));
    return bounds.box();
  }

  paint(painting: Painting): void {
    painting.raise('points', () => {
      this.paintAll(painting);
      painting.eachCopy(({ viewport }) => this.paintChosen(painting, viewport));
    });
  }

  /** All copies are gathered first, so that the dots on both sides of 180° have one size. */
  private paintAll({ canvas, eachCopy, where, colouring }: Painting): void {
    const counts = new Uint16Array(canvas.width * canvas.height);
    const dots: { viewport: Viewport; x: number; y: number; colour: Colour }[] = [];
    eachCopy(({ viewport, window }) => {
      const { left, top, right, bottom } = canvas.clip;
      this.visit(window, where, colouring !== undefined, (x, y, properties) => {
        const colour = colouring?.colourOf(properties);
        const column = Math.floor(viewport.column(x));
        const row = Math.floor(viewport.row(y));
        if (dots.length <= MAX_DOTS) dots.push({ viewport, x, y, colour: colour ?? DOT });
        if (column < left || column >= right || row < top || row >= bottom) return;
        const pixel = row * canvas.width + column;
        if (colour) canvas.mix(pixel, colour);
        else if (counts[pixel] < 0xffff) counts[pixel]++;
      });
    });
    if (dots.length > MAX_DOTS) paintDensity(canvas, counts);
    else for (const { viewport, x, y, colour } of dots) dot(canvas, viewport, x, y, radiusFor(dots.length), colour);
  }

  private paintChosen({ canvas, chosen }: Painting, viewport: Viewport): void {
    for (const id of chosen.size <= MAX_MARKED ? chosen : []) {
      const point = this.layer.get(id as Id)?.geometry;
      if (point?.type !== 'Point') continue;
      const [x, y] = point.coordinates;
      dot(canvas, viewport, this.onMap(x), y, radiusFor(chosen.size), CHOSEN);
    }
  }

  /** Each point in a window. Unless properties are needed, it reads only the leaves of the index. */
  private visit(
    window: BBox,
    where: Filter | undefined,
    needsProperties: boolean,
    take: (x: number, y: number, properties: Readonly<Properties>) => void,
  ): void {
    if (where || needsProperties) {
      for (const { geometry, properties } of this.layer.iterate({ intersecting: window, where, geometry: true })) {
        if (geometry) take(this.onMap(geometry.coordinates[0]), geometry.coordinates[1], properties);
      }
      return;
    }
    const [west, south, east, north] = window;
    for (const xy of this.layer.positions(window)) {
      for (let at = 0; at < xy.length; at += 2) {
        const x = xy[at];
        const y = xy[at + 1];
        if (x >= west && x <= east && y >= south && y <= north) take(x, y, null);
      }
    }
  }

  /** A feature keeps the longitude that it was given, which may be past 180°. */
  private onMap(x: number): number {
    return this.info.extent === null && Math.abs(x) > 180 ? x - 360 * Math.round(x / 360) : x;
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

  pick(_position: [number, number], near: BBox, where?: Filter) {
    return this.search(near, where);
  }
}
