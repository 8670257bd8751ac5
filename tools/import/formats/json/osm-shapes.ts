/** OpenStreetMap has only lines. Tags say which are areas, and a large area comes as lines to be joined. */
import type { Position } from 'geojson';
import { badGeometry } from '../../errors.js';
import { asText, type JsonObject } from './dialect.js';

/** A closed way with one of these tags goes round something, and is not that thing. */
const LINEAR: Record<string, RegExp> = {
  highway: /^(?!(services|rest_area|platform)$)/,
  barrier: /^/,
  railway: /^(?!(station|platform|turntable|roundhouse)$)/,
  waterway: /^(?!(riverbank|dock|boatyard|dam)$)/,
  natural: /^(coastline|cliff|ridge|arete|tree_row)$/,
  man_made: /^(cutline|embankment|pipeline)$/,
  aeroway: /^taxiway$/,
  power: /^(line|minor_line|cable)$/,
  route: /^/,
};
/** These make it an area all the same, as with a fenced park. */
const AREAL = ['building', 'landuse', 'amenity', 'leisure', 'shop', 'tourism', 'place', 'area:highway'];

const keyOf = ([x, y]: Position) => `${x} ${y}`;

export function isArea(path: Position[], tags: JsonObject): boolean {
  if (path.length < 4 || keyOf(path[0]) !== keyOf(path[path.length - 1])) return false;
  if (tags.area !== undefined) return tags.area !== 'no';
  const isLinear = Object.entries(LINEAR).some(([key, values]) => key in tags && values.test(asText(tags[key])));
  return !isLinear || AREAL.some((key) => key in tags);
}

/** The paths may come in any order and direction. A ring ends wherever it meets itself, so none touches itself. */
export function joinIntoRings(paths: Position[][]): Position[][] {
  const byEnd = new Map<string, Position[][]>();
  for (const path of paths) {
    for (const end of [keyOf(path[0]), keyOf(path[path.length - 1])])
      byEnd.get(end)?.push(path) ?? byEnd.set(end, [path]);
  }
  const unused = new Set(paths);
  const rings: Position[][] = [];
  for (const first of unused) {
    const chain = [first[0]];
    const joints = new Map([[keyOf(first[0]), 0]]);
    for (let path: Position[] | undefined = first; path; ) {
      unused.delete(path);
      const onward = keyOf(path[0]) === keyOf(chain[chain.length - 1]) ? path : path.toReversed();
      for (let index = 1; index < onward.length; index++) chain.push(onward[index]);
      const end = keyOf(chain[chain.length - 1]);
      const start = joints.get(end);
      if (start !== undefined && chain[start] && keyOf(chain[start]) === end && start < chain.length - 1) {
        rings.push([chain[start], ...chain.splice(start + 1)]);
      } else joints.set(end, chain.length - 1);
      path = chain.length > 1 ? byEnd.get(end)?.find((each) => unused.has(each)) : undefined;
    }
    if (chain.length > 1) throw badGeometry(`its outline is not closed: it ends at [${chain[chain.length - 1]}]`);
  }
  return rings;
}
