import { Q0Error } from '../../storage/errors.js';
import { show } from '../arguments.js';
import type { LayerEngine } from '../catalog/layer-kind.js';
import type { Slot } from '../catalog/slot.js';
import { Code } from '../grid/code.js';
import type { Grid } from '../grid/grid.js';
import { sharedGrid } from '../grid/info.js';
import type { BlockStream } from '../planner/block-stream.js';
import { MAX_DRAWN_NODES, tooDetailed } from '../planner/descent.js';
import { intersectionOf, unionOf } from './algebra.js';
import { isLikelyOver, isLikelyOverQuota, type Quota, withForecast, withoutStalling } from './forecast.js';
import { MAX_MASK_ENTRIES, Mask } from './mask.js';
import { boundsStream } from './region.js';

export type AnySlot = Slot<LayerEngine<unknown>>;

/** Streams call each other, so depth costs stack. Each operand that reads a layer holds a page. */
const MAX_DEPTH = 500;
const MAX_OPERANDS = 1 << 14;

/** What lies behind a cover: how to start a stream of its blocks, and what that stream will read. */
export class Recipe {
  /** Whether it may have cells beyond the grid's width and height, which it can get from a bare cube. */
  overhangs = false;
  /** Whether any operand is drawn from coordinates. If not, its blocks are bounded by what is stored or in memory. */
  isDrawn = true;
  /** More nodes than it is likely to have, if that is known. It spares an ordinary figure the cost of a forecast. */
  roughSize = Infinity;
  private slots: readonly AnySlot[] = [];
  private depth = 0;
  private operands = 1;
  private inputs: readonly Recipe[] = [];
  private isUnion = false;

  constructor(
    readonly grid: Grid,
    readonly open: () => BlockStream,
    /** The nodes that one reading of it may split. */
    private readonly maxSplits = MAX_DRAWN_NODES,
  ) {}

  /** Each stream sees the layer as it is when the stream starts, and expires if the layer changes before it ends. */
  static ofLayer<Engine extends LayerEngine<unknown>>(
    slot: Slot<Engine>,
    grid: Grid,
    start: (engine: Engine) => BlockStream,
  ): Recipe {
    const settings = slot.read(() => slot.settings);
    const recipe = new Recipe(grid, () =>
      slot.read((engine) => {
        const isSame = slot.settings === settings || JSON.stringify(slot.settings) === JSON.stringify(settings);
        if (isSame) return new Watched(start(engine), slot.watch());
        throw new Q0Error('SNAPSHOT_EXPIRED', `Layer ${show(slot.name)} was replaced. Ask it for a new cover.`);
      }),
    );
    recipe.slots = [slot];
    recipe.isDrawn = false;
    return recipe;
  }

  /** A recipe whose stream reads those of `inputs`. */
  static from(inputs: Recipe[], grid: Grid, open: () => BlockStream): Recipe {
    const splits = inputs.reduce((sum, { maxSplits }) => sum + maxSplits, 0);
    const recipe = new Recipe(grid, open, Math.min(MAX_DRAWN_NODES, splits));
    recipe.inputs = inputs;
    recipe.roughSize = inputs.reduce((sum, { isDrawn, roughSize }) => sum + (isDrawn ? roughSize : 0), 0);
    recipe.slots = [...new Set(inputs.flatMap(({ slots }) => slots))];
    recipe.isDrawn = inputs.some(({ isDrawn }) => isDrawn);
    recipe.depth = 1 + Math.max(...inputs.map(({ depth }) => depth));
    recipe.operands = inputs.reduce((sum, { operands }) => sum + operands, 0);
    if (recipe.depth <= MAX_DEPTH && recipe.operands <= MAX_OPERANDS) return recipe;
    throw new Q0Error(
      'LIMIT',
      `A cover may combine ${MAX_OPERANDS} others, nested ${MAX_DEPTH} deep. Use snapshot() on a part of it.`,
    );
  }

