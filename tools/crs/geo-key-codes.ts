/** The numbers by which a GeoTIFF's keys name methods and units. */

export const USER_DEFINED = 32767;

/** By ProjCoordTransGeoKey: a name that well-known text has for it. */
export const KEY_METHODS: Record<number, string> = {
  1: 'Transverse_Mercator',
  3: 'Hotine_Oblique_Mercator',
  4: 'Laborde_Oblique_Mercator',
  7: 'Mercator',
  8: 'Lambert_Conformal_Conic_2SP',
  9: 'Lambert_Conformal_Conic_1SP',
  10: 'Lambert_Azimuthal_Equal_Area',
  11: 'Albers',
  12: 'Azimuthal_Equidistant',
  13: 'Equidistant_Conic',
  14: 'Stereographic',
  15: 'Polar_Stereographic',
  16: 'Oblique_Stereographic',
  17: 'Equirectangular',
  18: 'Cassini',
  19: 'Gnomonic',
  20: 'Miller_Cylindrical',
  21: 'Orthographic',
  22: 'Polyconic',
  23: 'Robinson',
  24: 'Sinusoidal',
  25: 'VanDerGrinten',
  26: 'New_Zealand_Map_Grid',
  27: 'Transverse_Mercator_South_Orientated',
  28: 'Cylindrical_Equal_Area',
  9815: 'Hotine_Oblique_Mercator_Azimuth_Center',
};

// biome-ignore format: a table
export const METRES_IN_UNIT: Record<number, number> = {
  9001: 1, 9002: 0.3048, 9003: 1200 / 3937, 9005: 0.3047972654, 9014: 1.8288, 9030: 1852, 9031: 1.0000135965,
  9033: 79200 / 3937, 9034: 792 / 3937, 9035: 6336000 / 3937, 9036: 1000, 9037: 0.9143917962, 9038: 20.1166195164,
  9039: 0.201166195164, 9040: 0.914398414616029, 9041: 0.304799471538676, 9042: 20.1167651215526,
  9043: 0.201167651215526, 9062: 20.1167824943759, 9080: 0.304799510248147, 9081: 0.30479841, 9084: 0.914398530744441,
  9085: 0.91439523, 9093: 1609.344, 9094: 0.304799710181509, 9095: 0.3048007491, 9096: 0.9144, 9097: 20.1168,
  9098: 0.201168, 9301: 20.116756, 1025: 0.001, 1033: 0.01,
};

// biome-ignore format: a table
export const DEGREES_IN_UNIT: Record<number, number> = {
  9101: 180 / Math.PI, 9102: 1, 9103: 1 / 60, 9104: 1 / 3600, 9105: 0.9, 9106: 0.9, 9107: 1, 9108: 1, 9110: 1, 9122: 1,
};
