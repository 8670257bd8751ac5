/** What drawing and the viewer need of a layer, whatever its kind. Everything is in the layer's map coordinates. */
import type { BBox, Explanation, Id, LayerInfo, Properties } from '../../engine/index.js';
import type { Canvas } from './canvas.js';
import type { Viewport } from './viewport.js';

export interface Space {
  /** All the room that the layer has. */
  frame: BBox;
  /** 'degrees' or a coordinate system. Layers that have the same one can be drawn together. */
  system: string | null;
  yGoesDown: boolean;
}

export interface TreeCell {
  bbox: BBox;
  /** The page that holds it. */
  block: number;
}

export interface LegendItem {
  value: number;
  name: string | null;
  colour: string;
}

export interface Emphasis {
  /** The ids to mark. */
  chosen: ReadonlySet<Id | null>;
  /** A layer that is drawn only to place another leaves its areas unfilled. */
  isBackdrop: boolean;
}

export interface Scene {
  readonly info: LayerInfo;
  readonly space: Space;
  /** The box round the data. West is above east if there is none. */
  bounds(): BBox;
  /** `window` is the part of the frame to draw. */
  paint(canvas: Canvas, viewport: Viewport, window: BBox, emphasis: Emphasis): void;
  cells(window: BBox): Iterable<TreeCell>;
  /** A box for each leaf block, where the cells leave gaps and so cannot show the blocks' shapes. */
  blocks?(window: BBox): Iterable<TreeCell>;
  /** What is at a position in the frame. `near` is a small box round it, for things that have no area. */
  pick(position: [number, number], near: BBox): Explanation<(Id | null)[]>;
  search(window: BBox): Explanation<(Id | null)[]> & { counts?: Map<Id | null, number> };
  properties(id: Id | null): Properties;
  legend?(): LegendItem[];
}
