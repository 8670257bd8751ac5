/**
 * Shifts to WGS 84 that proj4 lacks, because the registry gives them only in several steps or by other methods. Each is
 * the translation that has the same effect as PROJ 9.1's transformation, at the middle of the datum's area.
 */
// biome-ignore format: a table, by the code of a geographic system
export const OTHER_SHIFTS: Record<string, number[]> = {
  4120: [424.7, 359.5, 476.3], // Greek
  4162: [-105.4, 453.7, 638.3], // Korean 1985
  4197: [-74.1, -146.6, 12.9], // Garoua
  4198: [-117.3, -114.5, 201.6], // Kousseri
  4600: [130.7, 28.1, -353.4], // Anguilla 1957
  4676: [36, -98.8, -28.6], // Vientiane 1982
  4677: [36.3, -98.7, -28.8], // Lao 1993
  4705: [-265.5, -5.6, -102.6], // Mhast (offshore)
  4727: [403, -81, 277], // Midway 1961, where proj4 has chosen another
  4741: [-266, -262.7, -79.8], // FD54
  4751: [-12.6, 858.5, 5.5], // Kertau (RSO)
  5132: [-311.7, 293.9, 638.3], // Tokyo 1892
  6983: [-55.5, 41.8, 35.3], // IG05
  6990: [-55.5, 41.8, 35.3], // IG05/12
  8428: [-203.5, -299.9, -156.5], // Macao 1920
  104050: [-19.019, -115.122, 97.287, -3.577824, 3.484437, 2.767646, -18.6084754], // Xrail84, given only in reverse
};
