import type { MultiPolygon } from 'geojson';
import { Q0Error } from '../../storage/errors.js';
import { invalid, isList, isRecord, readChoice, readInteger, readOptions } from '../arguments.js';
import type { LayerEngine } from '../catalog/layer-kind.js';
import type { Slot } from '../catalog/slot.js';
import { Frame } from '../grid/frame.js';
import type { Grid, GridInfo } from '../grid/grid.js';
import { type GridOptions, readGrid, sharedGrid } from '../grid/info.js';
import type { BlockStream } from '../planner/block-stream.js';
import type { Area, Box, Id } from '../types.js';
import { differenceOf, intersectionOf } from './algebra.js';
import { cornerQuota } from './corner-weights.js';
import { Drawing, type DrawingOptions, readDrawingMode } from './drawing.js';
import type { Quota } from './forecast.js';
import { codeOfKey, KEY_QUOTA, keysOf, requireQuadtree } from './keys.js';
import { boundsOf, countCells, groundArea, type Moments, momentsOf, similarityOf } from './measures.js';
import { traceOutline } from './outline.js';
import { Recipe } from './recipe.js';
import { boundsStream, drawBoxes, drawCodes } from './region.js';
import { drawShapes, type StoredShapes } from './stored-shapes.js';
import { coarsened, Reframing, scaledGrid, TURNING_QUOTA, turned, turnedGrid } from './transforms.js';

/** A set of cells. Codes are strings such as '0011'. */
export type Region = Box | readonly Box[] | { codes: readonly string[] } | Cover;

/** A maximal block: its locational code, and its cells. */
export interface CoverBlock extends Box {
  code: string;
}

/**
 * A set of cells on a grid, as a linear quadtree that is never built. A cover is a recipe: nothing is read until it is
 * measured, listed or stored, and each time that happens it reads its layers as they then are.
 */
export class Cover {
  readonly #recipe: Recipe;

  /** @internal */
  constructor(recipe: Recipe) {
    if (!(recipe instanceof Recipe)) {
      throw new Q0Error('INVALID_ARGUMENT', "Make a cover with a layer's cover(), or with Cover.fromBox and the like.");
    }
    this.#recipe = recipe;
  }

