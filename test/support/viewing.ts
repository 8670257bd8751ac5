import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { Q0 } from './command.js';
import { openStore, temporaryPath } from './fixture.js';
import { feature, point, square } from './importing.js';

export const MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>';

/** Runs `q0 view` on a store with a layer of each kind. The writer that made the store stays open. */
export async function viewing() {
  const path = temporaryPath();
  const store = openStore({}, path);
  const halves = [
    feature('west', square(0, 0, 10, 10), { [MARKUP]: MARKUP }),
    feature('east', square(10, 0, 20, 10), { rank: 2 }),
  ];
  store.shapes('areas', { create: true }).load(halves);
  store.points(`stops ${MARKUP}`, { create: true }).put(feature(7, point(5, 5), { name: 'Market' }));
  store.regions('plots', { create: true, dimensions: 2, resolution: 4 }).put('a', { min: [2, 2], max: [5, 9] });
  store.raster('land', { create: true, width: 2, height: 2, names: { 3: MARKUP } }).load(Uint8Array.of(3, 3, 3, 4));

  const child = spawn(process.execPath, [Q0, 'view', path, '--json']);
  const exit = once(child, 'exit');
  onTestFinished(async () => {
    child.kill();
    await exit;
  });
  const failure = exit.then(async () => [JSON.stringify({ error: await text(child.stderr) })]);
  const { url, error } = JSON.parse((await Promise.race([once(child.stdout, 'data'), failure]))[0]);
  if (!url) throw new Error(error);
  return { path, store, url, child, exit };
}
