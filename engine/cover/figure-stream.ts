import { EDGE_COUNT, EdgeRows, ROW_HEADER } from '../geometry/edge-rows.js';
import { Figure } from '../geometry/figure.js';
import { orientation } from '../geometry/orientation.js';
import { meetsRectangle, type Rectangle } from '../geometry/segment.js';
import { type Frame, type Ruler, turnedBy } from '../grid/frame.js';
import type { Grid } from '../grid/grid.js';
import { BLACK, type Colour, Descent, GREY, MAX_DRAWN_NODES, WHITE } from '../planner/descent.js';

/** Take the cells whose centres an area covers, or all that it meets. */
export type DrawingMode = 'centre' | 'touch';

/** A node of a figure takes about four times as long as one of a box. */
export const MAX_FIGURE_NODES = MAX_DRAWN_NODES / 4;

function crossed({ from, to, cells }: Ruler, step: number): number {
  return cells * Math.min(1, Math.abs(step) / (to - from));
}

/** A figure in the coordinates of a frame's rulers, in which y grows with the row. */
export class FramedFigure extends Figure {
  /** About how many cells its edges cross. */
  cells = 0;

  /** Adds the parts of a figure, moved east by `shift`, unless it lies wholly off the frame. */
  add(figure: Figure, shift: number, { columns, rows, ySign }: Frame): void {
    const { xy, pathStarts, partStarts } = figure;
    const [top, bottom] = ySign > 0 ? [figure.south, figure.north] : [-figure.north, -figure.south];
    if (figure.east + shift < columns.from || figure.west + shift > columns.to) return;
    if (bottom < rows.from || top > rows.to) return;
    for (let part = 0; part < figure.partCount; part++) {
      for (let path = partStarts[part]; path < partStarts[part + 1]; path++) {
        for (let at = 2 * pathStarts[path]; at < 2 * pathStarts[path + 1]; at += 2) {
          this.addVertex(turnedBy(xy[at], shift), ySign * xy[at + 1]);
          if (at > 2 * pathStarts[path])
            this.cells += crossed(columns, xy[at] - xy[at - 2]) + crossed(rows, xy[at + 1] - xy[at - 1]);
        }
        this.endPath(false);
      }
      this.endPart(figure.isArea[part]);
    }
  }
}

/** Like `meetsRectangle`, for a rectangle that lacks its two greater sides. */
function meetsHalfOpen(ax: number, ay: number, bx: number, by: number, box: Rectangle): boolean {
  const { west, south, east, north } = box;
  if ((ax < west && bx < west) || (ax >= east && bx >= east)) return false;
  if ((ay < south && by < south) || (ay >= north && by >= north)) return false;
  if (ax === bx || ay === by || (ax >= west && ax < east && ay >= south && ay < north)) return true;
  // The line must pass strictly between the two corners farthest across it, or through the one that is owned.
  const rises = ax < bx === ay < by;
  const first = orientation(ax, ay, bx, by, west, rises ? north : south);
  const second = orientation(ax, ay, bx, by, east, rises ? south : north);
  return (first > 0 && second < 0) || (first < 0 && second > 0) || (first === 0 && !rises);
}

/** A grey node on the path, or one of its children. */
class Node implements Rectangle {
  /** Its first cell. */
  column = 0;
  row = 0;
  west = 0.5;
  south = 0.5;
  east = 0.5;
  north = 0.5;
  /** Its rows. They are empty if it lies beyond the grid. */
  start = 0;
  end = 0;
  isSplit = false;

  copy(other: Node): void {
    this.column = other.column;
    this.row = other.row;
    this.west = other.west;
    this.south = other.south;
    this.east = other.east;
    this.north = other.north;
    this.start = other.start;
    this.end = other.end;
  }
}

/**
 * Draws a figure exactly. A node stands for a rectangle: the hull of its cells' centres, or by touch all that its
 * cells own. A node with edges may still turn out to be all one colour, so the blocks need compaction.
 */
export class FigureStream extends Descent {
  private readonly content: EdgeRows<{ isArea: boolean }>;
  /** By length: the lower and upper child of the node before on the path, and which of them the path takes. */
  private readonly children: Node[][] = [];
  private readonly path: Node[] = [];
  private readonly inset: number;

  constructor(
    private readonly grid: Grid,
    private readonly frame: Frame,
    private readonly figure: FramedFigure,
    mode: DrawingMode,
    private readonly takesPadding: boolean,
  ) {
    // A forecast may err by a tenth, and what it lets through should not be refused after all its work.
    super(1.25 * MAX_FIGURE_NODES);
    this.inset = mode === 'touch' ? 0 : 0.5;
    this.content = new EdgeRows(figure.xy, mode === 'touch' ? meetsHalfOpen : meetsRectangle);
  }

  protected enter(length: number, bit: number): Colour {
    const { grid, path } = this;
    if (length > 0 && !path[length - 1].isSplit) this.split(path[length - 1], length);
    const node = length === 0 ? this.root() : this.children[length][bit];
    path[length] = node;
    node.isSplit = false;
    if (node.start === node.end) return WHITE;
    if (length === grid.bits) return BLACK;
    const { columns, rows } = this.frame;
    const hasPadding =
      node.column + grid.side(length, 0) > columns.cells || node.row + grid.side(length, 1) > rows.cells;
    return (this.takesPadding || !hasPadding) && this.isCovered(node) ? BLACK : GREY;
  }

  /** Whether one part holds the whole rectangle. Only such a part has a row with no edges. */
  private isCovered({ start, end }: Node): boolean {
    const { rows } = this.content;
    for (let row = start; row < end; row += ROW_HEADER + rows[row + EDGE_COUNT]) {
      if (rows[row + EDGE_COUNT] === 0) return true;
    }
    return false;
  }

  private root(): Node {
    const { content, figure, inset } = this;
    const { columns, rows } = this.frame;
    const node = new Node();
    node.west = columns.at(inset);
    node.south = rows.at(inset);
    node.east = columns.at(columns.cells - inset);
    node.north = rows.at(rows.cells - inset);
    for (let part = 0; part < figure.partCount; part++) {
      content.addPart(figure, part, 0, { isArea: figure.isArea[part] }, node);
    }
    node.end = content.top;
    return node;
  }

  /** Makes the children, which have this length, and uses up the node's rows. */
  private split(node: Node, length: number): void {
    const { content, inset } = this;
    this.children[length] ??= [new Node(), new Node()];
    const [lower, upper] = this.children[length];
    const along = length & 1;
    const ruler = along ? this.frame.rows : this.frame.columns;
    const middle = (along ? node.row : node.column) + this.grid.sideAt[length];
    lower.copy(node);
    upper.copy(node);
    node.isSplit = true;
    if (middle >= ruler.cells) {
      upper.end = upper.start;
      return;
    }
    if (along) {
      upper.row = middle;
      lower.north = ruler.at(middle - inset);
      upper.south = ruler.at(middle + inset);
    } else {
      upper.column = middle;
      lower.east = ruler.at(middle - inset);
      upper.west = ruler.at(middle + inset);
    }
    content.top = node.end;
    lower.start = upper.end = content.split(node.start, along, lower, upper);
    lower.end = content.top;
  }
}
