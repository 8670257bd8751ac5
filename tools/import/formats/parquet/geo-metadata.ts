/** Which columns of a Parquet file hold geometry, by GeoParquet's metadata or by Parquet's own types. */
import { z } from 'zod';
import { quoted } from '../../../words.js';
import { badFile } from '../../errors.js';
import { jsonOrText } from '../values.js';
import type { ParquetFile } from './file.js';

export interface GeoColumn {
  name: string;
  /** 'WKB', or the name of a geometry's type for GeoArrow's lists of positions. */
  encoding: string;
  /** Undefined for longitude and latitude, and null if the file says that it does not know. */
  crs: string | null | undefined;
  /** Whether edges follow the globe's surface, rather than run straight. */
  isGeodesic: boolean;
  /** The column with the box of each geometry. */
  covering?: string;
}

const geoMetadata = z.object({
  primary_column: z.string().optional(),
  columns: z.record(
    z.string(),
    z.object({
      encoding: z.string().default('WKB'),
      crs: z.union([z.string(), z.record(z.string(), z.unknown())]).nullish(),
      edges: z.string().nullish(),
      covering: z
        .object({ bbox: z.object({ xmin: z.array(z.string()) }) })
        .optional()
        .catch(undefined),
    }),
  ),
});

const lonLat = z.object({
  id: z.union([
    z.object({ authority: z.literal('OGC'), code: z.literal('CRS84') }),
    z.object({ authority: z.literal('EPSG'), code: z.literal([4326, '4326']) }),
  ]),
});

/** Whatever the system's own order of axes, x is the easting. */
function systemText(crs: string | object | null | undefined): GeoColumn['crs'] {
  if (typeof crs !== 'object' || crs === null) return crs;
  return lonLat.safeParse(crs).success ? undefined : JSON.stringify(crs);
}

/** A type's system may be a number, or the key of a text that is attached to the file. */
function systemOfType(crs: string | undefined, file: ParquetFile): GeoColumn['crs'] {
  if (crs === 'srid:0') return null;
  const key = crs?.match(/^projjson:(.*)/)?.[1];
  return (key && file.attached(key)) || crs?.replace(/^srid:/, 'EPSG:') || undefined;
}

/** The primary column is first. */
export function findGeoColumns(name: string, file: ParquetFile): GeoColumn[] {
  const text = file.attached('geo');
  const parsed = geoMetadata.safeParse(text === undefined ? { columns: {} } : jsonOrText(text));
  if (!parsed.success) {
    const [{ path, message }] = parsed.error.issues;
    throw badFile(name, `has damaged GeoParquet metadata at ${quoted(['geo', ...path].join('.'))}: ${message}.`);
  }
  const { primary_column: primary, columns } = parsed.data;
  const found = file.columns.flatMap(({ element }): GeoColumn[] => {
    const { name, logical_type: logical } = element;
    const isTyped = logical?.type === 'GEOMETRY' || logical?.type === 'GEOGRAPHY';
    const typed = isTyped
      ? { crs: systemOfType(logical.crs, file), isGeodesic: logical.type === 'GEOGRAPHY' }
      : undefined;
    if (!Object.hasOwn(columns, name)) return typed ? [{ name, encoding: 'WKB', ...typed }] : [];
    const { encoding, crs, edges, covering } = columns[name];
    const isGeodesic = (edges ?? 'planar') !== 'planar' || typed?.isGeodesic === true;
    const system = crs === undefined ? typed?.crs : systemText(crs);
    return [{ name, encoding, crs: system, isGeodesic, covering: covering?.bbox.xmin[0] }];
  });
  return found.sort((a, b) => Number(b.name === primary) - Number(a.name === primary));
}
