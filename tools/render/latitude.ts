/** The page imports this too, so it imports nothing. */

/** At a pole a degree of longitude has no length. This is its share at about 89.94°. */
const LEAST_SHARE = 1e-3;

/**
 * How long a degree of longitude is drawn, as a share of a degree of latitude. It is true half way between these
 * latitudes, so a circle there is round. The map stays linear, so an edge that is straight in the store is straight.
 */
export function longitudeShare(south: number, north: number): number {
  const onGlobe = (latitude: number) => Math.max(-90, Math.min(90, latitude));
  return Math.max(LEAST_SHARE, Math.cos(((onGlobe(south) + onGlobe(north)) / 2) * (Math.PI / 180)));
}
