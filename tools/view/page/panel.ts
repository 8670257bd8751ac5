/** The side panel. Everything from the store goes in as text nodes, and never as markup. */
import type { LayerSummary, Match, StyleDetail } from '../protocol.js';
import type { LayerAnswer } from './requests.js';

const NOUNS: Partial<Record<string, string>> = {
  raster: 'cell',
  regions: 'object',
  points: 'point',
  tracker: 'object',
};

export function byId<Type extends HTMLElement = HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

function element<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, className: string, ...children: (Node | string)[]) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

export function canShareMap(a: LayerSummary, b: LayerSummary): boolean {
  return a.system !== null && a.system === b.system;
}

export interface LayerChoice {
  active: LayerSummary;
  /** The layers ticked to be drawn with the active one. */
  others: Set<string>;
  choose(layer: LayerSummary): void;
  changed(): void;
}

function layerItem(layer: LayerSummary, { active, others, choose, changed }: LayerChoice): HTMLElement {
  const size = `${layer.kind} · ${counted(layer.count, NOUNS[layer.kind] ?? 'feature')}`;
  const button = element('button', '', element('strong', '', layer.name), element('span', 'quiet', size));
  button.ariaPressed = String(layer === active);
  button.onclick = () => choose(layer);
  if (layer === active || !canShareMap(layer, active)) return element('li', 'layer', button);
  const label = `Draw ${layer.name} too`;
  const tick = Object.assign(element('input', ''), { type: 'checkbox', title: label, checked: others.has(layer.name) });
  tick.onchange = () => {
    others[tick.checked ? 'add' : 'delete'](layer.name);
    changed();
  };
  return element('li', 'layer', button, tick);
}

export function showLayers(layers: LayerSummary[], choice: LayerChoice, pageSize: number): void {
  const { height, pages } = choice.active;
  byId('layers').replaceChildren(...layers.map((layer) => layerItem(layer, choice)));
  byId('facts').textContent = `${counted(height, 'level')} · ${counted(pages, 'page')} of ${counted(pageSize, 'byte')}`;
}

/** `properties` is null for a layer that has none, and so nothing to filter or colour by. */
export function showStyle(properties: string[] | null, where: string, colourBy: string): void {
  const names = properties ? [...new Set([...properties, colourBy])].filter((name) => name !== '') : [];
  const menu = byId<HTMLSelectElement>('colour');
  menu.replaceChildren(new Option('nothing', ''), ...names.map((name) => new Option(name, name)));
  menu.value = properties ? colourBy : '';
  byId<HTMLInputElement>('where').value = properties ? where : '';
  byId('style').hidden = properties === null;
}

export function showMatching(matching: number | null, count: number, fault: string): void {
  const share = matching === null ? '' : `${matching.toLocaleString('en')} of ${count.toLocaleString('en')}`;
  byId('matching').textContent = fault || share;
  byId('where').ariaInvalid = String(fault !== '');
}

export function showLegend(title: string, legend: StyleDetail['legend']): void {
  const items = legend.map(({ label, colour }) => {
    const swatch = element('span', 'swatch');
    swatch.style.background = colour;
    return element('li', '', swatch, label);
  });
  byId('legend').replaceChildren(element('h2', '', title), element('ul', '', ...items));
  byId('legend').hidden = legend.length === 0;
}

export function showScale({ pixels, label }: { pixels: number; label: string }): void {
  byId('scale').textContent = label;
  byId('scale').style.width = `${pixels}px`;
}

export function showHint(): void {
  const hint = element('p', 'quiet', 'Click the map to see what is there. Hold Shift and drag to ask about a window.');
  byId('answer').replaceChildren(element('h2', '', 'Query'), hint);
}

function matchItem({ id, cells, properties }: Match, kind: string): HTMLElement {
  const name = id === null ? 'nodata' : `${kind === 'raster' ? 'class' : 'id'} ${JSON.stringify(id)}`;
  const rows = cells === undefined ? properties : [...properties, ['cells', cells.toLocaleString('en')]];
  const list = element('dl', '', ...rows.flatMap(([key, value]) => [element('dt', '', key), element('dd', '', value)]));
  return element('li', 'match', element('h3', '', name), list);
}

function answerItems({ layer, query, total, matches, pageRequests, pageReads }: LayerAnswer): HTMLElement[] {
  const tally = (count: number, label: string) =>
    element('p', '', element('b', '', count.toLocaleString('en')), element('span', 'quiet', label));
  const pages = pageRequests === 1 ? 'page' : 'pages';
  return [
    element('p', 'asked', element('strong', '', layer.name), element('span', 'quiet', query)),
    element('div', 'tallies', tally(total, 'found'), tally(pageRequests, pages), tally(pageReads, 'from disk')),
    element('p', 'quiet', total > matches.length ? `The first ${matches.length}:` : ''),
    element('ul', '', ...matches.map((match) => matchItem(match, layer.kind))),
  ];
}

export function showAnswers(answers: LayerAnswer[], place: string): void {
  const heading = [element('h2', '', 'Query'), element('p', 'quiet', place)];
  byId('answer').replaceChildren(...heading, ...answers.flatMap(answerItems));
}

export function complain(error: Error): void {
  showNotice(error.message);
}

export function showNotice(text: string): void {
  Object.assign(byId('notice'), { textContent: text, hidden: text === '' });
}
