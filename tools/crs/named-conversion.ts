/** A method and its parameters as well-known text and PROJJSON give them: by EPSG's, GDAL's or Esri's names. */
import { quoted } from '../words.js';
import { LONE_PARALLEL, parametersOf, SPHERE_OR_ELLIPSOID, withDefaults } from './methods.js';
import { type Conversion, keyOf, Unplaceable } from './system.js';

export interface NamedParameter {
  name: string;
  value: number;
  /** Degrees, metres or wholes in the unit that it states, given whether it is an angle. */
  unit?: (isAngle: boolean) => number;
}

type Values = Record<string, number | undefined>;

/** Patterns are matched against the whole of a name's `keyOf`. */
function lookUp(table: Record<string, string>): (name: string) => string | undefined {
  const patterns = Object.entries(table).map(([key, source]) => [key, new RegExp(`^(${source})$`)] as const);
  return (name) => patterns.find(([, pattern]) => pattern.test(keyOf(name)))?.[0];
}

const methodNamed = lookUp({
  tmerc: '(extended|fast)?transversemercator(southorientated|complex|3d)?|gausskruger',
  lcc: 'lambert(conformalconic|conicconformal)(1sp(variantb)?|2sp(belgium|michigan)?)?',
  aea: 'albers(conic)?(equalarea)?',
  aeqd: '(modified)?azimuthalequidistant|guamprojection',
  bonne: 'bonne',
  cass: '(hyperbolic)?cassini(soldner)?',
  cea: '(lambert)?cylindricalequalarea(spherical)?|behrmann',
  col_urban: 'colombiaurban|igacplanocartesiano',
  eck6: 'eckertvi',
  eqc: 'equirectangular|equidistantcylindrical(spherical|ellipsoidal)?|platecarree',
  eqdc: 'equidistantconic',
  eqearth: 'equalearth',
  geos: 'geostationarysatellite(view)?(sweep[xy])?',
  gnom: 'gnomonic',
  krovak: 'krovak(northorientated)?',
  labrd: 'labordeobliquemercator',
  laea: 'lambertazimuthalequalarea(spherical)?',
  merc: 'mercator([12]sp|variant[ab]|auxiliarysphere|(1sp)?spherical)?|popularvisuali[sz]ationpseudomercator',
  mill: 'millercylindrical',
  moll: 'mollweide',
  nzmg: 'newzealandmapgrid',
  omerc:
    '(hotineobliquemercator|obliquemercator|rectifiedskeworthomorphic)(variant[ab]|(azimuth|twopoint)?(center|naturalorigin))?',
  ortho: 'orthographic(spherical)?',
  poly: '(american)?polyconic',
  qsc: 'quadrilateralizedsphericalcube',
  robin: 'robinson',
  sinu: 'sinusoidal',
  somerc: 'swissoblique(cylindrical|mercator)',
  stere: 'stereographic((north|south)pole)?|polarstereographic(variant[ab])?',
  sterea: '(oblique|double)stereographic',
  vandg: 'vandergrinteni?',
});

const parameterNamed = lookUp({
  lat_0: 'latitudeof(natural|false)?origin|latitudeof(projection)?cent(er|re)|centralparallel',
  lon_0:
    'longitudeof(natural|false)?origin|longitudeof(projection)?cent(er|re)|centralmeridian|straightverticallongitudefrompole',
  lat_1: 'standardparallel1?|latitudeof(1st)?standardparallel|latitudeof(1stpoint|point1)',
  lat_2: 'standardparallel2|latitudeof2ndstandardparallel|latitudeof(2ndpoint|point2)',
  lon_1: 'longitudeof(1stpoint|point1)',
  lon_2: 'longitudeof(2ndpoint|point2)',
  alpha: 'azimuth(ofinitialline|atprojectioncentre)?|colatitudeofconeaxis',
  gamma: 'rectifiedgridangle|anglefromrectifiedtoskewgrid|xyplanerotation',
  pseudo: 'pseudostandardparallel1|latitudeofpseudostandardparallel',
  x_0: 'falseeasting|eastingat(falseorigin|projectioncentre)',
  y_0: 'falsenorthing|northingat(falseorigin|projectioncentre)',
  h: 'height|satelliteheight|projectionplaneoriginheight',
  k_0: 'scalefactor(atnaturalorigin|atprojectioncentre|oninitialline|onpseudostandardparallel)?|ellipsoidscalingfactor',
  xScale: 'xscale',
  yScale: 'yscale',
});

