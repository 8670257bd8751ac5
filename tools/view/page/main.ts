import { readAddress } from './address.js';
import { watchGestures } from './gestures.js';
import { Page } from './page.js';
import { byId, complain } from './panel.js';
import { getStore } from './requests.js';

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
  byId('home').onclick = () => page.goHome().catch(complain);
  byId('cells').onchange = byId('blocks').onchange = () => page.redraw();
  byId('where').onchange = byId('colour').onchange = () => page.restyle().catch(complain);
  windowButton.onclick = () => {
    windowButton.ariaPressed = String(!dragsWindow());
  };
  addEventListener('hashchange', () => page.restore(readAddress()).catch(complain));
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
  await page.restore(readAddress());
}

start().catch(complain);
