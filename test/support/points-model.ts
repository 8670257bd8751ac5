const EARTH_RADIUS = 6_371_008.8;

export const point = (id, coordinates, properties = null) => ({
  type: 'Feature',
  id,
  properties,
  geometry: { type: 'Point', coordinates },
});

export const cube = (dimensions, side = 100) => ({
  min: Array(dimensions).fill(-side),
  max: Array(dimensions).fill(side),
});

export function byId(a, b) {
  if (typeof a !== typeof b) return typeof a === 'number' ? -1 : 1;
  return a < b ? -1 : a > b ? 1 : 0;
}

export function euclidean(a, b) {
  let sum = 0;
  for (let axis = 0; axis < a.length; axis++) sum += (a[axis] - b[axis]) * (a[axis] - b[axis]);
  return Math.sqrt(sum);
}

function unitVector([longitude, latitude]) {
  const [lambda, phi] = [(longitude * Math.PI) / 180, (latitude * Math.PI) / 180];
  return [Math.cos(phi) * Math.cos(lambda), Math.cos(phi) * Math.sin(lambda), Math.sin(phi)];
}

/** By way of vectors, which shares no formula with the engine. */
export function metres(from, to) {
  const [a, b] = [unitVector(from), unitVector(to)];
  const apart = euclidean(a, b);
  const together = euclidean(a, [-b[0], -b[1], -b[2]]);
  return 2 * EARTH_RADIUS * Math.atan2(apart, together);
}

/** Each gives a function from an index to a position within ±100. */
export const DISTRIBUTIONS = {
  uniform: (random, dimensions) => () => Array.from({ length: dimensions }, () => random.between(-100, 100)),
  clustered(random, dimensions) {
    const centres = Array.from({ length: 4 }, () =>
      Array.from({ length: dimensions }, () => random.integer(-2, 2) * 32),
    );
    return () => {
      const spread = 2 ** -random.integer(-3, 60);
      return random.pick(centres).map((value) => value + spread * random.between(-1, 1));
    };
  },
  sorted: (_, dimensions) => (index) => Array.from({ length: dimensions }, (_, axis) => index / (64 + axis) - 50),
  collinear: (random, dimensions) => () => [7, random.integer(-400, 400) / 4, ...Array(dimensions - 2).fill(-1)],
  equal: (_, dimensions) => () => Array(dimensions).fill(1.5),
};

/** A points layer by brute force. */
export class PointsModel {
  positions = new Map();

  constructor(readonly distance = euclidean) {}

  put({ id, geometry }) {
    this.positions.set(id, geometry.coordinates);
  }

  where(test) {
    return [...this.positions].flatMap(([id, position]) => (test(position) ? [id] : [])).sort(byId);
  }

  inBox({ min, max }) {
    return this.where((position) => min.every((least, axis) => position[axis] >= least && position[axis] <= max[axis]));
  }

  nearest(from, { k = 1, maxDistance = Infinity, filter = (_id) => true } = {}) {
    const all = [];
    for (const [id, position] of this.positions) {
      const distance = this.distance(from, position);
      if (distance <= maxDistance && filter(id)) all.push({ id, distance });
    }
    return all.sort((a, b) => a.distance - b.distance || byId(a.id, b.id)).slice(0, k);
  }

  allNearest() {
    const all = [...this.positions].sort(([a], [b]) => byId(a, b));
    return all.flatMap(([id, from]) => {
      let [neighbour, distance] = [undefined, Infinity];
      for (const [other, position] of all) {
        const apart = other === id ? Infinity : this.distance(from, position);
        if (apart < distance) [neighbour, distance] = [other, apart];
      }
      return neighbour === undefined ? [] : [{ id, neighbour, distance }];
    });
  }
}

export function sortedPairs(layer) {
  return [...layer.allNearest()].sort((a, b) => byId(a.id, b.id));
}