const ANGLES = /^(lat_|lon_|alpha|gamma|pseudo)/;
const LENGTHS = /^([xy]_0|h)$/;
/** By Esri's X_Scale, Y_Scale and XY_Plane_Rotation. */
const KROVAK_AXES: Record<string, string> = { '1,1,0': 'sw', '-1,1,90': 'en' };

/** What each method makes of the plain reading of its parameters. `name` is the method's `keyOf`. */
const VARIANTS: Record<
  string,
  (name: string, values: Values) => Omit<Partial<Conversion>, 'parameters'> & { [key: string]: unknown }
> = {
  tmerc(name, { k_0 = 1, x_0 = 0, y_0 = 0 }) {
    // Esri turns the axes round with a negative scale.
    if (k_0 > 0 && !name.endsWith('southorientated')) return {};
    return { axes: 'ws', k_0: Math.abs(k_0), x_0: -x_0, y_0: -y_0 };
  },
  lcc(name, { lat_0, lat_1, lat_2 }) {
    if (name.endsWith('variantb')) throw new Unplaceable('its variant of the conic projection is not supported');
    if (name.includes('2sp') || lat_2 !== undefined) return {};
    const doubt = (lat_0 ?? lat_1) === (lat_1 ?? lat_0) ? undefined : LONE_PARALLEL;
    return { doubt, lat_0: lat_0 ?? lat_1, lat_1: lat_1 ?? lat_0, lat_2: lat_1 ?? lat_0 };
  },
  aeqd: (name) => ({ guam: name.startsWith('guam') || undefined }),
  bonne: (_, { lat_0, lat_1 = lat_0 }) => ({ lat_0: undefined, lat_1 }),
  cass: (name) => ({ hyperbolic: name.startsWith('hyperbolic') || undefined }),
  cea: (name, { lat_1 }) => ({ lat_ts: name === 'behrmann' ? 30 : lat_1, lat_1: undefined }),
  col_urban: (_, { h }) => ({ h_0: h, h: undefined }),
  eqc: (_, { lat_1 }) => ({ lat_ts: lat_1, lat_1: undefined }),
  geos: (name) => ({ sweep: name.endsWith('x') ? 'x' : 'y' }),
  krovak(_, { xScale, yScale = 1, gamma = 0, alpha = 30.288, pseudo = 78.5 }) {
    if (Math.abs(alpha - 30.288) > 1e-3 || Math.abs(pseudo - 78.5) > 1e-6)
      throw new Unplaceable("its cone is not Krovak's");
    const axes = xScale === undefined ? undefined : (KROVAK_AXES[`${xScale},${yScale},${gamma}`] ?? 'unknown');
    return { axes, xScale: undefined, yScale: undefined, gamma: undefined, alpha: undefined, pseudo: undefined };
  },
  labrd: (_, { alpha }) => ({ azi: alpha, alpha: undefined }),
  // Older texts give the latitude of true scale as that of the origin.
  merc: (_, { lat_0, lat_1 }) => ({ lat_ts: lat_1 || lat_0 || undefined, lat_0: undefined, lat_1: undefined }),
  omerc(name, { lon_0, alpha = 0, gamma = alpha, lat_1 = 0, lon_1 = 0, lat_2 = 0, lon_2 = 0 }) {
    if (name.includes('twopoint')) return { lat_1, lon_1, lat_2, lon_2 };
    // The general formulae break down for a line that runs due east, as in Switzerland and Hungary.
    if (alpha === 90 && gamma === 90) return { method: 'somerc', alpha: undefined, gamma: undefined };
    const no_uoff = /^hotineobliquemercator$|varianta|naturalorigin/.test(name) || undefined;
    return { lonc: lon_0, lon_0: undefined, alpha, gamma, no_uoff };
  },
  somerc: () => ({ alpha: undefined, gamma: undefined }),
  stere(name, { lat_0 = 0, lat_1 = lat_0 }) {
    if (name === 'stereographic') return {};
    if (lat_1 === 0) throw new Unplaceable('it has no latitude of true scale');
    const pole = lat_1 < 0 || name.endsWith('southpole') ? -90 : 90;
    return {
      lat_0: pole,
      lat_1: undefined,
      lat_ts: Math.abs(lat_1) === 90 || name.endsWith('varianta') ? undefined : lat_1,
    };
  },
};

