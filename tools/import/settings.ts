import { z } from 'zod';
import { Q0Error } from '../../engine/index.js';
import { callback, parseOptions } from '../parse-options.js';
import { CELL_TYPES, FORMATS, type ImportOptions } from './options.js';

const name = z.string().min(1);
const column = z.preprocess((value) => (Number.isInteger(value) ? String(value) : value), name);

const schema = z
  .strictObject({
    layer: name,
    id: column,
    freshIds: z.boolean(),
    types: z.record(z.string(), z.enum(CELL_TYPES)),
    kind: z.enum(['shapes', 'points']),
    format: z.enum(FORMATS),
    sourceLayer: name,
    replace: z.boolean(),
    skipInvalid: z.boolean(),
    crs: name,
    keepCrs: z.boolean(),
    extent: z
      .tuple([z.number(), z.number(), z.number(), z.number()], 'expected west, south, east and north')
      .refine(([west, south, east, north]) => west < east && south < north, 'expected west < east and south < north'),
    antimeridian: z.enum(['literal', 'wrap']),
    precision: z.int().min(0).max(15),
    x: column,
    y: column,
    wkt: column,
    header: z.boolean(),
    quotes: z.enum(['csv', 'none']),
    delimiter: name,
    decimal: z.enum(['.', ',']),
    encoding: name,
    nodata: z.number(),
    band: z.int().min(1),
    temporaryFolder: name,
    onProgress: callback<ImportOptions['onProgress']>(),
    signal: z.instanceof(AbortSignal),
  } satisfies Record<keyof ImportOptions, z.ZodType>)
  .partial();

const corner = z.array(z.number()).min(2);

/** What an exported file says of the layer that it came from. */
const layerHints = z.object({
  kind: schema.shape.kind.catch(undefined),
  extent: schema.shape.extent.or(z.object({ min: corner, max: corner })).catch(undefined),
  precision: schema.shape.precision.catch(undefined),
  antimeridian: schema.shape.antimeridian.catch(undefined),
});

export type LayerHints = z.infer<typeof layerHints>;

export function readLayerHints(value: unknown): LayerHints {
  return layerHints.safeParse(value).data ?? {};
}

export function readImportOptions(options: unknown): ImportOptions {
  const parsed = parseOptions(schema, options);
  if (!parsed.freshIds || parsed.id === undefined) return parsed;
  throw new Q0Error('INVALID_ARGUMENT', 'Give either --id or --fresh-ids, not both.');
}
