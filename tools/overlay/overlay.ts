/** What `q0 overlay` does with the cover of its expression. */
import { extname } from 'node:path';
import { type Cover, type Id, Q0Error, type Store } from '../../engine/index.js';
import { counted, quoted } from '../words.js';
import { type EvaluationOptions, evaluate } from './evaluate.js';
import { isLonLat, LON_LAT } from './operands.js';
import { toFeatures, writePng, writeText } from './writers.js';

export interface OverlayOptions extends EvaluationOptions {
  /** A file, or '-' for GeoJSON in the result. */
  output?: string;
  keepCrs?: boolean;
  save?: string;
  id?: string;
}

export interface Measures {
  cells: number;
  /** On longitude and latitude. */
  squareMetres?: number;
  /** On any other grid with an extent, in the square of its unit. */
  squareUnits?: number;
}

export interface OverlayResult extends Measures {
  file?: string;
  layer?: string;
  id?: Id;
  /** The text for standard output. */
  geojson?: string;
}

function formatOf(output: string): 'geojson' | 'png' {
  const extension = extname(output).toLowerCase();
  if (output === '-' || extension === '.geojson' || extension === '.json') return 'geojson';
  if (extension === '.png') return 'png';
  throw new Q0Error(
    'INVALID_ARGUMENT',
    `--output must end in .geojson, .json or .png, or be -, not ${quoted(output)}.`,
  );
}

function measure(cover: Cover, isInDegrees: boolean): Measures {
  const { grid } = cover;
  const { extent, width = 1, height = 1 } = grid;
  const cells = cover.area();
  if (!extent) return { cells };
  if (isInDegrees) return { cells, squareMetres: cover.onGrid({ ...grid, crs: LON_LAT }).groundArea() };
  return { cells, squareUnits: cells * ((extent[2] - extent[0]) / width) * ((extent[3] - extent[1]) / height) };
}

export function describeArea({ cells, squareMetres, squareUnits }: Measures): string {
  const rounded = (value: number): string => value.toLocaleString('en', { maximumSignificantDigits: 6 });
  if (squareMetres !== undefined) return `${counted(cells, 'cell')}, ${rounded(squareMetres / 1e6)} km²`;
  if (squareUnits !== undefined) return `${counted(cells, 'cell')}, ${rounded(squareUnits)} square map units`;
  return counted(cells, 'cell');
}

function checkOptions(store: Store, { output, save, id }: OverlayOptions): void {
  if (output !== undefined) formatOf(output);
  if (id !== undefined && save === undefined) {
    throw new Q0Error('INVALID_ARGUMENT', '--id names the object to save, so it needs --save.');
  }
  if (id === undefined && store.layers().some(({ name }) => name === save)) {
    throw new Q0Error(
      'INVALID_ARGUMENT',
      `Layer ${quoted(save)} exists. Choose a new name, or put an object into a regions layer with --id.`,
    );
  }
}

function saveObject(store: Store, cover: Cover, name: string, text = '1'): Id {
  const id = /^(0|-?[1-9]\d{0,14})$/.test(text) ? Number(text) : text;
  const exists = store.layers().some((layer) => layer.name === name);
  return store.transaction(() => store.regions(name, exists ? {} : { create: true, ...cover.grid }).put(id, cover));
}

export async function overlay(
  store: Store,
  expression: string,
  options: OverlayOptions,
  warn: (text: string) => void,
): Promise<OverlayResult> {
  const { output, save } = options;
  checkOptions(store, options);
  const cover = await evaluate(store, expression, options, warn);
  const isInDegrees = await isLonLat(cover.grid);
  const measures = store.snapshot(() => measure(cover, isInDegrees));
  const result: OverlayResult = { ...measures };
  if (output !== undefined && formatOf(output) === 'png') {
    const cells = await writePng(output, cover);
    if (cells > 1) warn(`The grid is too large for an image, so each pixel stands for ${cells} × ${cells} cells.`);
  } else if (output !== undefined) {
    const text = JSON.stringify(await toFeatures(cover, { expression, ...measures }, options.keepCrs ?? false));
    if (output === '-') result.geojson = text;
    else await writeText(output, `${text}\n`);
  }
  if (output !== undefined && output !== '-') result.file = output;
  // Last, as the expression may read the layer that this changes.
  return save === undefined ? result : { ...result, layer: save, id: saveObject(store, cover, save, options.id) };
}
