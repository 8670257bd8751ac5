import type { Bounds, LayerDetail, LayerSummary, Question, StoreSummary } from '../protocol.js';
import { type Choices, writeAddress } from './address.js';
import type { View } from './camera.js';
import { MapView } from './map.js';
import * as panel from './panel.js';
import { getAnswer, getLayer, getStyle, type Style } from './requests.js';
import { scaleBar } from './scale-bar.js';

/** Browsers limit how often a page may change its address. */
const ADDRESS_DELAY = 200;

const input = (id: string) => panel.byId<HTMLInputElement>(id);

/** What the user has chosen. A reply that arrives after a newer choice is dropped. */
export class Page {
  readonly map: MapView;
  private others = new Set<string>();
  private active: (LayerSummary & LayerDetail) | undefined;
  /** The last that the server accepted. */
  private style: Style = {};
  private question: Question | undefined;
  private readonly latest = { choice: 0, style: 0, question: 0 };
  private addressTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly store: StoreSummary) {
    this.map = new MapView(panel.byId('map'), panel.showNotice, () => this.moved());
  }

  async restore({ layer, others, cells, blocks, ...rest }: Choices): Promise<void> {
    const { layers } = this.store;
    clearTimeout(this.addressTimer);
    this.others = new Set(others);
    input('cells').checked = cells;
    input('blocks').checked = blocks;
    const named = layers.find(({ name }) => name === layer);
    await this.choose(named ?? layers[0], named || layer === undefined ? rest : {});
  }

  async ask(question: Question | undefined): Promise<void> {
    const { active, style } = this;
    if (!active) return;
    const turn = ++this.latest.question;
    // Answers are asked for before the picture, which repeats the queries and would leave nothing to read from disk.
    const answers = await Promise.all(
      [active, ...this.drawnOthers()].flatMap((layer) =>
        question ? getAnswer(layer, question, layer === active ? style.where : undefined) : [],
      ),
    );
    if (turn !== this.latest.question) return;
    this.question = question;
    this.redraw();
    if (!question) panel.showHint();
    else panel.showAnswers(answers, this.map.camera.describe('at' in question ? question.at : question.window));
  }

  /** Takes up the `where` box and the colour menu. A fault in the box is shown there, and leaves the last filter on. */
  async restyle(): Promise<void> {
    const { active } = this;
    if (!active) return;
    const turn = ++this.latest.style;
    const colourBy = input('colour').value || undefined;
    const attempt = async (style: Style) => ({ style, ...(await getStyle(active.name, style)), fault: '' });
    const { style, legend, matching, fault } = await attempt({
      where: input('where').value.trim() || undefined,
      colourBy,
    }).catch(async ({ message }: Error) => ({ ...(await attempt({ ...this.style, colourBy })), fault: message }));
    if (turn !== this.latest.style) return;
    this.style = style;
    panel.showMatching(matching, active.count, fault);
    panel.showLegend(colourBy ?? 'Classes', legend);
    await this.ask(this.question);
  }

  redraw(): void {
    const { active, question, style } = this;
    if (!active) return;
    const others = this.drawnOthers().map(({ name }) => name);
    const [cells, blocks] = [input('cells').checked, input('blocks').checked];
    this.map.show({ layer: active.name, others, cells, blocks, question, ...style });
  }

  /** With a filter, it fits the features that pass. */
  async goHome(): Promise<void> {
    const { active, style } = this;
    if (!active) return;
    const { home } = style.where ? await getLayer(active.name, style.where) : active;
    if (active !== this.active) return;
    this.map.camera.fit(home);
    this.map.moved();
  }

  private async choose(layer: LayerSummary, { view, where = '', colourBy = '', question }: Partial<Choices>) {
    const turn = ++this.latest.choice;
    const detail = await getLayer(layer.name);
    if (turn !== this.latest.choice) return;
    this.aim(layer, detail, view);
    // An address with a view in it also says which layers are ticked.
    if (layer.fences !== undefined && !view) this.others.add(layer.fences);
    this.active = { ...layer, ...detail };
    this.style = {};
    this.question = question;
    this.latest.question++;
    const choose = (next: LayerSummary) => this.choose(next, {}).catch(panel.complain);
    const changed = () => this.ask(this.question).catch(panel.complain);
    panel.showLayers(this.store.layers, { active: layer, others: this.others, choose, changed }, this.store.pageSize);
    panel.showStyle(detail.properties, where, colourBy);
    await this.restyle();
  }

  /** The camera stays where it is if the new layer can be seen well from there. */
  private aim(layer: LayerSummary, { home, frame }: LayerDetail, view: View | undefined): void {
    const { camera } = this.map;
    const [west, south, east, north]: Bounds = camera.window;
    const isInView = home[0] < east && home[2] > west && home[1] < north && home[3] > south;
    const isLargeEnough = home[2] - home[0] > (east - west) / 4;
    camera.limitTo(frame, layer);
    if (view) camera.view = view;
    else if (!(this.active && panel.canShareMap(layer, this.active) && isInView && isLargeEnough)) camera.fit(home);
  }

  private drawnOthers(): LayerSummary[] {
    const { active, others } = this;
    return this.store.layers.filter(
      (layer) => active && layer.name !== active.name && others.has(layer.name) && panel.canShareMap(layer, active),
    );
  }

  private moved(): void {
    if (!this.active) return;
    panel.showScale(scaleBar(this.map.camera));
    clearTimeout(this.addressTimer);
    this.addressTimer = setTimeout(() => {
      const { where = '', colourBy = '' } = this.style;
      writeAddress({
        layer: this.active?.name,
        others: [...this.others],
        view: this.map.camera.view,
        where,
        colourBy,
        cells: input('cells').checked,
        blocks: input('blocks').checked,
        question: this.question,
      });
    }, ADDRESS_DELAY);
  }
}
