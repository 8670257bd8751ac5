import { LRUCache } from 'lru-cache';
import type { BBox, Id, ShapesInfo, ShapesLayer } from '../../engine/index.js';
import type { Colour } from '../colours.js';
import type { PartKind } from '../geometry-parts.js';
import { DataBounds } from './data-bounds.js';
import { FeaturesScene, spaceOf } from './features-scene.js';
import { addRing, dot, stroke } from './marks.js';
import { outlineOf, type Part, type Path } from './outline.js';
import type { Copy, Filter, Painting, Scene, Space } from './scene.js';
import { BORDER, CHOSEN, CHOSEN_FILL, DOT, fillOf, LINE } from './theme.js';
import type { Viewport } from './viewport.js';

const CACHE_BYTES = 64 << 20;
/** Roughly what the objects round a path's numbers take. */
const PATH_BYTES = 400;
/**
 * With up to this many features in view, borders lie above all fills, so that a small area shows under a large one.
 * More may not fit the cache, and would be read twice.
 */
const MAX_RAISED_BORDERS = 20_000;
const FILL_ALPHA = 0xdc;

/** A feature in view. It has a colour only if the layer is coloured by a property. */
interface Shown {
  id: Id;
  colour?: Colour;
}

function sizeOf(parts: Part[]): number {
  return parts.flatMap(({ paths }) => paths).reduce((sum, { xy }) => sum + xy.byteLength + PATH_BYTES, PATH_BYTES);
}

export class ShapesScene extends FeaturesScene<ShapesLayer> implements Scene {
  readonly info: ShapesInfo;
  readonly space: Space;
  private readonly outlines = new LRUCache<Id, Part[]>({
    maxSize: CACHE_BYTES,
    sizeCalculation: sizeOf,
    memoMethod: (id) => outlineOf(this.layer.get(id)?.geometry ?? null, this.info),
  });

  constructor(layer: ShapesLayer) {
    super(layer);
    this.info = layer.info();
    this.space = spaceOf(this.info.extent);
  }

  bounds(where?: Filter): BBox {
    const { frame, system } = this.space;
    const bounds = new DataBounds(system === 'degrees');
    const features = where ? this.layer.iterate({ where, geometry: true }) : this.layer.features();
    for (const { id, geometry } of features) {
      const parts = outlineOf(geometry ?? null, this.info);
      this.outlines.set(id, parts);
      for (const path of parts.flatMap(({ paths }) => paths)) {
        const [west, south, east, north] = path.box;
        for (const shift of this.shiftsInto(frame, path)) {
          bounds.add(Math.max(frame[0], west + shift), south, Math.min(frame[2], east + shift), north);
        }
      }
    }
    return bounds.box();
  }

  paint(painting: Painting): void {
    painting.eachCopy((copy) => this.paintCopy({ ...painting, ...copy }));
  }

  private paintCopy(painting: Painting & Copy): void {
    const { canvas, chosen, isBackdrop, raise } = painting;
    const shown = this.shownIn(painting);
    const later: Record<PartKind, Shown[]> = { area: [], line: [], points: [] };
    const mark = (features: Shown[], kind: PartKind) => {
      for (const feature of features) this.mark(painting, feature, kind);
    };
    for (const feature of shown) {
      const { id, colour } = feature;
      const own: Colour = colour ? [colour[0], colour[1], colour[2], FILL_ALPHA] : fillOf(id);
      const parts = this.outlines.memo(id);
      for (const part of isBackdrop ? [] : parts) {
        if (part.kind !== 'area') continue;
        for (const { path, view } of this.pathsIn(painting, part)) addRing(canvas, view, path);
        canvas.fillOutline(chosen.has(id) && !colour ? CHOSEN_FILL : own);
      }
      for (const kind of new Set(parts.map((part) => part.kind))) {
        if (kind === 'area' && !isBackdrop && shown.length > MAX_RAISED_BORDERS) mark([feature], kind);
        else later[kind].push(feature);
      }
    }
    raise('lines', () => mark(later.area, 'area'));
    raise('lines', () => mark(later.line, 'line'));
    raise('points', () => mark(later.points, 'points'));
  }

  /** The chosen come last, to lie on top. */
  private shownIn({ window, where, colouring, chosen }: Painting & Copy): Shown[] {
    const shown: Shown[] = colouring
      ? Array.from(this.layer.iterate({ intersecting: window, where }), ({ id, properties }) => ({
          id,
          colour: colouring.colourOf(properties),
        }))
      : this.layer.intersecting(window, { where }).map((id) => ({ id }));
    return shown.sort((a, b) => Number(chosen.has(a.id)) - Number(chosen.has(b.id)));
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

  private pathsIn({ viewport, window }: Copy, { paths }: Part): { path: Path; view: Viewport }[] {
    return paths.flatMap((path) =>
      this.shiftsInto(window, path).map((shift) => ({ path, view: shift === 0 ? viewport : viewport.shifted(-shift) })),
    );
  }

  /** Draws a feature's borders, its lines or its points. */
  private mark(painting: Painting & Copy, { id, colour }: Shown, kind: PartKind): void {
    const { canvas } = painting;
    const isChosen = painting.chosen.has(id);
    for (const part of this.outlines.memo(id)) {
      for (const { path, view } of part.kind === kind ? this.pathsIn(painting, part) : []) {
        const { xy } = path;
        if (kind === 'points') {
          const ink = isChosen ? CHOSEN : (colour ?? DOT);
          for (let at = 0; at < xy.length; at += 2) dot(canvas, view, xy[at], xy[at + 1], 3, ink);
        } else if (isChosen) stroke(canvas, view, path, 2, CHOSEN);
        else if (kind === 'line') stroke(canvas, view, path, colour ? 1.6 : 1.2, colour ?? LINE);
        else stroke(canvas, view, path, 0.8, BORDER);
      }
    }
  }

  /** A line or a point that is drawn over an area comes before it. */
  pick(position: [number, number], near: BBox, where?: Filter) {
    const exact = this.layer.explain('at', position, { where });
    const nearby = this.search(near, where);
    const thin = nearby.answer.filter((id) => this.outlines.memo(id).some(({ kind }) => kind !== 'area'));
    const answer = [...new Set([...thin, ...exact.answer])];
    return answer.length > exact.answer.length ? { ...nearby, answer } : exact;
  }
}
