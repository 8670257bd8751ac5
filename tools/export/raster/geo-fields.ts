/** The GeoTIFF fields that place an image and name its coordinate system. */
import type { RasterInfo } from '../../../engine/index.js';
import { USER_DEFINED } from '../../crs/geo-key-codes.js';
import type { GeoKeyValues } from '../../crs/geo-key-writer.js';
import { loadSystem } from '../../crs/projection.js';
import { Unplaceable } from '../../crs/system.js';
import type { Job } from '../job.js';
import { transformOf } from './placement.js';
import { type Field, textField } from './tiff-directory.js';

const TAGS = { pixelScale: 33550, tiePoint: 33922, keys: 34735, doubles: 34736, text: 34737 };
const KEYS = { model: 1024, rasterType: 1025, geographic: 2048, projected: 3072, citation: 3073 };
const [PROJECTED, GEOGRAPHIC] = [1, 2];
const PIXEL_IS_AREA = 1;

/** Each key is its id, the tag that holds its value or 0, a count, and the value or its place in that tag. */
function keyDirectory(systemKeys: number[][]): Field {
  const keys = [[KEYS.rasterType, 0, 1, PIXEL_IS_AREA], ...systemKeys].sort(([a], [b]) => a - b);
  return [TAGS.keys, 'short', [1, 1, 0, keys.length, ...keys.flat()]];
}

function keyFields(values: GeoKeyValues): Field[] {
  const doubles: number[] = [];
  const keys = Object.entries(values).map(([key, value]) =>
    typeof value === 'number'
      ? [+key, 0, 1, value]
      : [+key, TAGS.doubles, value.length, doubles.push(...value) - value.length],
  );
  return doubles.length > 0 ? [keyDirectory(keys), [TAGS.doubles, 'double', doubles]] : [keyDirectory(keys)];
}

async function registeredSystem(crs: string): Promise<Field[] | undefined> {
  const code = Number(crs.match(/^EPSG:(\d+)$/i)?.[1]);
  if (!(code < USER_DEFINED)) return undefined;
  const definition = (await import('../../crs/epsg-table.js')).systems[code]?.[1];
  if (definition === undefined) return undefined;
  return definition.startsWith('+proj=longlat')
    ? keyFields({ [KEYS.model]: GEOGRAPHIC, [KEYS.geographic]: code })
    : keyFields({ [KEYS.model]: PROJECTED, [KEYS.projected]: code });
}

/** Well-known text goes in a citation, where GDAL and Esri's programs look for it. */
function citedSystem(crs: string): Field[] | undefined {
  if (!/^(PROJCS|GEOGCS)\[[ -{]{1,30000}$/.test(crs)) return undefined;
  const citation = `ESRI PE String = ${crs}|`;
  const keys = [
    [KEYS.model, 0, 1, USER_DEFINED],
    [KEYS.citation, TAGS.text, citation.length, 0],
  ];
  return [keyDirectory(keys), textField(TAGS.text, citation)];
}

async function describedSystem(crs: string): Promise<Field[] | undefined> {
  try {
    const { system } = await loadSystem(crs);
    const values = (await import('../../crs/geo-key-writer.js')).writeGeoKeys(system);
    return values && keyFields(values);
  } catch (error) {
    if (error instanceof Unplaceable) return undefined;
    throw error;
  }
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
  if (registered) return { fields: [...fields, ...registered] };
  const spelt = citedSystem(info.crs) ?? (await describedSystem(info.crs));
  if (!spelt)
    job.warnings.add("GeoTIFF has no keys for the layer's coordinate system. Keep the .aux.xml file, which has it.");
  return { fields: [...fields, ...(spelt ?? [])], crs: info.crs };
}