  /** Starts the streams of some recipes, and applies a set operation to them. */
  static combine(operands: Recipe[], operation: (streams: BlockStream[]) => BlockStream): BlockStream {
    const streams = operands.map(({ open }) => open());
    const drawn = operands.filter(({ isDrawn }) => isDrawn);
    if (drawn.length < 2) return operation(streams);
    return withoutStalling(
      streams,
      operation,
      drawn.reduce((least, { maxSplits }) => Math.min(least, maxSplits), MAX_DRAWN_NODES),
      () => drawn.filter((each) => each.isHopeless(each.maxSplits)).length > 1,
    );
  }

  /** A chain of unions is read as one balanced merge, so its length costs no depth. */
  union(other: Recipe): Recipe {
    const grid = sharedGrid(this.grid, other.grid);
    const recipe: Recipe = Recipe.from([this, other], grid, () => {
      const terms: Recipe[] = [];
      for (const pending = [recipe]; pending.length > 0; ) {
        const term = pending.pop() as Recipe;
        if (term.isUnion) pending.push(...term.inputs);
        else terms.push(term);
      }
      return Recipe.combine(terms, unionOf);
    });
    recipe.isUnion = true;
    recipe.depth = Math.max(...recipe.inputs.map(({ depth, isUnion }) => (isUnion ? depth : depth + 1)));
    recipe.overhangs = !this.liesWithin(grid) || !other.liesWithin(grid);
    return recipe;
  }

  /** Whether all its cells are sure to be within the width and height of a grid that it shares. */
  liesWithin(grid: Grid): boolean {
    return !grid.isPadded || (this.grid.isPadded && !this.overhangs);
  }

  /** The blocks that lie within the width and height of a grid that it shares. */
  openWithin(grid: Grid): BlockStream {
    return this.liesWithin(grid) ? this.open() : intersectionOf(this.open(), boundsStream(grid));
  }

  /** For a reader that will go to the end of its `blocks`, and may have a quota, or a limit on their entries. */
  openWhole(limit: Quota | number = Infinity, blocks = this.open()): BlockStream {
    const most = typeof limit === 'number' ? limit : limit.most;
    if (!this.isDrawn || this.roughSize < Math.min(most, this.maxSplits)) return blocks;
    return withForecast(blocks, this.maxSplits, () => {
      const entries = Math.min(this.maxSplits, typeof limit === 'number' ? limit : Infinity);
      if (this.isHopeless(entries)) throw tooDetailed(entries);
      if (typeof limit === 'number') return;
      if (this.foretells(({ open, grid }) => isLikelyOverQuota(limit, open, grid.bits))) throw limit.refusal();
    });
  }

  toMask(): Mask {
    return this.read(() => Mask.of(this.openWhole(MAX_MASK_ENTRIES)));
  }

  reads(slot: AnySlot): boolean {
    return this.slots.includes(slot);
  }

  /** Runs `work` with every store that the recipe reads held at one commit. In a reader it may run more than once. */
  read<Result>(work: () => Result): Result {
    const hold = (index: number): Result =>
      index === this.slots.length ? work() : this.slots[index].database.read(() => hold(index + 1));
    return hold(0);
  }

  private isHopeless(limit: number): boolean {
    return this.foretells(({ open, grid }) => isLikelyOver(limit, open, grid.bits));
  }

  /** A forecast reads layers a second time, so one is made over them only if a drawing is too large by itself. */
  private foretells(isOver: (recipe: Recipe) => boolean): boolean {
    return (this.slots.length === 0 || this.drawings().some(isOver)) && isOver(this);
  }

  /** The operands that are drawn from coordinates. */
  private drawings(): Recipe[] {
    const parts = new Set<Recipe>([this]);
    for (const { inputs } of parts) for (const input of inputs) if (input.isDrawn) parts.add(input);
    return [...parts].filter(({ inputs }) => inputs.length === 0);
  }
}

/** A stream over a layer, each move of which first makes sure that the layer has not changed. */
class Watched implements BlockStream {
  readonly code: Code;
  private from = new Code();
  private readonly step = (): boolean => this.source.next();
  private readonly jump = (): boolean => this.source.seek(this.from);

  constructor(
    private readonly source: BlockStream,
    private readonly guard: (move: () => boolean) => boolean,
  ) {
    this.code = source.code;
  }

  next(): boolean {
    return this.guard(this.step);
  }

  seek(from: Code): boolean {
    this.from = from;
    return this.guard(this.jump);
  }
}
