import type { Answer, Bounds, LayerDetail, StoreSummary } from '../protocol.js';
import type { Point } from './camera.js';

export type Question = { at: Point; reach: number } | { window: Bounds };

/** What a picture shows, wherever the camera is. */
export interface Subject {
  layer: string;
  others: string[];
  cells: boolean;
  blocks: boolean;
  question?: Question;
}

export interface Picture {
  image: ImageBitmap;
  window: Bounds;
  hasTree: boolean;
}

const MAX_SIDE = 4096;

async function get(path: string, request: object): Promise<Response> {
  const response = await fetch(`api/${path}?q=${encodeURIComponent(JSON.stringify(request))}`).catch(() => {
    throw new Error('The viewer has stopped. Run q0 view again.');
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

export async function getStore(): Promise<StoreSummary> {
  return (await get('store', {})).json();
}

export async function getLayer(layer: string): Promise<LayerDetail> {
  return (await get('layer', { layer })).json();
}

export async function getAnswer(layer: string, question: Question): Promise<Answer> {
  return (await get('answer', { layer, question })).json();
}

/** The size is in CSS pixels. The picture has as many more as the screen does, up to the server's limit. */
export async function getPicture(subject: Subject, window: Bounds, width: number, height: number): Promise<Picture> {
  const pen = Math.max(0.25, Math.min(devicePixelRatio, 2, MAX_SIDE / Math.max(width, height)));
  const size = { width: Math.round(width * pen) || 1, height: Math.round(height * pen) || 1 };
  const response = await get('picture', { ...subject, ...size, window, pen });
  const image = await createImageBitmap(await response.blob());
  return { image, window, hasTree: response.headers.get('Q0-Has-Tree') === 'true' };
}
