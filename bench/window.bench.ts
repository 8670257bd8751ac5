/** How fast are exact window queries on shapes, when each window is new? */
import { join } from 'node:path';
import type { BBox } from '../engine/index.js';
import { cities, counties, countries, type Zone } from './support/data.js';
import { loadGeopoly, openGeopoly, ringBlob } from './support/geopoly.js';
import { loadStore, reopen } from './support/readers.js';
import { onUnseen, race, scratchFolder, speedup } from './support/report.js';

const WINDOWS = 12_000;
const folder = scratchFolder();

/**
 * A ring whose box is inside the window needs no test, and is not even read. Holes count as rings, so a window
 * inside a lake is a hit here, which spares SQLite some work.
 */
const GEOPOLY_WINDOW = `SELECT DISTINCT id FROM boxes JOIN rings USING (ring)
  WHERE west <= :east AND east >= :west AND south <= :north AND north >= :south
  AND ((west >= :west AND east <= :east AND south >= :south AND north <= :north) OR geopoly_overlap(shape, :shape))`;

function compare(name: string, zones: Zone[], centres: [number, number][]): void {
  const path = join(folder, `${name}.q0`);
  loadStore(path, zones);
  loadGeopoly(join(folder, `${name}.db`), zones);
  const { database } = openGeopoly(join(folder, `${name}.db`));
  database.pragma('cache_size = -65536');
  const statement = database.prepare(GEOPOLY_WINDOW).pluck();
  const sqlite = ([west, south, east, north]: BBox): number => {
    const corners = [
      [west, south],
      [east, south],
      [east, north],
      [west, north],
      [west, south],
    ];
    return statement.all({ west, south, east, north, shape: ringBlob(corners) }).length;
  };

  for (const side of [0.1, 1, 10]) {
    const around = ([x, y]: number[]): BBox => [x - side / 2, y - side / 2, x + side / 2, y + side / 2];
    const windows = centres.slice(0, side < 10 ? WINDOWS : WINDOWS / 6).map(around);
    const contenders = [
      onUnseen('q0db intersecting', windows, () => {
        const layer = reopen(path).shapes('zones');
        return (window) => layer.intersecting(window).length;
      }),
      // Its time on countries allows it only a sample.
      onUnseen('SQLite R*Tree and geopoly', windows.slice(0, name === 'countries' ? 60 : WINDOWS), () => sqlite),
    ];
    const [ours, rival] = race(`Windows of ${side}° round cities, on ${name}`, contenders, { rounds: 1 });
    speedup(ours, rival, 3);
  }
}

compare('counties', counties(), cities('US'));
compare('countries', countries(), cities());
