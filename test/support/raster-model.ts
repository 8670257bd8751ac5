/** A raster as a plain array, and seeded maps to put in one. Null is nodata. */

export const NODATA = -1;

export class RasterModel {
  constructor(
    readonly width: number,
    readonly height: number,
    valueAt = (_x, _y) => null,
  ) {
    this.cells = Array.from({ length: width * height }, (_, at) => valueAt(at % width, Math.floor(at / width)));
  }

  get box() {
    return { min: [0, 0], max: [this.width - 1, this.height - 1] };
  }

  get values() {
    return Int32Array.from(this.cells, (value) => value ?? NODATA);
  }

  /** Makes a layer with these cells. */
  loadInto(store, name = 'map', options = {}) {
    const { width, height } = this;
    const layer = store.raster(name, { create: true, width, height, nodata: NODATA, ...options });
    layer.load(this.values);
    return layer;
  }

  /** The indexes of the cells for which `holds(column, row)` is true. */
  where(holds) {
    const indexes = [];
    for (let at = 0; at < this.cells.length; at++)
      if (holds(at % this.width, Math.floor(at / this.width))) indexes.push(at);
    return indexes;
  }

  inBox({ min, max }) {
    return this.where((x, y) => x >= min[0] && x <= max[0] && y >= min[1] && y <= max[1]);
  }

  fill(indexes, value) {
    for (const at of indexes) this.cells[at] = value;
  }

  /** As the entries of `count`, in its order. */
  count(indexes = this.cells.keys()) {
    const totals = new Map();
    for (const at of indexes) totals.set(this.cells[at], (totals.get(this.cells[at]) ?? 0) + 1);
    return [...totals].sort(([a], [b]) => (a ?? Infinity) - (b ?? Infinity));
  }

  /** The cells of some boxes with their values, sorted, as text that compares quickly. Repeats are kept. */
  unroll(boxes) {
    const cells = [];
    for (const { min, max, value } of boxes) {
      for (let y = min[1]; y <= max[1]; y++) {
        for (let x = min[0]; x <= max[0]; x++) cells.push([x < this.width ? y * this.width + x : -1, value]);
      }
    }
    return cells.sort(([a], [b]) => a - b).join(' ');
  }
}

/** Patches with ragged edges: each cell has the class of its nearest seed. */
export function patches(random, width, height, classes, seeds = 40) {
  const sites = Array.from({ length: seeds }, () => [
    random.between(0, width),
    random.between(0, height),
    random.chance(0.1) ? null : random.integer(1, classes),
  ]);
  return new RasterModel(width, height, (x, y) => {
    let [least, value] = [Infinity, null];
    for (const site of sites) {
      const distance = (site[0] - x) ** 2 + (site[1] - y) ** 2;
      if (distance < least) [least, value] = [distance, site[2]];
    }
    return value;
  });
}

export function noise(random, width, height, classes) {
  return new RasterModel(width, height, () => random.integer(0, classes - 1));
}

/** It may hang over the raster's edges, or miss it. */
export function randomCellBox(random, { width, height }) {
  const reach = random.pick([0.02, 0.2, 1.2]);
  const min = [random.integer(-2, width), random.integer(-2, height)];
  return { min, max: [width, height].map((side, axis) => min[axis] + random.integer(0, Math.ceil(reach * side))) };
}

/** A star with a hole, in columns and rows, with a test of cell centres. No centre falls on its edges. */
export function randomPolygon(random, { width, height }) {
  const [x, y, radius] = [random.between(0, width), random.between(0, height), random.between(1, width + height) / 2];
  const ring = (least, most) => {
    const points = Array.from({ length: 9 }, (_, index) => {
      const reach = radius * random.between(least, most);
      return [x + reach * Math.cos((2 * Math.PI * index) / 9), y + reach * Math.sin((2 * Math.PI * index) / 9)];
    });
    return [...points, points[0]];
  };
  const coordinates = [ring(0.5, 1), ring(0.1, 0.4)];
  const holds = (column, row) => {
    let inside = false;
    for (const points of coordinates) {
      for (let index = 1; index < points.length; index++) {
        const [a, b] = [points[index - 1], points[index]];
        const crosses = a[1] > row + 0.5 !== b[1] > row + 0.5;
        if (crosses && column + 0.5 < a[0] + ((row + 0.5 - a[1]) * (b[0] - a[0])) / (b[1] - a[1])) inside = !inside;
      }
    }
    return inside;
  };
  return { polygon: { type: 'Polygon', coordinates }, holds };
}
