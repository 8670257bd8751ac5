/** A `Query` by brute force: mingo for `where`, and a test of every feature for the rest. */
import { Query } from 'mingo';
import { byId } from './points-model.js';

const TAGS = [
  'a',
  'b',
  'c',
  '',
  'a long tag that starts like another: one',
  'a long tag that starts like another: two',
];

export function randomProperties(random) {
  if (random.chance(0.05)) return null;
  const sometimes = (value) => (random.chance(0.85) ? value : random.pick([undefined, null, 'x', -0.5, true]));
  return JSON.parse(
    JSON.stringify({
      rank: sometimes(random.integer(-3, 12)),
      tag: sometimes(random.pick(TAGS)),
      open: sometimes(random.chance(0.5)),
      sizes: sometimes(Array.from({ length: random.integer(0, 3) }, () => random.integer(0, 9))),
      owner: sometimes({ age: random.integer(0, 5), pets: [{ kind: random.pick(TAGS) }, { kind: 'a' }] }),
    }),
  );
}

export const PATHS = ['rank', 'tag', 'open', 'sizes', 'owner.age', 'owner.pets.kind', 'sizes.0'];

export function randomWhere(random, depth = 0) {
  const path = random.pick(PATHS);
  const typical = () => (/tag|kind/.test(path) ? random.pick(TAGS) : random.integer(-1, 9));
  const value = () =>
    path === 'open' ? random.chance(0.5) : random.chance(0.9) ? typical() : random.pick([null, 'x']);
  const comparison = () => ({ [random.pick(['$gt', '$gte', '$lt', '$lte'])]: typical() });
  const several = (make) => Array.from({ length: random.integer(1, 3) }, make);
  const kinds = [
    () => ({ [path]: value() }),
    () => ({ [path]: value() }),
    () => ({ [path]: comparison() }),
    () => ({ [path]: { ...comparison(), ...comparison() } }),
    () => ({ [path]: { [random.pick(['$eq', '$ne'])]: value() } }),
    () => ({ [path]: { [random.pick(['$in', '$nin'])]: several(typical) } }),
    () => ({ [path]: { $exists: random.chance(0.5) } }),
    () => ({ [path]: { $not: comparison() } }),
  ];
  const inner = () => randomWhere(random, depth + 1);
  if (depth < 2)
    kinds.push(
      () => ({ [random.pick(['$and', '$or'])]: several(inner) }),
      () => ({ ...inner(), ...inner() }),
    );
  return random.pick(kinds)();
}

export function matcherOf(where) {
  const query = new Query(where ?? {});
  return (properties) => query.test(properties ?? {});
}

/** Only for the values that `rank` and `tag` take. */
function compareValues(a, b) {
  const rankOf = (value) =>
    value === undefined || value === null ? 0 : ['', 'number', 'string', 'boolean'].indexOf(typeof value);
  return rankOf(a) - rankOf(b) || (rankOf(a) === 0 || a === b ? 0 : a < b ? -1 : 1);
}

/** `meets(feature, query)` tests the spatial clause, and `distanceOf(feature, query)` measures from `near`. */
export function findByBruteForce(features, query, { meets, distanceOf }) {
  const { where, filter, near, maxDistance = Infinity, orderBy = {}, limit = Infinity } = query;
  const matches = matcherOf(where);
  const rows = features
    .filter((feature) => matches(feature.properties) && (filter?.(feature.id) ?? true) && meets(feature, query))
    .map((feature) => ({
      id: feature.id,
      properties: feature.properties,
      ...(near && { distance: distanceOf(feature, query) }),
      ...(query.geometry && { geometry: feature.geometry }),
    }))
    .filter(({ distance = 0 }) => distance <= maxDistance && distance < Infinity);
  const byProperties = (a, b) =>
    Object.entries(orderBy).reduce(
      (order, [key, way]) =>
        order || (way === 'asc' ? 1 : -1) * compareValues(a.properties?.[key], b.properties?.[key]),
      0,
    );
  return rows
    .sort((a, b) => byProperties(a, b) || (a.distance ?? 0) - (b.distance ?? 0) || byId(a.id, b.id))
    .slice(0, limit);
}
