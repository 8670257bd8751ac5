/** The coordinate system that a GeoTIFF's keys describe, as a code or other text. */

type GeoKeys = Partial<Record<string, unknown>>;

const USER_DEFINED = 32767;
const PROJECTED = 1;
const GEOGRAPHIC = 2;
const DEGREES = [9102, 9122];

/** Esri's programs, and GDAL for what the keys cannot say, put well-known text in a citation. */
function citedText(keys: GeoKeys): string | undefined {
  const citations = ['PCSCitation', 'GTCitation', 'GeogCitation'].map((name) => String(keys[`${name}GeoKey`] ?? ''));
  return citations.map((citation) => citation.match(/ESRI PE String = (.*\])/s)?.[1]).find(Boolean);
}

/** Undefined if the keys name no system. One that cannot be expressed comes back as a LOCAL_CS with its name. */
export async function crsOfKeys(keys: GeoKeys): Promise<string | undefined> {
  const { GTModelTypeGeoKey: model, GeographicTypeGeoKey: geographic, ProjectedCSTypeGeoKey: projected } = keys;
  const isCode = (value: unknown) => Boolean(value) && value !== USER_DEFINED;
  const hasMethod = keys.ProjCoordTransGeoKey !== undefined || keys.ProjectionGeoKey !== undefined;
  const isProjected = model !== GEOGRAPHIC && (model === PROJECTED || hasMethod || isCode(projected));
  const code = isProjected ? projected : model === USER_DEFINED ? undefined : geographic;
  // The commonest system needs no tables.
  if (code === 4326 && DEGREES.includes(Number(keys.GeogAngularUnitsGeoKey ?? DEGREES[0]))) return 'EPSG:4326';
  const cited = isCode(code) ? undefined : citedText(keys);
  if (cited) return cited;
  if (!isProjected && !isCode(code) && model !== GEOGRAPHIC && model !== USER_DEFINED) return undefined;
  const { readGeoKeys } = await import('../../crs/geo-key-reader.js');
  const name = String(keys.PCSCitationGeoKey ?? keys.GTCitationGeoKey ?? 'unnamed');
  const described = readGeoKeys(keys, isProjected, isCode(code) ? String(code) : undefined);
  return described ?? `LOCAL_CS["${name.replace(/["\0|]/g, ' ').trim()}"]`;
}
