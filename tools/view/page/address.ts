/** What is on the screen, as the fragment of the page's address, so that it can be reloaded, kept and passed on. */
import type { Bounds, Question } from '../protocol.js';
import type { View } from './camera.js';

export interface Choices {
  layer: string | undefined;
  /** The layers ticked to be drawn too. */
  others: string[];
  view: View | undefined;
  where: string;
  colourBy: string;
  cells: boolean;
  blocks: boolean;
  question: Question | undefined;
}

/** An address may have been typed or cut short, so what cannot be read is left out. */
export function readAddress(): Choices {
  const fields = new URLSearchParams(location.hash.slice(1));
  const numbers = (name: string, count: number): number[] | undefined => {
    const list = fields.get(name)?.split(',').map(Number.parseFloat);
    return list?.length === count && list.every((number) => Math.abs(number) < 1e200) ? list : undefined;
  };
  const [view, at, window] = [numbers('view', 3), numbers('at', 4), numbers('window', 4)];
  return {
    layer: fields.get('layer') ?? undefined,
    others: fields.getAll('with'),
    view: view && view[2] > 0 ? (view as View) : undefined,
    where: fields.get('where') ?? '',
    colourBy: fields.get('colour') ?? '',
    cells: fields.has('cells'),
    blocks: fields.has('blocks'),
    question: at
      ? { at: [at[0], at[1]], reach: [Math.abs(at[2]), Math.abs(at[3])] }
      : window && { window: window as Bounds },
  };
}

export function writeAddress({ layer, others, view, where, colourBy, cells, blocks, question }: Choices): void {
  const fields: [string, string | undefined][] = [
    ['layer', layer],
    ...others.map((name): [string, string] => ['with', name]),
    ['view', view?.join()],
    ['where', where],
    ['colour', colourBy],
    ['cells', cells ? '1' : ''],
    ['blocks', blocks ? '1' : ''],
    ['at', question && 'at' in question ? [question.at, question.reach].join() : ''],
    ['window', question && 'window' in question ? question.window.join() : ''],
  ];
  const text = new URLSearchParams(fields.filter((field): field is [string, string] => Boolean(field[1])));
  history.replaceState(null, '', `#${String(text).replaceAll('%2C', ',')}`);
}
