/** Puts scenes on a canvas. `q0 render` and `q0 view` both draw through here. */
import { type BBox, type Id, type LayerKindName, Q0Error, type Store } from '../../engine/index.js';
import { quoted } from '../words.js';
import { Canvas } from './canvas.js';
import { type Colouring, colouringOf, SAMPLE_SIZE } from './colouring.js';
import { PointsScene } from './points-scene.js';
import { RasterScene } from './raster-scene.js';
import { RegionsScene } from './regions-scene.js';
import type { Copy, Filter, Level, Scene } from './scene.js';
import { ShapesScene } from './shapes-scene.js';
import { MARGIN, PAPER } from './theme.js';
import { TrackerScene } from './tracker-scene.js';
import { paintTree, type TreeParts } from './tree-overlay.js';
import { overlapOf, turnsInto, type Viewport } from './viewport.js';

/** From the bottom of a picture to its top. */
export const KINDS = ['raster', 'regions', 'shapes', 'points', 'tracker'] as const;
export const MAX_SIDE = 8192;
/** The largest dot's radius, in pen widths. */
const REACH = 5;

export interface PictureOptions extends TreeParts {
  /** More layers in the same coordinates. `where` and `colouring` are not for these. */
  others?: Scene[];
  chosen?: ReadonlyMap<Scene, ReadonlySet<Id | null>>;
  where?: Filter;
  colouring?: Colouring;
  /** Whether a map of longitude and latitude goes on past 180°. */
  repeats?: boolean;
}

export function openScene(store: Store, { name, kind }: { name: string; kind: LayerKindName }): Scene {
  if (kind === 'shapes') return new ShapesScene(store.shapes(name));
  if (kind === 'points') return new PointsScene(store.points(name));
  if (kind === 'tracker') return new TrackerScene(store.tracker(name));
  return kind === 'raster' ? new RasterScene(store.raster(name)) : new RegionsScene(store.regions(name));
}

export function requireProperties(scene: Scene): asserts scene is Scene & Required<Pick<Scene, 'sample'>> {
  if (scene.sample) return;
  const { name, kind } = scene.info;
  throw new Q0Error('INVALID_ARGUMENT', `Layer ${quoted(name)} is a ${kind} layer, which has no properties.`);
}

export function colourBy(scene: Scene, property: string): Colouring {
  requireProperties(scene);
  return colouringOf(scene.sample(SAMPLE_SIZE), property);
}

/** The data with a little room round it. It always has some area, and leaves the frame only to cross 180°. */
export function homeWindow(scene: Scene, where?: Filter): BBox {
  const { frame, system } = scene.space;
  const data = scene.bounds(where);
  const crosses = system === 'degrees' && data[2] > frame[2];
  const limits: BBox = crosses ? [frame[0], frame[1], frame[2] + 360, frame[3]] : frame;
  const bounds = overlapOf(data, limits);
  if (!bounds) return frame;
  const [west, south, east, north] = bounds;
  const room = Math.max(east - west, north - south) / 30 || (frame[2] - frame[0]) / 1000;
  const margin = Math.max(room, ...bounds.map((side) => Math.abs(side) * 1e-12));
  return overlapOf([west - margin, south - margin, east + margin, north + margin], limits) ?? frame;
}

/** `hasTree` is false if the tree was asked for and has too many cells in view to be drawn. */
export function drawPicture(scene: Scene, whole: Viewport, options: PictureOptions) {
  const { others = [], repeats, where, colouring } = options;
  const canvas = new Canvas(whole.width, whole.height, MARGIN);
  const everything = canvas.clip;
  const stack = [...others, scene].sort((a, b) => KINDS.indexOf(a.info.kind) - KINDS.indexOf(b.info.kind));
  const inFrame = ({ space }: Scene, paint: (copy: Copy) => void): void => {
    for (const turn of repeats && space.system === 'degrees' ? turnsInto(space.frame, whole.window) : [0]) {
      const viewport = whole.shifted(turn);
      const window = overlapOf(viewport.widened(REACH), space.frame);
      canvas.clip = everything;
      canvas.clip = canvas.snap(viewport.rectangle(space.frame));
      if (window) paint({ viewport, window });
    }
    canvas.clip = everything;
  };
  const raised: Record<Level, (() => void)[]> = { lines: [], points: [] };
  const raise = (level: Level, paint: () => void): void => {
    const { clip } = canvas;
    raised[level].push(() => {
      canvas.clip = clip;
      paint();
    });
  };
  for (const each of stack) inFrame(each, () => canvas.fillRectangle(everything, PAPER));
  for (const each of stack) {
    const chosen = options.chosen?.get(each) ?? new Set();
    const style = each === scene ? { isBackdrop: false, where, colouring } : { isBackdrop: true };
    each.paint({ canvas, eachCopy: (paint) => inFrame(each, paint), chosen, raise, ...style });
  }
  for (const paint of [...raised.lines, ...raised.points]) paint();
  let hasTree = true;
  inFrame(scene, ({ viewport, window }) => {
    hasTree &&= paintTree(canvas, viewport, scene, window, options);
  });
  return { canvas, hasTree };
}
