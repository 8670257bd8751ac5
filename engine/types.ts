import type { Geometry } from 'geojson';

/** Returned as given. Numbers are safe integers, and 7 differs from '7'. */
export type Id = string | number;

/** [x, y, ...], longitude first. */
export type Position = readonly number[];

/** Closed. On longitude and latitude, west > east crosses 180°. */
export type BBox = [west: number, south: number, east: number, north: number];

export type Area = Readonly<BBox> | Geometry;

/** Closed on every axis. On grids and rasters it is in whole cells. */
export interface Box {
  min: number[];
  max: number[];
}

export interface Neighbour {
  id: Id;
  distance: number;
}

export interface NearestOptions {
  /** How many to return. Default 1. */
  k?: number;
  maxDistance?: number;
  /** Only features for which this returns true are counted. */
  filter?: (id: Id) => boolean;
}

export type LayerKindName = 'shapes' | 'points' | 'regions' | 'raster';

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
