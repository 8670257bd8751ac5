import type { Bounds, LayerSummary, StoreSummary } from '../protocol.js';
import { watchGestures } from './gestures.js';
import { MapView } from './map.js';
import { byId, canShareMap, showAnswer, showHint, showLayers, showLegend, showNotice } from './panel.js';
import { getAnswer, getLayer, getStore, type Question } from './requests.js';

function complain(error: Error): void {
  showNotice(error.message);
}

/** What the user has chosen. A reply that arrives after a newer choice is dropped. */
class Page {
  readonly map = new MapView(byId('map'), showNotice);
  private readonly others = new Set<string>();
  private wanted: LayerSummary | undefined;
  private active: LayerSummary | undefined;
  private home: Bounds = [0, 0, 1, 1];
  private question: Question | undefined;

  constructor(private readonly store: StoreSummary) {}

  async choose(layer: LayerSummary): Promise<void> {
    this.wanted = layer;
    const { home, frame, legend } = await getLayer(layer.name);
    if (this.wanted !== layer) return;
    const { camera } = this.map;
    const [west, south, east, north] = camera.window;
    const isInView = home[0] < east && home[2] > west && home[1] < north && home[3] > south;
    const isLargeEnough = home[2] - home[0] > (east - west) / 4;
    camera.limitTo(frame, layer.yGoesDown);
    if (!(this.active && canShareMap(layer, this.active) && isInView && isLargeEnough)) camera.fit(home);
    this.active = layer;
    this.home = home;
    const choose = (next: LayerSummary) => this.choose(next).catch(complain);
    const choice = { active: layer, others: this.others, choose, changed: () => this.redraw() };
    showLayers(this.store.layers, choice, this.store.pageSize);
    showLegend(legend);
    await this.ask(undefined);
  }

  async ask(question: Question | undefined): Promise<void> {
    const { active } = this;
    if (!active) return;
    this.question = question;
    // The answer is asked for before the picture, which repeats the query and would leave nothing to read from disk.
    const answer = question && (await getAnswer(active.name, question));
    if (this.question !== question) return;
    this.redraw();
    if (!answer) showHint();
    else showAnswer(answer, active.kind, this.map.camera.describe('at' in question ? question.at : question.window));
  }

  redraw(): void {
    const { active, question } = this;
    if (!active) return;
    const others = this.store.layers
      .filter((layer) => layer !== active && this.others.has(layer.name) && canShareMap(layer, active))
      .map(({ name }) => name);
    const [cells, blocks] = ['cells', 'blocks'].map((id) => byId<HTMLInputElement>(id).checked);
    this.map.show({ layer: active.name, others, cells, blocks, question });
  }

  goHome(): void {
    this.map.camera.fit(this.home);
    this.map.moved();
  }
}

function wire(page: Page): void {
  const { map } = page;
  const windowButton = byId('window');
  const dragsWindow = () => windowButton.ariaPressed === 'true';
  const zoom = (factor: number) => () => {
    map.camera.zoom(factor);
    map.moved();
  };
  byId('zoom-in').onclick = zoom(2);
  byId('zoom-out').onclick = zoom(0.5);
  byId('home').onclick = () => page.goHome();
  byId('cells').onchange = byId('blocks').onchange = () => page.redraw();
  windowButton.onclick = () => {
    windowButton.ariaPressed = String(!dragsWindow());
  };
  watchGestures(map, {
    dragsWindow,
    ask: (question) => page.ask(question).catch(complain),
    hover: (position) => byId('position').replaceChildren(map.camera.describe(position)),
  });
}

async function start(): Promise<void> {
  const store = await getStore();
  document.title = `${store.name} · q0 view`;
  byId('store').textContent = store.name;
  if (store.layers.length === 0) throw new Error('The store has no layers. Add one with q0 load, then reload.');
  const page = new Page(store);
  wire(page);
  await page.choose(store.layers[0]);
}

start().catch(complain);
