import { LRUCache } from 'lru-cache';
import type { BBox, Id, ShapesInfo, ShapesLayer } from '../../engine/index.js';
import type { Colour } from '../colours.js';
import type { Canvas } from './canvas.js';
import { addRing, dot, stroke } from './marks.js';
import { outlineOf, type Part, type Path } from './outline.js';
import type { Emphasis, Scene, Space } from './scene.js';
import { BORDER, CHOSEN, CHOSEN_FILL, DOT, fillOf, LINE } from './theme.js';
import { emptyBox, extend, type Viewport, WORLD } from './viewport.js';

const CACHE_BYTES = 64 << 20;
/** Roughly what the objects round a path's numbers take. */
const PATH_BYTES = 400;

interface Style {
  isChosen: boolean;
  fill: Colour | undefined;
}

function sizeOf(parts: Part[]): number {
  return parts.flatMap(({ paths }) => paths).reduce((sum, { xy }) => sum + xy.byteLength + PATH_BYTES, PATH_BYTES);
}

export class ShapesScene implements Scene {
  readonly info: ShapesInfo;
  readonly space: Space;
  private readonly outlines = new LRUCache<Id, Part[]>({
    maxSize: CACHE_BYTES,
    sizeCalculation: sizeOf,
    memoMethod: (id) => outlineOf(this.layer.get(id)?.geometry ?? null, this.info.antimeridian === 'wrap'),
  });

  constructor(private readonly layer: ShapesLayer) {
    this.info = layer.info();
    this.space = { frame: this.info.extent ?? WORLD, system: this.info.extent ? null : 'degrees', yGoesDown: false };
  }

  bounds(): BBox {
    const bounds = emptyBox();
    for (const { id, geometry } of this.layer.features()) {
      const parts = outlineOf(geometry, this.info.antimeridian === 'wrap');
      this.outlines.set(id, parts);
      for (const path of parts.flatMap(({ paths }) => paths)) {
        const [west, south, east, north] = path.box;
        for (const shift of this.shiftsInto(this.space.frame, path)) {
          extend(bounds, west + shift, south);
          extend(bounds, east + shift, north);
        }
      }
    }
    return bounds;
  }

  paint(canvas: Canvas, viewport: Viewport, window: BBox, { chosen, isBackdrop }: Emphasis): void {
    const ids = this.layer.intersecting(window);
    for (const isChosen of [false, true]) {
      for (const id of ids.filter((each) => chosen.has(each) === isChosen)) {
        const style = { isChosen, fill: isChosen ? CHOSEN_FILL : isBackdrop ? undefined : fillOf(id) };
        for (const part of this.outlines.memo(id)) this.paintPart(canvas, viewport, window, part, style);
      }
    }
  }

  /** The whole turns that bring a path into a window, in degrees. On a plane, that can only be none. */
  private shiftsInto(window: BBox, { box }: Path): number[] {
    if (box[1] > window[3] || box[3] < window[1]) return [];
    if (this.info.extent) return box[0] <= window[2] && box[2] >= window[0] ? [0] : [];
    const shifts: number[] = [];
    for (let shift = 360 * Math.ceil((window[0] - box[2]) / 360); box[0] + shift <= window[2]; shift += 360) {
      // A copy that only touches the side of the map is not shown there.
      if (shift === 0 || (box[2] + shift > -180 && box[0] + shift < 180)) shifts.push(shift);
    }
    return shifts;
  }

  private paintPart(canvas: Canvas, viewport: Viewport, window: BBox, part: Part, { isChosen, fill }: Style): void {
    const copies = part.paths.flatMap((path) =>
      this.shiftsInto(window, path).map((shift) => ({ path, view: shift === 0 ? viewport : viewport.shifted(-shift) })),
    );
    if (copies.length === 0) return;
    if (part.kind === 'area' && fill) {
      for (const { path, view } of copies) addRing(canvas, view, path);
      canvas.fillOutline(fill);
    }
    for (const { path, view } of copies) {
      const { xy } = path;
      if (part.kind === 'points') {
        for (let at = 0; at < xy.length; at += 2) dot(canvas, view, xy[at], xy[at + 1], 3, isChosen ? CHOSEN : DOT);
      } else if (isChosen) stroke(canvas, view, path, 1.6, CHOSEN);
      else if (part.kind === 'line') stroke(canvas, view, path, 1.2, LINE);
      else stroke(canvas, view, path, 0.8, BORDER);
    }
  }

  cells(window: BBox) {
    return this.layer.cells(window);
  }

  pick(position: [number, number], near: BBox) {
    const exact = this.layer.explain('at', position);
    if (exact.answer.length > 0) return exact;
    const nearby = this.search(near);
    const hasNoArea = (id: Id) => this.outlines.memo(id).some(({ kind }) => kind !== 'area');
    return nearby.answer.some(hasNoArea) ? nearby : exact;
  }

  search(window: BBox) {
    return this.layer.explain('intersecting', window);
  }

  properties(id: Id) {
    return this.layer.properties(id) ?? null;
  }
}
