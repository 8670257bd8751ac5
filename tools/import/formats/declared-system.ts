import type { Job, SourceFacts } from '../reader.js';

/** A system with the epoch of its coordinates. The drift of plates since then is less than the error of a datum shift. */
const WITH_EPOCH = /^\s*COORDINATEMETADATA\s*\[(.*),\s*EPOCH\s*\[[^\]]*\]\s*\]\s*$/is;
/** What GDAL writes for data that came to it with no system. */
const UNDECLARED = /^\s*\w+\s*\[\s*"(GCS_)?Undefined[ _](geographic[ _])?SRS"/i;
const LOCAL = /^\s*(LOCAL_CS|ENGCRS|ENGINEERINGCRS)\b|^\{\s*("\$schema":"[^"]*",)?"type":"EngineeringCRS"/i;

/** For a file whose coordinates have no place on the globe. */
export function planarFacts(file: string, { options, warnings }: Job): SourceFacts {
  if (!options.crs && !options.keepCrs && !options.extent) {
    warnings.add(
      `${file} says that its coordinates are on a plane of their own, so a new layer for it is planar. ` +
        'If they are in a known system, such as EPSG:4326, name it with --crs.',
    );
  }
  return { isPlanar: true };
}

/** What a file's own text or code for its coordinate system means for the import. */
export function declaredSystem(file: string, text: string | undefined, job: Job): SourceFacts {
  const crs = text?.match(WITH_EPOCH)?.[1] ?? text;
  if (!crs || UNDECLARED.test(crs)) return {};
  return LOCAL.test(crs) ? planarFacts(file, job) : { crs };
}
