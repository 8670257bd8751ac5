/** What the server tells the page. Types only, as both sides import it. */

export type Bounds = [west: number, south: number, east: number, north: number];

/** A click finds the points and lines within `reach`, which may be given across and up. */
export type Question = { at: [number, number]; reach: number | [number, number] } | { window: Bounds };

export interface LayerSummary {
  name: string;
  kind: string;
  count: number;
  height: number;
  pages: number;
  /** 'degrees', a coordinate system or null. Layers that have the same one can be drawn together. */
  system: string | null;
  yGoesDown: boolean;
  /** For a tracker, the layer that has its fences. */
  fences?: string;
}

/** From /api/store. */
export interface StoreSummary {
  name: string;
  pageSize: number;
  layers: LayerSummary[];
}

/** From /api/layer. */
export interface LayerDetail {
  home: Bounds;
  frame: Bounds;
  legend: { value: number; name: string | null; colour: string }[];
  /** The names that its first features have. Null for a kind of layer that has no properties. */
  properties: string[] | null;
}

/** From /api/style. */
export interface StyleDetail {
  /** How many features pass `where`, if there is one. */
  matching: number | null;
  legend: { label: string; colour: string }[];
}

export interface Match {
  /** For a raster it is the class, or null for nodata. */
  id: string | number | null;
  cells?: number;
  /** Names and values, cut short if they are long. */
  properties: [string, string][];
}

/** From /api/answer. `matches` are the first of `total`. */
export interface Answer {
  query: string;
  total: number;
  matches: Match[];
  pageRequests: number;
  pageReads: number;
}
