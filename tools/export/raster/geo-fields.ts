/** The GeoTIFF fields that place an image and name its coordinate system. */
import type { RasterInfo } from '../../../engine/index.js';
import type { Job } from '../job.js';
import { transformOf } from './placement.js';
import { type Field, textField } from './tiff-directory.js';

const TAGS = { pixelScale: 33550, tiePoint: 33922, keys: 34735, text: 34737 };
const KEYS = { model: 1024, rasterType: 1025, geographic: 2048, projected: 3072, citation: 3073 };
const [PROJECTED, GEOGRAPHIC, USER_DEFINED] = [1, 2, 32767];
const PIXEL_IS_AREA = 1;

/** Each key is its id, the tag that holds its value or 0, a count, and the value or its place in that tag. */
function keyDirectory(model: number, systemKey: number[]): Field {
  const keys = [[KEYS.model, 0, 1, model], [KEYS.rasterType, 0, 1, PIXEL_IS_AREA], systemKey];
  return [TAGS.keys, 'short', [1, 1, 0, keys.length, ...keys.flat()]];
}

async function registeredSystem(crs: string): Promise<Field | undefined> {
  const code = Number(crs.match(/^EPSG:(\d+)$/i)?.[1]);
  if (!(code < USER_DEFINED)) return undefined;
  const definition = (await import('../../crs/epsg-table.js')).systems[code]?.[1];
  if (definition === undefined) return undefined;
  return definition.startsWith('+proj=longlat')
    ? keyDirectory(GEOGRAPHIC, [KEYS.geographic, 0, 1, code])
    : keyDirectory(PROJECTED, [KEYS.projected, 0, 1, code]);
}

/** Well-known text goes in a citation, where GDAL and Esri's programs look for it. */
function citedSystem(crs: string): Field[] {
  if (!/^(PROJCS|GEOGCS)\[[ -{]{1,30000}$/.test(crs)) return [];
  const citation = `ESRI PE String = ${crs}|`;
  return [keyDirectory(USER_DEFINED, [KEYS.citation, TAGS.text, citation.length, 0]), textField(TAGS.text, citation)];
}

/** `crs` is returned unless the fields state it beyond doubt. */
export async function geoFields(info: RasterInfo, job: Job): Promise<{ fields: Field[]; crs?: string }> {
  const transform = transformOf(info, job);
  if (!transform) return { fields: [] };
  const [west, across, , north, , down] = transform;
  const fields: Field[] = [
    [TAGS.pixelScale, 'double', [across, -down, 0]],
    [TAGS.tiePoint, 'double', [0, 0, 0, west, north, 0]],
  ];
  if (info.crs === null) return { fields };
  const registered = await registeredSystem(info.crs);
  if (registered) return { fields: [...fields, registered] };
  return { fields: [...fields, ...citedSystem(info.crs)], crs: info.crs };
}
