import { type LayerKindName, Q0Error, type Store } from '../engine/index.js';
import { listed, quoted } from './words.js';

/** The layer that was named, or else the store's only layer of one of the given kinds. A tracker gives way to any other. */
export function chooseLayer<Kind extends LayerKindName>(
  store: Store,
  name: string | undefined,
  kinds: readonly Kind[],
  flag = '--layer',
): { name: string; kind: Kind } {
  const layers = store.layers();
  const suitable = layers.filter((layer): layer is { name: string; kind: Kind } => kinds.includes(layer.kind as Kind));
  const wanted = kinds.filter((kind) => kind !== 'tracker' || kinds.length === 1).join(' or ');
  const inventory = `The store has ${listed(layers.map((layer) => layer.name)) || 'no layers'}.`;
  if (name === undefined) {
    const others = suitable.filter(({ kind }) => kind !== 'tracker');
    if (suitable.length === 1 || others.length === 1) return others[0] ?? suitable[0];
    if (suitable.length === 0) throw new Q0Error('NOT_FOUND', `This needs a ${wanted} layer. ${inventory}`);
    const names = listed(suitable.map((layer) => layer.name));
    throw new Q0Error('INVALID_ARGUMENT', `Several layers could be meant: ${names}. Choose one with ${flag}.`);
  }
  const chosen = suitable.find((layer) => layer.name === name);
  if (chosen) return chosen;
  const other = layers.find((layer) => layer.name === name);
  if (!other) throw new Q0Error('NOT_FOUND', `There is no layer ${quoted(name)}. ${inventory}`);
  throw new Q0Error('INVALID_ARGUMENT', `Layer ${quoted(name)} is a ${other.kind} layer. This needs ${wanted}.`);
}

/** What a repeated `--layer` names, each once, where commas also separate names. With none, the choice is left open. */
export function layerNames(store: Store, given: string[] | undefined): (string | undefined)[] {
  const known = new Set(store.layers().map(({ name }) => name));
  return given ? [...new Set(given.flatMap((name) => (known.has(name) ? name : name.split(','))))] : [undefined];
}
