/** The side panel. Everything from the store goes in as text nodes, and never as markup. */
import type { Answer, LayerDetail, LayerSummary, Match } from '../protocol.js';

const NOUNS: Partial<Record<string, string>> = { raster: 'cell', regions: 'object', points: 'point' };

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

export function showLegend(legend: LayerDetail['legend']): void {
  const items = legend.map(({ value, name, colour }) => {
    const swatch = element('span', 'swatch');
    swatch.style.background = colour;
    return element('li', '', swatch, name === null ? String(value) : `${value} · ${name}`);
  });
  byId('legend').replaceChildren(element('h2', '', 'Classes'), element('ul', '', ...items));
  byId('legend').hidden = legend.length === 0;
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

export function showAnswer({ query, total, matches, pageRequests, pageReads }: Answer, kind: string, where: string) {
  const tally = (count: number, label: string) =>
    element('p', '', element('b', '', count.toLocaleString('en')), element('span', 'quiet', label));
  const pages = pageRequests === 1 ? 'page' : 'pages';
  byId('answer').replaceChildren(
    element('h2', '', 'Query'),
    element('p', 'quiet', `${query} ${where}`),
    element('div', 'tallies', tally(total, 'found'), tally(pageRequests, pages), tally(pageReads, 'from disk')),
    element('p', 'quiet', total > matches.length ? `The first ${matches.length}:` : ''),
    element('ul', '', ...matches.map((match) => matchItem(match, kind))),
  );
}

export function showNotice(text: string): void {
  Object.assign(byId('notice'), { textContent: text, hidden: text === '' });
}
