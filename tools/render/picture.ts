/** Puts scenes on a canvas. `q0 render` and `q0 view` both draw through here. */
import type { BBox, Id, LayerKindName, Store } from '../../engine/index.js';
import { Canvas } from './canvas.js';
import { PointsScene } from './points-scene.js';
import { RasterScene } from './raster-scene.js';
import { RegionsScene } from './regions-scene.js';
import type { Emphasis, Scene } from './scene.js';
import { ShapesScene } from './shapes-scene.js';
import { MARGIN, PAPER } from './theme.js';
import { paintTree, type TreeParts } from './tree-overlay.js';
import { overlapOf, type Viewport } from './viewport.js';

/** From the bottom of a picture to its top. */
export const KINDS = ['raster', 'regions', 'shapes', 'points'] as const;
export const MAX_SIDE = 8192;
/** The largest dot's radius, in pen widths. */
const REACH = 5;
const BACKDROP: Emphasis = { chosen: new Set(), isBackdrop: true };

export interface PictureOptions extends TreeParts {
  /** More layers in the same coordinates. */
  others?: Scene[];
  chosen?: ReadonlySet<Id | null>;
  /** Whether the map goes on east of 180°. */
  crossesAntimeridian?: boolean;
}

export function openScene(store: Store, { name, kind }: { name: string; kind: LayerKindName }): Scene {
  if (kind === 'shapes') return new ShapesScene(store.shapes(name));
  if (kind === 'points') return new PointsScene(store.points(name));
  return kind === 'raster' ? new RasterScene(store.raster(name)) : new RegionsScene(store.regions(name));
}

/** The data with a little room round it, as far as the frame allows. It always has some area. */
export function homeWindow(scene: Scene): BBox {
  const { frame } = scene.space;
  const bounds = overlapOf(scene.bounds(), frame);
  if (!bounds) return frame;
  const [west, south, east, north] = bounds;
  const room = Math.max(east - west, north - south) / 30 || (frame[2] - frame[0]) / 1000;
  const margin = Math.max(room, ...bounds.map((side) => Math.abs(side) * 1e-12));
  return overlapOf([west - margin, south - margin, east + margin, north + margin], frame) ?? frame;
}

/** `hasTree` is false if the tree was asked for and has too many cells in view to be drawn. */
export function drawPicture(scene: Scene, viewport: Viewport, options: PictureOptions) {
  const { others = [], chosen = new Set(), crossesAntimeridian } = options;
  const canvas = new Canvas(viewport.width, viewport.height, MARGIN);
  const whole = canvas.clip;
  const stack = [...others, scene].sort((a, b) => KINDS.indexOf(a.info.kind) - KINDS.indexOf(b.info.kind));
  let hasTree = true;
  for (const view of crossesAntimeridian ? [viewport, viewport.shifted(-360)] : [viewport]) {
    const inFrame = ({ space }: Scene, paint: (window: BBox) => void): void => {
      const window = overlapOf(view.widened(REACH), space.frame);
      canvas.clip = whole;
      canvas.clip = canvas.snap(view.rectangle(space.frame));
      if (window) paint(window);
    };
    for (const each of stack) inFrame(each, () => canvas.fillRectangle(whole, PAPER));
    for (const each of stack) {
      inFrame(each, (window) =>
        each.paint(canvas, view, window, each === scene ? { chosen, isBackdrop: false } : BACKDROP),
      );
    }
    inFrame(scene, (window) => {
      hasTree &&= paintTree(canvas, view, scene, window, options);
    });
  }
  return { canvas, hasTree };
}
