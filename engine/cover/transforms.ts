/** Moving a set to another grid: by scaling, by reframing, and by turning. */
import { ByteWriter } from '../../storage/bytes.js';
import { invalid } from '../arguments.js';
import { Code } from '../grid/code.js';
import { Frame } from '../grid/frame.js';
import { Grid, type GridInfo, MAX_RESOLUTION } from '../grid/grid.js';
import { type BlockStream, endsBefore, following } from '../planner/block-stream.js';
import { BoxesStream } from '../planner/boxes-stream.js';
import { Compaction } from './compaction.js';
import { blockQuota } from './forecast.js';

export const TURNING_QUOTA = blockQuota(2 ** 22);

/** The grid over the same ground with cells `factor` times finer. Coarser cells may reach past its east and south. */
export function scaledGrid(grid: Grid, factor: unknown): Grid {
  const { resolution, width, height, extent } = grid.info;
  const steps = typeof factor === 'number' ? Math.round(Math.log2(factor)) : Number.NaN;
  if (2 ** steps !== factor || !(resolution + steps >= 1 && resolution + steps <= MAX_RESOLUTION)) {
    const range = `from 1/${2 ** (resolution - 1)} to ${2 ** (MAX_RESOLUTION - resolution)}`;
    throw invalid('The factor', `a power of two ${range}`, factor);
  }
  const info: GridInfo = { ...grid.info, resolution: resolution + steps };
  if (width && height) {
    const frame = new Frame(grid);
    info.width = Math.ceil(width * factor);
    info.height = Math.ceil(height * factor);
    if (extent) info.extent = [extent[0], frame.y(info.height / factor), frame.x(info.width / factor), extent[3]];
  }
  return new Grid(info);
}

/** A stream whose codes are cut to a length: each block grows to the coarse cell that holds it, or else is dropped. */
class Coarsening implements BlockStream {
  readonly code = new Code();
  private readonly after = new Code();
  private started = false;
  private ended = false;

  constructor(
    private readonly source: BlockStream,
    private readonly length: number,
    private readonly keepsParts: boolean,
  ) {}

  next(): boolean {
    if (this.ended) return false;
    return this.settle(this.started ? this.pass() : this.source.next());
  }

  seek(from: Code): boolean {
    if (this.ended) return false;
    if (this.started && !endsBefore(this.code, from)) return true;
    return this.settle(this.source.seek(this.after.set(from).resize(this.length)));
  }

  private pass(): boolean {
    return following(this.after, this.code) && this.source.seek(this.after);
  }

  private settle(hasBlock: boolean): boolean {
    const { code, source, length } = this;
    this.started = true;
    for (let goesOn = hasBlock; goesOn; goesOn = this.pass()) {
      code.set(source.code).resize(Math.min(length, source.code.length));
      if (this.keepsParts || source.code.length <= length) return true;
    }
    this.ended = true;
    return false;
  }
}

/** The blocks of this length or less that hold any cell of the source, or else only those that hold nothing else. */
export function coarsened(source: BlockStream, length: number, keep: 'any' | 'all'): BlockStream {
  return keep === 'any' ? new Compaction(new Coarsening(source, length, true)) : new Coarsening(source, length, false);
}

/** Moves a code's bits by `shift` places, as a bintree gains or loses levels above its first corner. */
function setShifted(code: Code, other: Code, shift: number): Code {
  code.set(other).length = Math.max(0, other.length + shift);
  for (let index = 0; index < code.count; index++) code.ones[index] += shift;
  return code;
}

/** The same cells in a bintree whose codes are `shift` bits longer. Cells that a smaller one lacks are dropped. */
export class Reframing implements BlockStream {
  readonly code = new Code();
  private readonly target = new Code();
  private ended = false;

  constructor(
    private readonly source: BlockStream,
    private readonly shift: number,
  ) {}

  next(): boolean {
    return this.settle(!this.ended && this.source.next());
  }

  seek(from: Code): boolean {
    const { source, target, shift } = this;
    const isInSource = from.count === 0 || from.ones[0] > shift;
    return this.settle(!this.ended && isInSource && source.seek(setShifted(target, from, -shift)));
  }

  private settle(hasBlock: boolean): boolean {
    const { code } = this.source;
    this.ended = !hasBlock || (code.count > 0 && code.ones[0] <= -this.shift);
    if (!this.ended) setShifted(this.code, code, this.shift);
    return !this.ended;
  }
}

/** A quarter turn swaps the width and height. The result no longer lies on the map, so it has no extent. */
export function turnedGrid({ info: { dimensions, resolution, width, height } }: Grid, quarters: number): Grid {
  if (!width) return new Grid({ dimensions, resolution });
  const swaps = quarters % 2 === 1;
  return new Grid({ dimensions, resolution, width: swaps ? height : width, height: swaps ? width : height });
}

/**
 * Each quarter turn takes axis `from` onto axis `to`. That changes the order of the blocks and, unless the grid is a
 * cube, their alignment, so they are collected as boxes and drawn again.
 */
export function turned(grid: Grid, blocks: BlockStream, quarters: number, from: number, to: number): BlockStream {
  const { dimensions } = grid;
  const boxes = new ByteWriter();
  const box: number[] = [];
  while (blocks.next()) {
    if (boxes.length >= 8 * dimensions * TURNING_QUOTA.most) throw TURNING_QUOTA.refusal();
    const { code } = blocks;
    grid.decode(box, code);
    for (let axis = 0; axis < dimensions; axis++) box[dimensions + axis] = box[axis] + grid.side(code.length, axis) - 1;
    for (let turn = 0; turn < quarters; turn++) {
      const last = grid.size[turn % 2 === 0 ? to : from] - 1;
      const [low, high] = [box[to], box[dimensions + to]];
      box[to] = box[from];
      box[dimensions + to] = box[dimensions + from];
      box[from] = last - high;
      box[dimensions + from] = last - low;
    }
    for (const coordinate of box) boxes.u32(coordinate);
  }
  return new BoxesStream(turnedGrid(grid, quarters), new Int32Array(boxes.bytes.buffer, 0, boxes.length / 4));
}
