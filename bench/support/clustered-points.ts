import { seeded } from './data.js';

/** Points to a cluster, on average. */
const CLUSTER_SIZE = 2500;

/**
 * Longitude and latitude pairs, with every bit of the doubles in use, in round clusters whose spreads run from about
 * a hundred metres to three hundred kilometres. The points come in no order.
 */
export function clusteredPoints(count: number, seed = 1): Float64Array {
  const random = seeded(seed);
  const clusters = Array.from({ length: Math.ceil(count / CLUSTER_SIZE) }, () => ({
    x: 320 * random() - 160,
    y: 130 * random() - 65,
    spread: 10 ** (3.5 * random() - 3),
  }));
  const xy = new Float64Array(2 * count);
  for (let index = 0; index < count; index++) {
    const { x, y, spread } = clusters[Math.floor(random() * clusters.length)];
    const reach = spread * Math.min(6, Math.sqrt(-2 * Math.log(1 - random())));
    const angle = 2 * Math.PI * random();
    xy[2 * index] = x + reach * Math.cos(angle);
    xy[2 * index + 1] = y + reach * Math.sin(angle);
  }
  return xy;
}
