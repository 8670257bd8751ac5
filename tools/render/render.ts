import { writeFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { type BBox, Q0Error, type Store } from '../../engine/index.js';
import { chooseLayer } from '../choose-layer.js';
import { replaceFile } from '../draft-file.js';
import { counted, quoted } from '../words.js';
import { longitudeShare } from './latitude.js';
import { colourBy, drawPicture, homeWindow, KINDS, MAX_SIDE, openScene, requireProperties } from './picture.js';
import type { Filter, Scene } from './scene.js';
import { cssOf } from './theme.js';
import { MAX_CELLS, type TreeParts } from './tree-overlay.js';
import { Viewport } from './viewport.js';

const DEFAULT_SIDE = 1600;
const TOO_MANY_CELLS = `Left out the tree, which has over ${counted(MAX_CELLS, 'cell')} here. Give a smaller --window.`;

export interface RenderOptions extends TreeParts {
  layer?: string;
  window?: number[];
  width?: number;
  height?: number;
  where?: Filter;
  colourBy?: string;
}

/** On longitude and latitude, a window that crosses 180° comes back with its east beyond that. */
function readWindow(given: number[], { space }: Scene): BBox {
  const [west, south, , north] = given;
  const east = given[2] < west && space.system === 'degrees' ? given[2] + 360 : given[2];
  const isSound = (side: number) => side > 1e-100 && side < 1e200;
  if (given.length === 4 && isSound(east - west) && isSound(north - south)) return [west, south, east, north];
  throw new Q0Error('INVALID_ARGUMENT', `--window must be west,south,east,north with some area, not ${given}.`);
}

/** `share` is how long a unit of x is drawn, against one of y. The window grows if the picture has another shape. */
function fit([west, south, east, north]: BBox, share: number, size: RenderOptions) {
  const [across, up] = [(east - west) * share, north - south];
  const scale =
    Math.min((size.width ?? Infinity) / across, (size.height ?? Infinity) / up, MAX_SIDE / Math.max(across, up)) *
    (size.width || size.height ? 1 : DEFAULT_SIDE / MAX_SIDE);
  const width = size.width ?? Math.max(1, Math.round(across * scale));
  const height = size.height ?? Math.max(1, Math.round(up * scale));
  // Less than a pixel is only the rounding of the size.
  const spare = (pixels: number, side: number) => (pixels - side * scale < 1 ? 0 : (pixels / scale - side) / 2);
  const [x, y] = [spare(width, across) / share, spare(height, up)];
  return { window: [west - x, south - y, east + x, north + y] as BBox, width, height };
}

export async function renderFile(store: Store, path: string, options: RenderOptions) {
  for (const name of ['width', 'height'] as const) {
    const side = options[name] ?? 1;
    if (side < 1 || side > MAX_SIDE)
      throw new Q0Error('LIMIT', `--${name} must be from 1 to ${MAX_SIDE}, not ${side}.`);
  }
  if (extname(path).toLowerCase() !== '.png') {
    throw new Q0Error('INVALID_ARGUMENT', `The picture is a PNG, so its name cannot be ${path}. End it with .png.`);
  }
  const { canvas, hasTree, hasColours, ...result } = store.snapshot(() => {
    const layer = chooseLayer(store, options.layer, KINDS);
    const scene = openScene(store, layer);
    const { where } = options;
    if (where) requireProperties(scene);
    const asked = options.window ? readWindow(options.window, scene) : homeWindow(scene, where);
    const isGlobe = scene.space.system === 'degrees';
    // Whoever gives the window and both sizes is placing the picture on another map, and needs degrees to be square.
    const isPlaced = options.window && options.width && options.height;
    const { window, width, height } = fit(
      asked,
      isGlobe && !isPlaced ? longitudeShare(asked[1], asked[3]) : 1,
      options,
    );
    const viewport = new Viewport(window, width, height, scene.space.yGoesDown);
    const colouring = options.colourBy === undefined ? undefined : colourBy(scene, options.colourBy);
    const others = store.layers().flatMap((each) => (each.name === scene.fences ? [openScene(store, each)] : []));
    const repeats = asked[2] > scene.space.frame[2];
    const picture = drawPicture(scene, viewport, { ...options, others, colouring, repeats });
    const legend = colouring?.classes.map(({ label, colour }) => ({ label, colour: cssOf(colour) }));
    const hasColours = colouring?.hasValues ?? true;
    return { layer: layer.name, kind: layer.kind, file: path, width, height, window, legend, hasColours, ...picture };
  });
  // It is compressed first, so that there is no draft for Ctrl-C to leave behind while that takes its time.
  const png = await buffer(canvas.png());
  await replaceFile(path, (draft) => writeFile(draft, png));
  const warnings = hasTree ? [] : [TOO_MANY_CELLS];
  if (!hasColours) warnings.push(`Found no value of ${quoted(options.colourBy)} to colour by.`);
  return { ...result, warnings };
}