  /** @internal */
  static recipeOf(region: unknown, grid: Grid): Recipe {
    if (typeof region === 'object' && region !== null && #recipe in region) {
      sharedGrid(grid, region.#recipe.grid);
      return region.#recipe;
    }
    if (isRecord(region) && 'codes' in region) return new Recipe(grid, drawCodes(region.codes, grid));
    if (isRecord(region) ? 'min' in region || 'max' in region : Array.isArray(region) && !isNumbers(region)) {
      return new Recipe(grid, drawBoxes(region, grid));
    }
    throw invalid('A region', '{ min, max }, an array of those, { codes } or a Cover', region);
  }

  /** One box of cells, or the union of several. */
  static fromBox(grid: GridOptions, box: Box | readonly Box[]): Cover {
    const on = readGrid(grid);
    return new Cover(new Recipe(on, drawBoxes(box, on)));
  }

  /** Locational codes, in any order. They may repeat and nest. */
  static fromCodes(grid: GridOptions, codes: readonly string[]): Cover {
    const on = readGrid(grid);
    return new Cover(new Recipe(on, drawCodes(codes, on)));
  }

  /** Abel's base-5 keys, such as '1310', in any order. They may repeat and nest. */
  static fromKeys(grid: GridOptions, keys: readonly (string | number)[]): Cover {
    const on = readGrid(grid);
    requireQuadtree(on);
    if (!Array.isArray(keys)) throw invalid('The keys', "an array such as ['1310', '1400']", keys);
    const codes = Array.from(keys, (key) => codeOfKey(key, on));
    return new Cover(new Recipe(on, drawCodes(codes, on)));
  }

  /** A geometry or a BBox, in the coordinates of the grid's extent. With no extent they are [column, row]. */
  static fromGeometry(grid: GridOptions, area: Area, options?: DrawingOptions): Cover {
    return new Cover(new Drawing(readGrid(grid), readDrawingMode(options)).add(area).recipe());
  }

  /** Features of a shapes layer, or all of them, as they are now. The layer must be in the grid's coordinates. */
  static fromShapes(grid: GridOptions, shapes: StoredShapes, ids?: Id | Iterable<Id>, options?: DrawingOptions): Cover {
    return new Cover(drawShapes(readGrid(grid), shapes, ids, readDrawingMode(options)));
  }

  get grid(): GridInfo {
    return structuredClone(this.#recipe.grid.info);
  }

  union(other: Region): Cover {
    return new Cover(this.#recipe.union(Cover.recipeOf(other, this.#recipe.grid)));
  }

  intersection(other: Region): Cover {
    return this.#combine(other, intersectionOf);
  }

  /** The cells of this cover that are not in the other. */
  difference(other: Region): Cover {
    return this.#combine(other, differenceOf);
  }

  /** The other cells of the grid. */
  complement(): Cover {
    const { grid, open } = this.#recipe;
    return this.#derive(grid, () => differenceOf(boundsStream(grid), open()));
  }

  /** The maximal blocks in Morton order. If a layer changes meanwhile, a later step is `SNAPSHOT_EXPIRED`. */
  blocks(): IterableIterator<CoverBlock> {
    const recipe = this.#recipe;
    return listBlocks(recipe.grid, recipe.read(recipe.open));
  }

  /** Abel's keys of the maximal squares, in ascending order. */
  keys(): string[] {
    requireQuadtree(this.#recipe.grid);
    return this.#measure(keysOf, KEY_QUOTA);
  }

  isEmpty(): boolean {
    return this.#measure((_, blocks) => !blocks.next());
  }

  /** The number of cells. Past 2^53 it is the nearest double. */
  area(): number {
    return Number(this.#measure(countCells));
  }

  /** Square metres on longitude and latitude, and otherwise the square of the extent's unit. */
  groundArea(): number {
    this.#requirePlane('A ground area');
    return this.#measure(groundArea);
  }

  /** The least box that holds every cell, unless there are none. */
  bounds(): Box | undefined {
    return this.#measure(boundsOf);
  }

  /** The mean of the cells' centres, in cells, or with `units: 'map'` in the coordinates of the extent. */
  centroid(options?: { units?: 'cells' | 'map' }): number[] | undefined {
    const units = readChoice('units', readOptions(options, ['units']).units ?? 'cells', ['cells', 'map']);
    if (units === 'map') this.#requirePlane('A position on the map');
    const centroid = this.moments()?.centroid;
    if (units === 'cells' || !centroid) return centroid;
    const frame = new Frame(this.#recipe.grid);
    return [frame.x(centroid[0]), frame.y(centroid[1])];
  }

  /** Area, centroid and second moments, in cells, unless there are none. */
  moments(): Moments | undefined {
    return this.#measure(momentsOf);
  }

  /** Intersection over union, from 0 to 1. Two empty covers give 1. */
  similarity(other: Region): number {
    const second = Cover.recipeOf(other, this.#recipe.grid);
    return second.read(() => this.#measure((grid, blocks) => similarityOf(grid, blocks, second.openWhole())));
  }

  /** The outline, in the coordinates of the extent. With no extent they are [column, row]. */
  toGeoJSON(): MultiPolygon {
    this.#requirePlane('An outline');
    return this.#measure(traceOutline, cornerQuota(this.#recipe.grid));
  }

  /**
   * The same ground on a grid with `factor` times as many cells a side, which is a power of two. Below 1, a coarse cell
   * is taken if any of its cells were, or with `keep: 'all'` only if all were.
   */
  scale(factor: number, options?: { keep?: 'any' | 'all' }): Cover {
    const keep = readChoice('keep', readOptions(options, ['keep']).keep ?? 'any', ['any', 'all']);
    const recipe = this.#recipe;
    const grid = scaledGrid(recipe.grid, factor);
    const length = Math.min(grid.bits, recipe.grid.bits);
    return this.#derive(grid, () => coarsened(recipe.openWithin(recipe.grid), length, keep));
  }

  /**
   * Turns the whole grid by a multiple of 90°, clockwise with row 0 at the top. In more dimensions, the turn takes the
   * first of `axes` onto the second. Reading the result holds the blocks in memory.
   */
  rotate(degrees = 90, axes: readonly [number, number] = [0, 1]): Cover {
    const recipe = this.#recipe;
    const { grid } = recipe;
    if (typeof degrees !== 'number' || degrees % 90 !== 0) throw invalid('The angle', 'a multiple of 90', degrees);
    if (!isList(axes) || axes.length !== 2 || axes[0] === axes[1] || grid.dimensions < 2) {
      throw invalid('The axes', `two of the grid's ${grid.dimensions}`, axes);
    }
    const [from, to] = Array.from(axes, (axis) => readInteger('An axis', axis, 0, grid.dimensions - 1));
    const quarters = ((degrees % 360) / 90 + 4) % 4;
    const result = this.#derive(turnedGrid(grid, quarters), () =>
      turned(grid, recipe.openWhole(TURNING_QUOTA, recipe.openWithin(grid)), quarters, from, to),
    );
    result.#recipe.isDrawn = false;
    return result;
  }

  /** The cells with the same coordinates on another grid, less those that it lacks. */
  onGrid(grid: GridOptions): Cover {
    const on = readGrid(grid);
    const { grid: own, open } = this.#recipe;
    if (on.dimensions !== own.dimensions) throw invalid('dimensions', `${own.dimensions}, as now`, on.dimensions);
    return this.#derive(on, () => intersectionOf(new Reframing(open(), on.bits - own.bits), boundsStream(on)));
  }

  /** Reads the cover into memory now. The copy does not follow its layers, and outlives their store. */
  snapshot(): Cover {
    const mask = this.#recipe.toMask();
    const copy = new Recipe(this.#recipe.grid, () => mask.stream());
    copy.isDrawn = false;
    copy.overhangs = this.#recipe.overhangs;
    return new Cover(copy);
  }

  #measure<Result>(measure: (grid: Grid, blocks: BlockStream) => Result, quota?: Quota): Result {
    const recipe = this.#recipe;
    return recipe.read(() => measure(recipe.grid, recipe.openWhole(quota)));
  }

  #derive(grid: Grid, open: () => BlockStream): Cover {
    return new Cover(Recipe.from([this.#recipe], grid, open));
  }

  /** For an operation whose result lies within this cover. */
  #combine(other: Region, operation: (first: BlockStream, second: BlockStream) => BlockStream): Cover {
    const first = this.#recipe;
    const second = Cover.recipeOf(other, first.grid);
    const grid = sharedGrid(first.grid, second.grid);
    const open = () => Recipe.combine([first, second], ([one, another]) => operation(one, another));
    const recipe = Recipe.from([first, second], grid, open);
    recipe.overhangs = !first.liesWithin(grid);
    return new Cover(recipe);
  }

  #requirePlane(subject: string): void {
    const { dimensions } = this.#recipe.grid;
    if (dimensions === 2) return;
    throw new Q0Error('INVALID_ARGUMENT', `${subject} needs a grid of 2 dimensions, not ${dimensions}.`);
  }
}

function isNumbers(list: unknown[]): boolean {
  return typeof list[0] === 'number';
}

function* listBlocks(grid: Grid, blocks: BlockStream): IterableIterator<CoverBlock> {
  while (blocks.next()) yield { code: String(blocks.code), ...grid.boxOf(blocks.code) };
}

/** @internal A cover that reads a layer. `start` makes a stream of maximal blocks within the grid's width and height. */
export function layerCover<Engine extends LayerEngine<unknown>>(
  slot: Slot<Engine>,
  grid: Grid,
  start: (engine: Engine) => BlockStream,
): Cover {
  return new Cover(Recipe.ofLayer(slot, grid, start));
}

/** @internal The blocks of a cover within the width and height of a grid, which it must share. */
export function streamOf(cover: Cover, grid: Grid): BlockStream {
  return Cover.recipeOf(cover, grid).openWithin(grid);
}
