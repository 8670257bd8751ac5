import type { Geometry, Point } from 'geojson';

/** Returned as given. Numbers are safe integers, and 7 differs from '7'. */
export type Id = string | number;

/** [x, y, ...], longitude first. */
export type Position = readonly number[];

/** Closed. On longitude and latitude, west > east crosses 180°. */
export type BBox = [west: number, south: number, east: number, north: number];

/** All that lies within `radius` of the centre, by a layer's own distance: metres on longitude and latitude. */
export interface Circle {
  type: 'Circle';
  coordinates: number[];
  radius: number;
}

/** A Feature stands for its geometry. */
export type Area = Readonly<BBox> | Geometry | Circle | { type: 'Feature'; geometry: Geometry | Circle | null };

/** What may stand for a position. */
export type Positioned = Point | { type: 'Feature'; geometry: Point | null };

/** Closed on every axis. On grids and rasters it is in whole cells. */
export interface Box {
  min: number[];
  max: number[];
}

export interface Neighbour {
  id: Id;
  distance: number;
}

export type LayerKindName = 'shapes' | 'points' | 'regions' | 'raster' | 'tracker';

export interface LayerInfo {
  name: string;
  kind: LayerKindName;
  /** Features, objects or cells. */
  count: number;
  /** Levels of the layer's spatial tree: the pages on one path from its root. */
  height: number;
  /** Every page that the layer owns. */
  pages: number;
  /** The mean share of a leaf page that is in use, from 0 to 1. */
  fill: number;
}
