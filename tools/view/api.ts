/** The questions that the page asks of a store. Each is answered from one commit. */
import { z } from 'zod';
import { type BBox, type Explanation, type Id, type Properties, Q0Error, type Store } from '../../engine/index.js';
import { chooseLayer } from '../choose-layer.js';
import { parseOptions } from '../parse-options.js';
import { drawPicture, homeWindow, KINDS, openScene } from '../render/picture.js';
import type { Scene } from '../render/scene.js';
import { overlapOf, Viewport } from '../render/viewport.js';
import type { Answer, LayerDetail, Match, StoreSummary } from './protocol.js';

const MAX_MATCHES = 50;
const MAX_PROPERTIES = 100;
const MAX_TEXT = 500;
const MAX_SIDE = 4096;

const coordinate = z.number().min(-1e200).max(1e200);
const box = z.tuple([coordinate, coordinate, coordinate, coordinate]);
const side = z.int().min(1).max(MAX_SIDE);
const question = z.union([
  z.strictObject({ at: z.tuple([coordinate, coordinate]), reach: coordinate.min(0) }),
  z.strictObject({ window: box }),
]);
const layerRequest = z.strictObject({ layer: z.string() });
const answerRequest = layerRequest.extend({ question });
const pictureRequest = layerRequest.extend({
  window: box.refine(([west, south, east, north]) => Math.min(east - west, north - south) > 1e-200, 'expected an area'),
  width: side,
  height: side,
  pen: z.number().min(0.25).max(4).optional(),
  others: z.array(z.string()).optional(),
  cells: z.boolean().optional(),
  blocks: z.boolean().optional(),
  question: question.optional(),
});

type Outcome = Pick<Explanation<(Id | null)[]>, 'query' | 'answer' | 'pageRequests' | 'pageReads'> & {
  counts?: Map<Id | null, number>;
};

function ask(scene: Scene, asked: z.infer<typeof question>): Outcome {
  const { frame } = scene.space;
  const nothing = { query: 'outside the layer', answer: [], pageRequests: 0, pageReads: 0 };
  if ('window' in asked) {
    const window = overlapOf(asked.window, frame);
    return window ? scene.search(window) : nothing;
  }
  const { at, reach } = asked;
  const near = overlapOf([at[0] - reach, at[1] - reach, at[0] + reach, at[1] + reach], frame) as BBox;
  return overlapOf([...at, ...at], frame) ? scene.pick(at, near) : nothing;
}

function rowsOf(properties: Properties): Match['properties'] {
  const shortened = (text: string) => (text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text);
  const entries = Object.entries(properties ?? {});
  const rows: Match['properties'] = entries
    .slice(0, MAX_PROPERTIES)
    .map(([name, value]) => [shortened(name), shortened(typeof value === 'string' ? value : JSON.stringify(value))]);
  return entries.length > MAX_PROPERTIES ? [...rows, ['…', `${entries.length - MAX_PROPERTIES} more`]] : rows;
}

export class Api {
  /** Scenes keep what they have read, so they are made again when the store moves to another commit. */
  private readonly scenes = new Map<string, Scene>();

  constructor(
    private readonly store: Store,
    private readonly name: string,
  ) {}

  private read<Result>(work: () => Result): Result {
    if (this.store.refresh()) this.scenes.clear();
    let runs = 0;
    return this.store.snapshot(() => {
      // A second run means that a checkpoint moved the store on.
      if (runs++ > 0) this.scenes.clear();
      return work();
    });
  }

  private scene(name: string): Scene {
    const scene = this.scenes.get(name) ?? openScene(this.store, chooseLayer(this.store, name, KINDS));
    this.scenes.set(name, scene);
    return scene;
  }

  summary(): StoreSummary {
    return this.read(() => ({
      name: this.name,
      pageSize: this.store.info().pageSize,
      layers: this.store.layers().map(({ name, kind }) => {
        const { info, space } = this.scene(name);
        const { count, height, pages } = info;
        return { name, kind, count, height, pages, system: space.system, yGoesDown: space.yGoesDown };
      }),
    }));
  }

  layer(request: unknown): LayerDetail {
    const { layer } = parseOptions(layerRequest, request);
    return this.read(() => {
      const scene = this.scene(layer);
      return { home: homeWindow(scene), frame: scene.space.frame, legend: scene.legend?.() ?? [] };
    });
  }

  answer(request: unknown): Answer {
    const { layer, question } = parseOptions(answerRequest, request);
    return this.read(() => {
      const scene = this.scene(layer);
      const { query, answer, counts, pageRequests, pageReads } = ask(scene, question);
      const matches = answer
        .slice(0, MAX_MATCHES)
        .map((id) => ({ id, cells: counts?.get(id), properties: rowsOf(scene.properties(id)) }));
      return { query, total: answer.length, matches, pageRequests, pageReads };
    });
  }

  picture(request: unknown) {
    const { layer, window, width, height, pen, question, ...options } = parseOptions(pictureRequest, request);
    return this.read(() => {
      const scene = this.scene(layer);
      const { system, yGoesDown } = scene.space;
      const others = [...new Set(options.others)].map((name) => this.scene(name));
      if (others.some(({ space }) => system === null || space.system !== system)) {
        throw new Q0Error('INVALID_ARGUMENT', 'Only layers in one coordinate system can be drawn together.');
      }
      const chosen = new Set(question && scene.info.kind !== 'raster' ? ask(scene, question).answer : []);
      return drawPicture(scene, new Viewport(window, width, height, yGoesDown, pen), { ...options, others, chosen });
    });
  }
}
