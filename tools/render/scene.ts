/** What drawing and the viewer need of a layer, whatever its kind. Everything is in the layer's map coordinates. */
import type { BBox, Explanation, Id, LayerInfo, Properties } from '../../engine/index.js';
import type { Canvas } from './canvas.js';
import type { Colouring } from './colouring.js';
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

/** The `where` of a query. */
export type Filter = Record<string, unknown>;

/** Above the fills of every layer come the lines of every layer, and above those the points. */
export type Level = 'lines' | 'points';

/** A place where a layer's frame shows in a picture. The globe may show in several. */
export interface Copy {
  viewport: Viewport;
  /** The part of the frame to draw. */
  window: BBox;
}

/** One layer's share of a picture. */
export interface Painting {
  canvas: Canvas;
  /** It clips the canvas to each in turn. */
  eachCopy(paint: (copy: Copy) => void): void;
  /** The ids to mark. */
  chosen: ReadonlySet<Id | null>;
  /** A layer that is drawn only to place another leaves its areas unfilled. */
  isBackdrop: boolean;
  where?: Filter;
  colouring?: Colouring;
  /** Puts some drawing off until what lies below it is done. It keeps the clip. */
  raise(level: Level, paint: () => void): void;
}

export interface Scene {
  readonly info: LayerInfo;
  readonly space: Space;
  /** For a tracker, the layer that is drawn with it. */
  readonly fences?: string;
  /** The box round the data, which may go on east of 180°. West is above east if there is none. */
  bounds(where?: Filter): BBox;
  paint(painting: Painting): void;
  cells(window: BBox): Iterable<TreeCell>;
  /** A box for each leaf block, where the cells leave gaps and so cannot show the blocks' shapes. */
  blocks?(window: BBox): Iterable<TreeCell>;
  /** What is at a position in the frame. `near` is a small box round it, for things that have no area. */
  pick(position: [number, number], near: BBox, where?: Filter): Explanation<(Id | null)[]>;
  search(window: BBox, where?: Filter): Explanation<(Id | null)[]> & { counts?: Map<Id | null, number> };
  properties(id: Id | null): Properties;
  /** What the layer knows of a feature besides its properties. */
  status?(id: Id | null): Properties;
  /** The properties of the first features. A kind of layer that has no properties lacks this and `count`. */
  sample?(limit: number): Iterable<Readonly<Properties>>;
  count?(where: Filter): number;
  legend?(): LegendItem[];
}
