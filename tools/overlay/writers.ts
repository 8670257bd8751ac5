/** A cover as a file. */
import { writeFile } from 'node:fs/promises';
import type { FeatureCollection, Position } from 'geojson';
import { type Cover, cutAtAntimeridian, Q0Error } from '../../engine/index.js';
import { loadProjection, type Projection } from '../crs/projection.js';
import { replaceFile } from '../draft-file.js';
import { pngBytes } from '../png-writer.js';
import { quoted } from '../words.js';

/** A straight edge bends when it is taken to longitude and latitude, so it gets a vertex every so many cells. */
const CELLS_PER_VERTEX = 16;
const MAX_VERTICES_PER_EDGE = 1024;
const MAX_PIXELS = 2 ** 26;
const MAX_PIXELS_A_SIDE = 2 ** 15;

function toLonLat(ring: Position[], projection: Projection, step: number): Position[] {
  const positions = ring.flatMap(([x, y], index) => {
    const [nextX, nextY] = ring[index + 1] ?? [x, y];
    const length = Math.min(MAX_VERTICES_PER_EDGE, Math.ceil(Math.hypot(nextX - x, nextY - y) / step) || 1);
    return Array.from({ length }, (_, at) =>
      projection.toLonLat(x + ((nextX - x) * at) / length, y + ((nextY - y) * at) / length),
    );
  });
  if (!positions.flat().every(Number.isFinite)) {
    throw new Q0Error(
      'INVALID_GEOMETRY',
      `Part of the result lies where ${quoted(projection.name)} has no longitude and latitude. Use --keep-crs.`,
    );
  }
  // A ring that crosses 180° runs on past it, rather than jumping across the map.
  for (let index = 1; index < positions.length - 1; index++) {
    positions[index][0] -= 360 * Math.round((positions[index][0] - positions[index - 1][0]) / 360);
  }
  return positions;
}

/** One feature, in longitude and latitude if the grid names its coordinate system. */
export async function toFeatures(cover: Cover, properties: object, keepCrs: boolean): Promise<FeatureCollection> {
  const { crs, extent, width = 1 } = cover.grid;
  const projection = crs === undefined || keepCrs ? undefined : await loadProjection(crs);
  const geometry = cover.toGeoJSON();
  if (extent && projection && !projection.isLonLat) {
    const step = (CELLS_PER_VERTEX * (extent[2] - extent[0])) / width;
    geometry.coordinates = geometry.coordinates.map((rings) => rings.map((ring) => toLonLat(ring, projection, step)));
    // A ring that has run on round a pole does not come back to its start.
    const circlesPole = geometry.coordinates
      .flat()
      .some((ring) => Math.abs(ring[0][0] - ring[ring.length - 2][0]) > 180);
    if (circlesPole) {
      for (const position of geometry.coordinates.flat(2)) position[0] -= 360 * Math.round(position[0] / 360);
      Object.assign(geometry, cutAtAntimeridian(geometry, 'wrap'));
    }
  }
  return { type: 'FeatureCollection', features: [{ type: 'Feature', properties, geometry }] };
}

export async function writeText(path: string, text: string): Promise<void> {
  await replaceFile(path, (draft) => writeFile(draft, text));
}

/** The whole grid, black where the cover is and clear elsewhere. Returns how many cells a side each pixel stands for. */
export async function writePng(path: string, cover: Cover): Promise<number> {
  const { dimensions, resolution, width: columns = 2 ** resolution, height: rows = 2 ** resolution } = cover.grid;
  if (dimensions !== 2) throw new Q0Error('INVALID_ARGUMENT', `A PNG needs a grid of 2 dimensions, not ${dimensions}.`);
  let cells = 1;
  while (columns * rows > MAX_PIXELS * cells ** 2 || Math.max(columns, rows) > MAX_PIXELS_A_SIDE * cells) cells *= 2;
  const [width, height] = [Math.ceil(columns / cells), Math.ceil(rows / cells)];
  const pixels = new Uint8Array(width * height);
  for (const { min, max } of cover.scale(1 / cells).blocks()) {
    for (let row = min[1]; row <= max[1]; row++) pixels.fill(1, row * width + min[0], row * width + max[0] + 1);
  }
  const palette = Uint8Array.of(255, 255, 255, 0, 0, 0);
  const layout = { width, height, colour: 'indexed', depth: 8, palette, transparency: Uint8Array.of(0) } as const;
  await replaceFile(path, (draft) => writeFile(draft, pngBytes(layout, [pixels])));
  return cells;
}
