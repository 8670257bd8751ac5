/** Tiles, laid side by side on the grid that they share. */
import type { BBox } from '../../../engine/index.js';
import { loadProjection } from '../../crs/projection.js';
import { quoted } from '../../words.js';
import type { Tile } from './tile.js';

/** Files round their corners. An edge within this share of a cell of the grid's line is on it. */
const ON_LINE = 0.01;

export interface PlacedTile extends Tile {
  /** Of its north-west cell. */
  column: number;
  row: number;
}

export interface Mosaic {
  width: number;
  height: number;
  extent: BBox | undefined;
  tiles: PlacedTile[];
}

type Located = Tile & { extent: BBox };

const cellOf = ({ extent, width, height }: Located) => [
  (extent[2] - extent[0]) / width,
  (extent[3] - extent[1]) / height,
];

/** Two texts are one system if they put a tile's corners in the same place. */
async function shareSystem(first: Located, other: Located): Promise<boolean> {
  if (first.crs === other.crs) return true;
  const [a, b] = await Promise.all([first, other].map(({ crs = '' }) => loadProjection(crs).catch(() => undefined)));
  if (!a || !b) return false;
  return [other.extent.slice(0, 2), other.extent.slice(2)].every(([x, y]) => {
    const [otherX, otherY] = a.fromLonLat(...b.toLonLat(x, y));
    return Math.hypot(otherX - x, otherY - y) < ON_LINE * Math.min(...cellOf(first));
  });
}

/** Returns a clause that says why, if they are not tiles of one map. */
export async function layTiles(given: Tile[], hasGivenSystem: boolean): Promise<Mosaic | string> {
  if (given.length === 1) return { ...given[0], tiles: [{ ...given[0], column: 0, row: 0 }] };
  const unplaced = given.find(({ extent }) => !extent);
  if (unplaced) return `nothing says where ${unplaced.name} lies`;
  const located = given as Located[];
  const [first] = located;
  const extent = located.reduce(
    (all, tile) => all.map((side, at) => (at < 2 ? Math.min : Math.max)(side, tile.extent[at])) as BBox,
    first.extent,
  );
  const [across, up] = cellOf(first);
  const tiles: PlacedTile[] = [];
  const byPlace = new Map<string, string>();
  for (const tile of located) {
    const pair = `${first.name} and ${tile.name}`;
    if (!hasGivenSystem && !(await shareSystem(first, tile))) {
      return `${pair} are in different coordinate systems, ${quoted(first.crs)} and ${quoted(tile.crs)}`;
    }
    const [west, south, east, north] = tile.extent;
    const isOff = (cells: number, whole = Math.round(cells)) => Math.abs(cells - whole) > ON_LINE;
    if (isOff((east - west) / across, tile.width) || isOff((north - south) / up, tile.height)) {
      return `${pair} have cells of different sizes, ${across} × ${up} and ${cellOf(tile).join(' × ')}`;
    }
    if (isOff((west - first.extent[0]) / across) || isOff((north - first.extent[3]) / up)) {
      return `the cells of ${pair} do not line up`;
    }
    const [column, row] = [Math.round((west - extent[0]) / across), Math.round((extent[3] - north) / up)];
    const place = [column, row, tile.width, tile.height].join();
    if (byPlace.has(place)) return `${byPlace.get(place)} and ${tile.name} cover the same place`;
    byPlace.set(place, tile.name);
    tiles.push({ ...tile, column, row });
  }
  const [width, height] = [(extent[2] - extent[0]) / across, (extent[3] - extent[1]) / up].map(Math.round);
  return { width, height, extent, tiles };
}
