import type { Answer, Bounds, LayerDetail, LayerSummary, Question, StoreSummary, StyleDetail } from '../protocol.js';

export interface Style {
  /** As it was typed. */
  where?: string;
  colourBy?: string;
}

export type LayerAnswer = Answer & { layer: LayerSummary };

/** What a picture shows, wherever the camera is. */
export interface Subject extends Style {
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
  if (response.status === 431) throw new Error('The filter is too long.');
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

export async function getStore(): Promise<StoreSummary> {
  return (await get('store', {})).json();
}

export async function getLayer(layer: string, where?: string): Promise<LayerDetail> {
  return (await get('layer', { layer, where })).json();
}

export async function getStyle(layer: string, style: Style): Promise<StyleDetail> {
  return (await get('style', { layer, ...style })).json();
}

export async function getAnswer(layer: LayerSummary, question: Question, where?: string): Promise<LayerAnswer> {
  return { ...(await (await get('answer', { layer: layer.name, question, where })).json()), layer };
}

/** The size is in CSS pixels. The picture has as many more as the screen does, up to the server's limit. */
export async function getPicture(subject: Subject, window: Bounds, width: number, height: number): Promise<Picture> {
  const pen = Math.max(0.25, Math.min(devicePixelRatio, 2, MAX_SIDE / Math.max(width, height)));
  const size = { width: Math.round(width * pen) || 1, height: Math.round(height * pen) || 1 };
  const response = await get('picture', { ...subject, ...size, window, pen, repeats: true });
  const image = await createImageBitmap(await response.blob());
  return { image, window, hasTree: response.headers.get('Q0-Has-Tree') === 'true' };
}
