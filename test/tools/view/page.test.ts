import { expect, onTestFinished } from 'vitest';
import { findProgram, testWith } from '../../support/programs.js';
import { MARKUP, viewing } from '../../support/viewing.js';

const executablePath = findProgram('chromium', 'chromium-browser', 'google-chrome');
const browserTest = testWith(executablePath, 'Chromium');
const OFFLINE = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

async function openPage(url) {
  const { chromium } = await import('playwright-core');
  const browser = await chromium.launch({ executablePath, args: OFFLINE });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 890, height: 600 } });
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on('request', (request) => request.url().startsWith(url) || faults.push(request.url()));
  await page.goto(url);
  return { page, faults };
}

browserTest('a user pans, zooms, clicks, drags a window and sees the tree, and stored text stays text', async () => {
  const { url } = await viewing();
  const { page, faults } = await openPage(url);
  const { mouse, keyboard } = page;
  const shows = (selector) => expect.poll(() => page.locator(selector).allTextContents(), { timeout: 20_000 });
  const picture = async () => {
    await page.locator('#map[aria-busy=false]').waitFor();
    return page.locator('#map').evaluate((canvas) => canvas.toDataURL());
  };
  const drag = async (from, to) => {
    await mouse.move(...from);
    await mouse.down();
    await mouse.move(...to, { steps: 2 });
    await mouse.up();
  };

  // The map is the 600 pixels on the right, and the two areas meet at its centre, (590, 300).
  const plain = await picture();
  await page.getByLabel('Blocks').check();
  expect((await picture()) === plain).toBe(false);
  await page.getByLabel('Blocks').uncheck();
  expect((await picture()) === plain).toBe(true);

  await mouse.click(500, 300);
  await shows('.match h3').toEqual(['id "west"']);
  await shows('.match dt, .match dd').toEqual([MARKUP, MARKUP]);
  await shows('.tallies p').toEqual(['1found', '1page', '0from disk']);

  await drag([600, 300], [400, 300]);
  await mouse.click(500, 300);
  await shows('.match h3').toEqual(['id "east"']);
  await keyboard.down('Shift');
  await drag([350, 280], [450, 320]);
  await keyboard.up('Shift');
  await shows('.match h3').toEqual(['id "east"', 'id "west"']);

  await page.getByRole('button', { name: 'Fit' }).click();
  await mouse.move(590, 300);
  await mouse.wheel(0, -240);
  await picture();
  await mouse.move(890 - 1, 300);
  await shows('#position').toEqual(['15.32, 5.00']);

  await page.getByRole('button', { name: 'land' }).click();
  await shows('#legend li').toEqual([`3 · ${MARKUP}`, '4']);
  await page.locator('#map').press('Enter');
  await shows('.match h3').toEqual(['class 4']);

  await shows('.layer strong').toContain(`stops ${MARKUP}`);
  expect([await page.locator('img').count(), await page.title(), faults]).toEqual([0, 'test.q0 · q0 view', []]);
});

browserTest('a user filters, colours and asks every drawn layer, and the address keeps it all', async () => {
  const { url } = await viewing();
  const { page, faults } = await openPage(url);
  const shows = (selector) => expect.poll(() => page.locator(selector).allTextContents(), { timeout: 20_000 });
  // 21⅓° across 600 pixels at 5° N is 3.94 km to a pixel.
  await shows('#scale').toEqual(['200 km']);
  expect((await page.locator('#scale').boundingBox()).width).toBeCloseTo(50.8, 0);

  await page.getByTitle('Draw stops').check();
  await page.mouse.click(450, 300);
  await shows('.asked strong, .match h3').toEqual(['areas', 'id "west"', `stops ${MARKUP}`, 'id 7']);
  await page.getByLabel('Colour by').selectOption(MARKUP);
  await page.getByLabel('Where').fill('rank=2');
  await page.keyboard.press('Enter');
  await shows('.match h3').toEqual(['id 7']);
  await page.getByRole('button', { name: 'Zoom in' }).click();
  await expect.poll(() => page.url()).toMatch(/view=10,5,0\.017.*&where=/);

  await page.reload();
  await shows('#matching, .match h3, #scale').toEqual(['1 of 2', 'id 7', '200 km']);
  await shows('#legend h2, #legend li').toEqual([MARKUP, MARKUP, 'no value']);
  expect((await page.locator('#scale').boundingBox()).width).toBeCloseTo(101.6, 0);
  expect([await page.locator('img').count(), faults]).toEqual([0, []]);

  await page.getByLabel('Where').fill('{"rank": {"$near": 2}}');
  await page.keyboard.press('Enter');
  await expect
    .poll(() => page.locator('[aria-invalid=true] + #matching').allTextContents())
    .toEqual([expect.stringContaining('$near')]);
});