/** EPSG's method with a space for the underscore in "Equidistant_Cylindrical" is on the ellipsoid. */
function isOnSphere(name: string): boolean {
  const spherical = /^(platecarree|popular|mercatorauxiliary)|^(mercator|equidistant).*spherical/;
  return name === 'Equidistant_Cylindrical' || spherical.test(keyOf(name));
}

/** `angle` and `length` are the degrees and metres in the units of parameters that state none. */
export function readConversion(name: string, given: NamedParameter[], angle: number, length: number): Conversion {
  const family = methodNamed(name);
  if (!family) throw new Unplaceable(`its method, ${quoted(name)}, is not supported`);
  const refuse = ({ name, value }: NamedParameter) =>
    new Unplaceable(`its ${quoted(name)} of ${value} is not supported`);
  const values: Values = {};
  for (const parameter of given) {
    const key = parameterNamed(parameter.name);
    if (!Number.isFinite(parameter.value) || (!key && parameter.value !== 0)) throw refuse(parameter);
    if (!key) continue;
    const usual = ANGLES.test(key) ? angle : LENGTHS.test(key) ? length : 1;
    values[key] = parameter.value * (parameter.unit?.(ANGLES.test(key)) ?? usual);
  }
  const { method = family, axes, doubt, ...changes } = VARIANTS[family]?.(keyOf(name), values) ?? {};
  const parameters = { ...values, ...changes } as Values;
  // A parameter that the method has no use for means a variant of it, unless it changes nothing.
  const taken = parametersOf(method);
  const isIdle = (key: string) => taken.includes(key) || [undefined, key === 'k_0' ? 1 : 0].includes(parameters[key]);
  const spare = given.find((parameter) => !isIdle(parameterNamed(parameter.name) ?? ''));
  if (spare) throw refuse(spare);
  const isMeantForSphere = /equalareaspherical$/.test(keyOf(name));
  return {
    method,
    parameters: withDefaults(method, parameters),
    sphere: isOnSphere(name) ? 'major' : undefined,
    axes,
    doubt: isMeantForSphere ? SPHERE_OR_ELLIPSOID : doubt,
  };
}

const SHIFT_NAMES = [
  'xaxistranslation',
  'yaxistranslation',
  'zaxistranslation',
  'xaxisrotation',
  'yaxisrotation',
  'zaxisrotation',
];

/** The transformation to which a system is bound. Undefined for one by a grid file, which has none of these. */
export function readShift(method: string, given: NamedParameter[]): number[] | undefined {
  if (!/^(geocentrictranslations|positionvector|coordinateframe)/.test(keyOf(method))) return undefined;
  const named = (key: string) => given.find(({ name }) => keyOf(name) === key);
  const sign = keyOf(method).startsWith('coordinateframe') ? -1 : 1;
  const shift = SHIFT_NAMES.map((key, index) => {
    const { value = 0, unit } = named(key) ?? {};
    return index < 3 ? value * (unit?.(false) ?? 1) : sign * value * (unit ? 3600 * unit(true) : 1);
  });
  // With no unit, it is the scale itself.
  const { value = 1, unit } = named('scaledifference') ?? {};
  return [...shift, 1e6 * (unit ? value * unit(false) : value - 1)];
}
