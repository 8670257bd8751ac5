/** Ordinary data that a quadtree cannot part: zones that overlap deeply, tracks on one road, and long lines. */
import type { Feature, LineString, Position } from 'geojson';
import { fence, seeded, type Zone } from './data.js';

export type Line = Feature<LineString> & { id: number };

function normal(random: () => number): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/** Normal round the middle of Paris, with deviations of 0.06° and 0.04° times `spread`. */
export function cityPoint(random: () => number, spread = 1): [number, number] {
  return [2.35 + 0.06 * spread * normal(random), 48.85 + 0.04 * spread * normal(random)];
}

function lineOf(id: number, coordinates: Position[]): Line {
  return { type: 'Feature', id, properties: null, geometry: { type: 'LineString', coordinates } };
}

/** 32-gons with radii from 0.02° to 0.04°, most of which hold the middle of the city. */
export function* deliveryZones(count: number, seed = 1): Generator<Zone> {
  const random = seeded(seed);
  for (let id = 0; id < count; id++) {
    const [[x, y], radius] = [cityPoint(random, 0.5), 0.02 + 0.02 * random()];
    yield fence(id, x, y, radius, 32, () => 0.5);
  }
}

/** 100 fixes each, along 15 km of one winding road, with about 5 m of noise. */
export function* roadTracks(count: number): Generator<Line> {
  const random = seeded(2);
  for (let id = 0; id < count; id++) {
    const fixes = Array.from({ length: 100 }, (_, fix) => (fix + random()) / 100).map((along) => [
      2.25 + 0.2 * along + 5e-5 * normal(random),
      48.85 + 0.01 * Math.sin(9 * along) + 5e-5 * normal(random),
    ]);
    yield lineOf(id, fixes);
  }
}

/** Straight lines between two points of the city. */
export function* trips(count: number): Generator<Line> {
  const random = seeded(3);
  for (let id = 0; id < count; id++) yield lineOf(id, [cityPoint(random), cityPoint(random)]);
}
