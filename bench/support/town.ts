import { cities, seeded, shuffled, type Zone } from './data.js';

/** A street block is 20 by 20 plots, each this many degrees wide. */
const PLOTS = 20;
const PLOT_DEGREES = 3e-4;
const USES = ['house', 'shop', 'office', 'shed'];

export interface Town {
  features: Zone[];
  /** A point inside each building. */
  centres: [number, number][];
}

/** An even number of corners from 4 to 14, mostly few, about 10 m from the centre and with 7 decimals. */
function footprint(centre: number[], random: () => number): number[][] {
  const corners = 4 + 2 * Math.floor(6 * random() ** 2);
  const ring: number[][] = [];
  for (let bearing = random(); ring.length < corners; bearing += 1 / corners) {
    const reach = 8e-5 + 4e-5 * random();
    const way = [Math.cos(2 * Math.PI * bearing), Math.sin(2 * Math.PI * bearing)];
    ring.push(centre.map((value, axis) => Math.round(1e7 * (value + reach * way[axis])) / 1e7));
  }
  return [...ring, ring[0]];
}

/** Buildings in no order, with one street block at each of many cities. */
export function buildings(count: number): Town {
  const [places, random] = [cities(), seeded(1)];
  const town: Town = { features: [], centres: [] };
  for (const plot of shuffled(Array.from({ length: count }, (_, index) => index))) {
    const [west, south] = places[Math.floor(plot / PLOTS ** 2)];
    const offset = (step: number): number => PLOT_DEGREES * ((step % PLOTS) + random() / 6);
    const centre: [number, number] = [west + offset(plot), south + offset(Math.floor(plot / PLOTS))];
    town.centres.push(centre);
    town.features.push({
      type: 'Feature',
      id: town.features.length,
      properties: { use: USES[plot % USES.length], floors: 1 + (plot % 7), ref: `B${plot}` },
      geometry: { type: 'Polygon', coordinates: [footprint(centre, random)] },
    });
  }
  return town;
}
