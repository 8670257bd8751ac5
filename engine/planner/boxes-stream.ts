import type { Grid } from '../grid/grid.js';
import { BLACK, type Colour, Descent, GREY, MAX_DRAWN_NODES, WHITE } from './descent.js';

/** Volumes are doubles, so one that falls short by less than this proves nothing. */
const VOLUME_SLACK = 1e-9;

/**
 * The maximal blocks of a union of boxes. It asks whether the boxes fill a node between them, rather than merging
 * their blocks, because a seam between two boxes can have billions of blocks that the union does not.
 */
export class BoxesStream extends Descent {
  /** The boxes that meet each grey node on the path, as offsets in `boxes`. Those of a length end at `ends[length]`. */
  private readonly stack: number[] = [];
  private readonly ends: number[] = [];
  /** The bounds of the node in hand, laid out like a box. */
  private readonly node: number[] = [];
  private readonly dimensions: number;

  /** `boxes` holds the least cell and then the greatest cell of each. They must lie in the bintree. */
  constructor(
    private readonly grid: Grid,
    private readonly boxes: ArrayLike<number>,
  ) {
    super(MAX_DRAWN_NODES);
    this.dimensions = grid.dimensions;
  }

  protected enter(length: number): Colour {
    const { grid, stack, ends, node, dimensions, boxes } = this;
    grid.decode(node, this.code);
    for (let axis = 0; axis < dimensions; axis++) node[dimensions + axis] = node[axis] + grid.side(length, axis) - 1;
    const start = length === 0 ? 0 : ends[length - 1];
    let end = start;
    if (length === 0) for (let box = 0; box < boxes.length; box += 2 * dimensions) stack[end++] = box;
    else end = this.filter(length === 1 ? 0 : ends[length - 2], start, grid.axisAt[length]);
    ends[length] = end;
    return end === start ? WHITE : this.isFilled(start, end) ? BLACK : GREY;
  }

  /** Stacks from `end` those boxes of a range that still meet `node` on one axis, and returns the new top. */
  private filter(start: number, end: number, axis: number): number {
    const { stack, boxes, node, dimensions } = this;
    let top = end;
    for (let at = start; at < end; at++) {
      const box = stack[at];
      if (boxes[box + axis] <= node[dimensions + axis] && boxes[box + dimensions + axis] >= node[axis]) {
        stack[top++] = box;
      }
    }
    return top;
  }

  /** Whether a range of boxes, which all meet `node`, leaves none of it out. */
  private isFilled(start: number, end: number): boolean {
    const { stack, boxes, node, dimensions } = this;
    let filled = 0;
    for (let at = start; at < end; at++) {
      const box = stack[at];
      let share = 1;
      for (let low = 0, high = dimensions; low < dimensions; low++, high++) {
        const shared = Math.min(boxes[box + high], node[high]) - Math.max(boxes[box + low], node[low]);
        share *= (shared + 1) / (node[high] - node[low] + 1);
      }
      if (share === 1) return true;
      filled += share;
    }
    if (end - start < 2 || filled < 1 - VOLUME_SLACK) return false;

    // Cut along a face of one box. The middle one halves the rest, whether they come sorted or shuffled.
    this.countSplit();
    const box = stack[(start + end) >> 1];
    let axis = dimensions - 1;
    while (boxes[box + axis] <= node[axis] && boxes[box + dimensions + axis] >= node[dimensions + axis]) axis--;
    const cut = boxes[box + axis] > node[axis] ? boxes[box + axis] : boxes[box + dimensions + axis] + 1;
    return (
      this.isPartFilled(start, end, axis, dimensions + axis, cut - 1) && this.isPartFilled(start, end, axis, axis, cut)
    );
  }

  private isPartFilled(start: number, end: number, axis: number, face: number, value: number): boolean {
    const { node } = this;
    const whole = node[face];
    node[face] = value;
    const isFilled = this.isFilled(end, this.filter(start, end, axis));
    node[face] = whole;
    return isFilled;
  }
}
