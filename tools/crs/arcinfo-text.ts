/** The .prj of ArcInfo, which still comes with ASCII grids: a keyword on each line, then "Parameters" and their values. */
import { quoted } from '../words.js';
import { readProjString } from './proj-string.js';
import { type System, Unplaceable } from './system.js';

/** PROJ's name for each method, and for its parameters in their order. */
const METHODS = new Map(
  Object.entries({
    GEOGRAPHIC: 'longlat',
    UTM: 'utm',
    ALBERS: 'aea lat_1 lat_2 lon_0 lat_0 x_0 y_0',
    LAMBERT: 'lcc lat_1 lat_2 lon_0 lat_0 x_0 y_0',
    TRANSVERSE: 'tmerc k_0 lon_0 lat_0 x_0 y_0',
  }),
);
const UNITS = new Map(Object.entries({ METERS: 'm', FEET: 'us-ft', DD: 'm' }));

export function readArcInfoText(text: string): System {
  const [head, tail = ''] = text
    .replace(/\/\*.*/g, '')
    .toUpperCase()
    .split(/^\s*PARAMETERS/m);
  const said = (keyword: string) => head.match(new RegExp(`^\\s*${keyword}[ \\t]+(\\S+)`, 'm'))?.[1];
  const unsupported = (keyword: string) =>
    new Unplaceable(`its ${keyword.toLowerCase()} ${quoted(said(keyword))} is not supported`);
  const [method, ...keys] = METHODS.get(said('PROJECTION') ?? '')?.split(' ') ?? [];
  const units = UNITS.get(said('UNITS') ?? 'METERS');
  if (!method) throw unsupported('PROJECTION');
  if (!units) throw unsupported('UNITS');
  if (!/^(WGS84|NAD83|NAD27)$/.test(said('DATUM') ?? '')) throw unsupported('DATUM');
  const [zone, xShift, yShift] = ['ZONE', 'XSHIFT', 'YSHIFT'].map((keyword) => Number(said(keyword) ?? 0));
  const isShiftedSouth = method === 'utm' && yShift === 1e7;
  if (xShift !== 0) throw unsupported('XSHIFT');
  if (yShift !== 0 && !isShiftedSouth) throw unsupported('YSHIFT');
  // An angle is degrees, minutes and seconds.
  const values = (tail.match(/\S.*/g) ?? []).map((line) => {
    const [degrees, minutes = 0, seconds = 0] = line
      .trim()
      .split(/\s+/)
      .map((word) => Math.abs(Number(word)));
    return (line.startsWith('-') ? -1 : 1) * (degrees + minutes / 60 + seconds / 3600);
  });
  if (values.length !== keys.length) throw new Unplaceable(`it has ${values.length} parameters, not ${keys.length}`);
  const terms = keys.map((key, index) => `+${key}=${values[index]}`);
  if (method === 'utm') terms.push(`+zone=${Math.abs(zone)}`, zone < 0 || isShiftedSouth ? '+south' : '');
  return readProjString(`+proj=${method} ${terms.join(' ')} +datum=${said('DATUM')} +units=${units}`);
}
