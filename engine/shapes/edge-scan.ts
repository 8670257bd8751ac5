import { GeometryArea, OUTSIDE, WHOLLY, type WindowArea } from '../geometry/query-area.js';
import { holdsPoint, overlaps, type Rectangle } from '../geometry/segment.js';
import { Grid } from '../grid/grid.js';
import { AXIS_BITS, Cell, PLANE_CODE_BITS, type PlaneGrid } from '../grid/plane-grid.js';
import type { BlockStream } from '../planner/block-stream.js';
import { BoxStream } from '../planner/box-stream.js';
import { BLACK, type Colour, Descent, GREY, WHITE } from '../planner/descent.js';
import type { Plan } from '../planner/explain.js';
import { Walk } from '../planner/walk.js';
import type { Q0Cursor } from '../q0/cursor.js';
import type { Q0Tree } from '../q0/tree.js';
import type { Id } from '../types.js';
import { ListReader } from './list-reader.js';
import type { Space } from './space.js';

export type ShapesArea = WindowArea | GeometryArea;

/** A geometry is drawn in blocks down to this share of its size. Finer would rarely spare an entry. */
const DRAWING_GRAIN = 2 ** -11;

/** The blocks that a geometry meets. Along its boundary they reach a little beyond it. */
class GeometryStream extends Descent {
  private readonly cells: Cell[] = [];
  private readonly grain: number;

  constructor(
    private readonly grid: PlaneGrid,
    private readonly area: GeometryArea,
  ) {
    super();
    const { west, south, east, north } = area.bounds;
    const { extent } = grid;
    const width = Math.min(east, extent.east) - Math.max(west, extent.west);
    this.grain = DRAWING_GRAIN * Math.max(width, Math.min(north, extent.north) - Math.max(south, extent.south));
  }

  protected enter(length: number, bit: number): Colour {
    const { grid, cells } = this;
    cells[length] ??= new Cell();
    const cell = length === 0 ? grid.place(cells[0], 0, 0, 0) : grid.placeChild(cells[length], cells[length - 1], bit);
    const overlap = cell.isVoid ? OUTSIDE : this.area.overlap(cell);
    if (overlap === OUTSIDE) return WHITE;
    return overlap === WHOLLY || length === PLANE_CODE_BITS || grid.sideAt(length) <= this.grain ? BLACK : GREY;
  }
}

/** Finds, through the planner, the features that have an edge in an area. It calls no code of the user's. */
export class EdgeScan {
  private readonly cursor: Q0Cursor;
  private readonly reader: ListReader;
  private readonly cell = new Cell();
  private readonly cellGrid = new Grid({ dimensions: 2, resolution: AXIS_BITS });

  constructor(
    tree: Q0Tree,
    private readonly space: Space,
  ) {
    this.cursor = tree.cursor();
    this.reader = new ListReader(space.decimalScale);
  }

  /** If `sticksOut` is given, it receives those of them that were seen to have a vertex outside the area. */
  run(area: ShapesArea, plan?: Plan, sticksOut?: Set<Id>): Set<Id> {
    const { cursor, reader, cell } = this;
    const found = new Set<Id>();
    for (const blocks of this.streamsOf(area)) {
      const walk = new Walk(blocks, cursor.reset(), plan);
      while (walk.nextLeaf()) {
        const list = cursor.list();
        if (list.remaining === 0) continue;
        const overlap = area.overlap(this.space.grid.placeCode(cell, cursor.code));
        if (overlap === OUTSIDE) continue;
        for (reader.open(list); reader.nextGroup(); ) {
          this.collect(overlap === WHOLLY ? reader.edged : this.membersMeeting(area), found);
          if (sticksOut && overlap !== WHOLLY) this.collect(this.membersLeaving(area), sticksOut);
        }
      }
    }
    return found;
  }

  private streamsOf(area: ShapesArea): BlockStream[] {
    const { grid, extent } = this.space;
    if (area instanceof GeometryArea) return [new GeometryStream(grid, area)];
    const streamOf = ({ west, south, east, north }: Rectangle): BlockStream =>
      new BoxStream(
        this.cellGrid,
        [grid.column(Math.max(west, extent.west)), grid.row(Math.max(south, extent.south))],
        [grid.column(Math.min(east, extent.east)), grid.row(Math.min(north, extent.north))],
      );
    return area.rectangles.filter((rectangle) => overlaps(rectangle, extent)).map(streamOf);
  }

  private collect(members: number, into: Set<Id>): void {
    for (let rest = members; rest !== 0; rest &= rest - 1) into.add(this.reader.id(31 - Math.clz32(rest & -rest)));
  }

  private membersMeeting(area: ShapesArea): number {
    const { reader } = this;
    const { xy, masks } = reader;
    let members = 0;
    for (let chain = 0; chain < reader.chainCount; chain++) {
      if ((masks[chain] & ~members) !== 0 && area.meetsPath(xy, reader.decodeChain(chain))) members |= masks[chain];
    }
    return members;
  }

  private membersLeaving(area: ShapesArea): number {
    const { reader } = this;
    const { xy } = reader;
    const isOutside = (at: number): boolean =>
      holdsPoint(this.space.extent, xy[at], xy[at + 1]) && !area.holds(xy[at], xy[at + 1]);
    let members = 0;
    for (let chain = 0; chain < reader.chainCount; chain++) {
      if (isOutside(reader.decodeChain(chain)) || isOutside(0)) members |= reader.masks[chain];
    }
    return members;
  }
}
