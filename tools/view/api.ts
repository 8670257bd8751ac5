/** The questions that the page asks of a store. Each is answered from one commit. */
import { z } from 'zod';
import { type Id, type Properties, Q0Error, type Store } from '../../engine/index.js';
import { chooseLayer } from '../choose-layer.js';
import { parseOptions } from '../parse-options.js';
import type { Colouring } from '../render/colouring.js';
import { colourBy, drawPicture, homeWindow, KINDS, openScene, requireProperties } from '../render/picture.js';
import type { Filter, Scene } from '../render/scene.js';
import { cssOf } from '../render/theme.js';
import { Viewport } from '../render/viewport.js';
import { parseWhere } from '../where-text.js';
import type { Answer, LayerDetail, Match, StoreSummary, StyleDetail } from './protocol.js';
import { ask } from './questions.js';

const MAX_MATCHES = 50;
const MAX_PROPERTIES = 100;
const MAX_TEXT = 500;
const MAX_SIDE = 4096;
/** The features whose properties are offered to colour by. */
const NAMES_SAMPLE = 1000;

const coordinate = z.number().min(-1e200).max(1e200);
const box = z.tuple([coordinate, coordinate, coordinate, coordinate]);
const side = z.int().min(1).max(MAX_SIDE);
const reach = coordinate.min(0);
const question = z.union([
  z.strictObject({ at: z.tuple([coordinate, coordinate]), reach: z.union([reach, z.tuple([reach, reach])]) }),
  z.strictObject({ window: box }),
]);
const layerRequest = z.strictObject({ layer: z.string(), where: z.string().optional() });
const styleRequest = layerRequest.extend({ colourBy: z.string().optional() });
const answerRequest = layerRequest.extend({ question });
const pictureRequest = styleRequest.extend({
  window: box.refine(([west, south, east, north]) => Math.min(east - west, north - south) > 1e-200, 'expected an area'),
  width: side,
  height: side,
  pen: z.number().min(0.25).max(4).optional(),
  others: z.array(z.string()).optional(),
  cells: z.boolean().optional(),
  blocks: z.boolean().optional(),
  repeats: z.boolean().optional(),
  question: question.optional(),
});

function shortened(text: string): string {
  return text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text;
}

function filterOf(scene: Scene, text: string | undefined): Filter | undefined {
  if (text === undefined) return undefined;
  requireProperties(scene);
  return parseWhere(text);
}

function propertyNames(scene: Scene): string[] | null {
  if (!scene.sample) return null;
  const names = new Set([...scene.sample(NAMES_SAMPLE)].flatMap((properties) => Object.keys(properties ?? {})));
  return [...names].filter((name) => name !== '' && name.length <= MAX_TEXT).slice(0, 10 * MAX_PROPERTIES);
}

function rowsOf(properties: Properties): Match['properties'] {
  const entries = Object.entries(properties ?? {});
  const rows: Match['properties'] = entries
    .slice(0, MAX_PROPERTIES)
    .map(([name, value]) => [shortened(name), shortened(typeof value === 'string' ? value : JSON.stringify(value))]);
  return entries.length > MAX_PROPERTIES ? [...rows, ['…', `${entries.length - MAX_PROPERTIES} more`]] : rows;
}

export class Api {
  /** Scenes keep what they have read, so they are made again when the store moves to another commit. */
  private readonly scenes = new Map<string, Scene>();
  private coloured: { scene: Scene; property: string; colouring: Colouring } | undefined;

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

  private colouring(scene: Scene, property: string): Colouring {
    if (this.coloured?.scene !== scene || this.coloured.property !== property) {
      this.coloured = { scene, property, colouring: colourBy(scene, property) };
    }
    return this.coloured.colouring;
  }

  summary(): StoreSummary {
    return this.read(() => ({
      name: this.name,
      pageSize: this.store.info().pageSize,
      layers: this.store.layers().map(({ name, kind }) => {
        const { info, space, fences } = this.scene(name);
        const { count, height, pages } = info;
        return { name, kind, count, height, pages, system: space.system, yGoesDown: space.yGoesDown, fences };
      }),
    }));
  }

  layer(request: unknown): LayerDetail {
    const { layer, where } = parseOptions(layerRequest, request);
    return this.read(() => {
      const scene = this.scene(layer);
      const home = homeWindow(scene, filterOf(scene, where));
      return { home, frame: scene.space.frame, legend: scene.legend?.() ?? [], properties: propertyNames(scene) };
    });
  }

  style(request: unknown): StyleDetail {
    const { layer, where, colourBy } = parseOptions(styleRequest, request);
    return this.read(() => {
      const scene = this.scene(layer);
      const filter = filterOf(scene, where);
      const matching = filter && scene.count ? scene.count(filter) : null;
      const legend =
        colourBy === undefined
          ? (scene.legend?.() ?? []).map(({ value, name, colour }) => ({
              label: name === null ? String(value) : `${value} · ${name}`,
              colour,
            }))
          : this.colouring(scene, colourBy).classes.map(({ label, colour }) => ({
              label: shortened(label),
              colour: cssOf(colour),
            }));
      return { matching, legend };
    });
  }

  answer(request: unknown): Answer {
    const { layer, question, where } = parseOptions(answerRequest, request);
    return this.read(() => {
      const scene = this.scene(layer);
      const { query, answer, counts, pageRequests, pageReads } = ask(scene, question, filterOf(scene, where));
      const matches = answer.slice(0, MAX_MATCHES).map((id) => ({
        id,
        cells: counts?.get(id),
        properties: [scene.properties(id), scene.status?.(id) ?? null].flatMap(rowsOf),
      }));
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
      const where = filterOf(scene, options.where);
      const colouring = options.colourBy === undefined ? undefined : this.colouring(scene, options.colourBy);
      const chosen = new Map<Scene, Set<Id | null>>();
      for (const each of [scene, ...others]) {
        if (!question || each.info.kind === 'raster') continue;
        chosen.set(each, new Set(ask(each, question, each === scene ? where : undefined).answer));
      }
      const viewport = new Viewport(window, width, height, yGoesDown, pen);
      return drawPicture(scene, viewport, { ...options, others, chosen, where, colouring });
    });
  }
}
