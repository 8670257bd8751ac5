/** proj4's definition of a coordinate system, and the corrections that it needs to mean what its text meant. */

/** The members that are used here. Angles are in radians, but for those with Esri's capitalised names. */
export interface Definition {
  projName: string;
  datumCode?: string;
  datum_params?: number[];
  nadgrids?: string;
  from_greenwich?: number;
  ellps?: string;
  a?: number;
  b?: number;
  rf?: number;
  R_A?: boolean;
  units?: string;
  to_meter?: number;
  axis?: string;
  lat0?: number;
  lat1?: number;
  lat_ts?: number;
  long0?: number;
  alpha?: number;
  k0?: number;
  Longitude_Of_Origin?: number;
  X_Scale?: number;
  Y_Scale?: number;
  XY_Plane_Rotation?: number;
  azimuth_of_initial_line?: number;
  scale_factor_on_initial_line?: number;
  angle_from_rectified_to_skew_grid?: number;
  rectified_grid_angle?: number;
}

const DEGREE = Math.PI / 180;
/** By Esri's X_Scale, Y_Scale and XY_Plane_Rotation. */
const KROVAK_AXES: Record<string, string> = { '1,1,0': 'swu', '-1,1,90': 'enu' };

const SPHERICAL = /^(Plate_Carree|Equidistant_Cylindrical|Equidistant.Cylindrical.\(?Spherical\)?|Popular.Vis.*)$/;
const DISPUTED = /^(eqc|Equirectangular|Equidistant Cylindrical|Miller.*|Van.?der.?Grinten.*|ortho.*|gnom.*)$/i;

/**
 * Whether the ellipsoid's longer axis stands for the radius of a sphere, where proj4 would use the ellipsoid. Older
 * texts of Web Mercator differ from true Mercator only by their names.
 */
export function isSpherical(name: string, { projName }: Definition): boolean {
  return SPHERICAL.test(projName) || (/^Mercator/.test(projName) && /(pseudo|web|google.*).mercator/i.test(name));
}

/** Whether programs disagree, by kilometres, on what sphere or ellipsoid this method means when given an ellipsoid. */
export function isDisputedOnEllipsoid({ projName, R_A }: Definition): boolean {
  return Boolean(R_A) || DISPUTED.test(projName);
}

/** Well-known text has many names for a parameter, and proj4 takes one that it does not know as absent. */
export function withAllParameters(given: Definition): Definition {
  const definition = { ...given };
  const { projName, lat1, lat_ts = lat1, X_Scale, Y_Scale, XY_Plane_Rotation } = given;
  if (given.Longitude_Of_Origin !== undefined) definition.long0 = given.Longitude_Of_Origin * DEGREE;
  if (given.azimuth_of_initial_line !== undefined) definition.alpha = given.azimuth_of_initial_line;
  if (given.angle_from_rectified_to_skew_grid === 0) definition.rectified_grid_angle = 0;
  definition.k0 ??= given.scale_factor_on_initial_line;
  if (projName === 'Krovak' && X_Scale !== undefined) {
    definition.axis = KROVAK_AXES[`${X_Scale},${Y_Scale},${XY_Plane_Rotation}`] ?? 'unknown';
  }
  // Esri gives the latitude of true scale as a standard parallel, which proj4 may also take for the origin.
  if (/^Mercator(_2SP)?$/.test(projName)) return { ...definition, lat_ts };
  if (/^Equi(rectangular|distant.Cylindrical)/.test(projName)) {
    return { ...definition, lat_ts, lat0: given.lat0 === lat1 ? 0 : given.lat0 };
  }
  if (projName === 'Cylindrical_Equal_Area') return { ...definition, projName: 'cea', lat_ts };
  if (projName === 'Behrmann') return { ...definition, projName: 'cea', lat_ts: 30 * DEGREE };
  if (projName === 'Stereographic_North_Pole') return { ...definition, projName: 'stere', lat0: 90 * DEGREE, lat_ts };
  return definition;
}

/** Turns a file's pair of coordinates into an easting and a northing, and back. */
export type Turn = (x: number, y: number) => [number, number];

/** Undefined for axes that are not understood. */
export function turnOf(axis = 'enu'): Turn | undefined {
  // Files put the easting first even where the system does not. Both axes of a polar system run north, or south.
  if (/^(en|ne|nn|ss)/.test(axis)) return (x, y) => [x, y];
  // Southern Africa counts westwards and southwards, and the old grids of Central Europe southwards and westwards.
  if (axis.startsWith('ws')) return (x, y) => [-x, -y];
  if (axis.startsWith('sw')) return (x, y) => [-y, -x];
  return undefined;
}
