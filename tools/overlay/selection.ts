/** What each term of an expression names in the store. */
import type { Geometry } from 'geojson';
import type { Cover, Id, Q0Error, RasterLayer, RegionsLayer, ShapesLayer, Store } from '../../engine/index.js';
import { drawable } from '../geometry-parts.js';
import { listed, quoted } from '../words.js';
import { errorAt, type Term, type Word } from './expression.js';

/** Features, which become cells only once the grid is known. */
export interface ChosenShapes {
  layer: ShapesLayer;
  ids: Id[];
  geometries: Geometry[];
}

export type Selection = { cover: Cover } | ChosenShapes;

export class Selector {
  constructor(
    private readonly store: Store,
    private readonly source: string,
    private readonly warn: (text: string) => void,
  ) {}

  select(term: Term): Selection {
    const { store, source } = this;
    const { text: name, at } = term.layer;
    const layers = store.layers();
    const kind = layers.find((layer) => layer.name === name)?.kind;
    if (kind === undefined) {
      const names = listed(layers.map((layer) => layer.name)) || 'none';
      const hint = name.includes('-') ? ' For a difference, put spaces around the "-".' : '';
      throw this.missing(term.layer, `there is no layer ${quoted(name)}. The store has ${names}.${hint}`);
    }
    if (kind === 'points' || kind === 'tracker')
      throw errorAt(source, at, `${quoted(name)} holds points. Use a raster, regions or shapes.`);
    if (kind === 'shapes') return this.features(store.shapes(name), term);
    if (term.property) {
      throw errorAt(source, term.property.at, `only shapes have properties, and ${quoted(name)} is a ${kind} layer.`);
    }
    if (kind === 'raster') return { cover: this.classes(store.raster(name), term.values) };
    const regions = store.regions(name);
    const ids = term.values.map((word) => this.idOf(regions, word, (id) => regions.has(id)));
    return { cover: regions.cover(ids.length > 0 ? ids : undefined) };
  }

  private classes(raster: RasterLayer, words: Word[]): Cover {
    const { classes, names } = raster.info();
    const named = Object.entries(names ?? {});
    const valuesOf = (word: Word): (number | null)[] => {
      const { text, isQuoted } = word;
      if (!isQuoted && text === 'nodata') return [null];
      if (!isQuoted && /^-?\d{1,10}$/.test(text)) {
        if (classes.includes(Number(text))) return [Number(text)];
        this.warn(`No cell of ${quoted(raster.name)} has class ${text}. It has ${listed(classes) || 'none'}.`);
        return [];
      }
      const values = named.flatMap(([value, name]) => (name === text ? [Number(value)] : []));
      if (values.length > 0) return values;
      const known = listed(named.length > 0 ? named.map(([, name]) => name) : classes) || 'none';
      throw this.missing(word, `${quoted(raster.name)} has no class ${quoted(text)}. It has ${known}.`);
    };
    return raster.cover(words.length > 0 ? words.flatMap(valuesOf) : classes);
  }

  private features(layer: ShapesLayer, { property, values }: Term): ChosenShapes {
    const chosen: ChosenShapes = { layer, ids: [], geometries: [] };
    const isPlanar = layer.info().extent !== null;
    const choose = (id: Id, geometry: Geometry | null | undefined): void => {
      chosen.ids.push(id);
      if (geometry) chosen.geometries.push(drawable(geometry, isPlanar));
    };
    if (!property && values.length > 0) {
      const ids = values.map((word) => this.idOf(layer, word, (id) => layer.properties(id) !== undefined));
      for (const id of ids) choose(id, layer.get(id)?.geometry);
      return chosen;
    }
    const wanted = new Set(values.map(({ text }) => text));
    const seen = new Set<string>();
    const keys = new Set<string>();
    for (const { id, geometry, properties } of layer.features()) {
      if (property) {
        if (!keys.has(property.text)) for (const key in properties) keys.add(key);
        const value = properties && Object.hasOwn(properties, property.text) ? properties[property.text] : null;
        if (typeof value === 'object' || !wanted.has(String(value))) continue;
        seen.add(String(value));
      }
      choose(id, geometry);
    }
    const unmatched = values.find(({ text }) => !seen.has(text));
    if (!property || !unmatched) return chosen;
    if (!keys.has(property.text)) {
      const known = listed([...keys]) || 'none';
      throw this.missing(property, `${quoted(layer.name)} has no property ${quoted(property.text)}. It has ${known}.`);
    }
    const what = `${quoted(property.text)} equal to ${quoted(unmatched.text)}`;
    throw this.missing(unmatched, `no feature of ${quoted(layer.name)} has ${what}.`);
  }

  /** `7` is the number if the layer has it, and otherwise the text. `06075` and `"7"` can only be text. */
  private idOf(layer: RegionsLayer | ShapesLayer, word: Word, has: (id: Id) => boolean): Id {
    const number = Number(word.text);
    if (!word.isQuoted && Number.isSafeInteger(number) && String(number) === word.text && has(number)) return number;
    if (has(word.text)) return word.text;
    throw this.missing(word, `${quoted(layer.name)} has no id ${quoted(word.text)}.`);
  }

  private missing(word: Word, message: string): Q0Error {
    return errorAt(this.source, word.at, message, 'NOT_FOUND');
  }
}
