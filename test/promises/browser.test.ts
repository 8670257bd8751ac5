import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { answer } from '../../bench/support/file-server.js';
import { openMemory } from '../../engine/index.js';
import { Buffer as StandIn } from '../../promises/remote/stand-ins/buffer.js';
import { crc32 as ownCrc32 } from '../../promises/remote/stand-ins/crc32.js';
import { sha256 } from '../../promises/remote/stand-ins/sha256.js';
import { ROOT } from '../support/fixture.js';
import { findProgram, testWith } from '../support/programs.js';
import { bytesOf, fillEveryKind, LONG_ID, serving } from '../support/promised.js';
import { box } from '../support/shapes.js';

const executablePath = findProgram('chromium', 'chromium-browser', 'google-chrome');
const OFFLINE = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
const build = readFileSync(join(ROOT, 'dist/remote.js'), 'utf8');

test("the remote build is at most 100 kB gzipped, and names nothing of Node's", () => {
  expect(gzipSync(build).length).toBeLessThanOrEqual(100_000);
  expect(build.match(/\bimport\b[ ({*"]|\brequire\("|\bprocess\.|(?<![.\w])Buffer\b|\bsetImmediate\b/g)).toBeNull();
});

test("the stand-in for Buffer has every member of Node's that the remote build uses", () => {
  const missing = (theirs, ours) =>
    Object.getOwnPropertyNames(theirs).filter((name) => !(name in ours) && build.includes(`.${name}(`));
  const ofOtherClasses = ['inspect', 'toJSON'];
  expect(missing(Buffer.prototype, StandIn.alloc(0)).filter((name) => !ofOtherClasses.includes(name))).toEqual([]);
});

test('the stand-in for Buffer has every static method that the engine calls', () => {
  const sources = readdirSync(join(ROOT, 'engine'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  const calls = sources.flatMap(
    (name) => readFileSync(join(ROOT, 'engine', name), 'utf8').match(/\bBuffer\.\w+/g) ?? [],
  );
  expect(calls.length).toBeGreaterThan(10);
  expect(calls.filter((call) => !(call.split('.')[1] in StandIn))).toEqual([]);
});

test("the stand-ins agree with Node's own", () => {
  for (let length = 0; length < 200; length++) {
    const text = '\ufeffaé𝒳€'.repeat(40).slice(0, length).toWellFormed() + 'x'.repeat(length % 3);
    const [theirs, ours] = [Buffer.from(text), StandIn.from(text)];
    expect(Buffer.from(sha256(text))).toEqual(createHash('sha256').update(text).digest());
    expect(ownCrc32(ours, 2 ** 32 - 1 - length)).toBe(crc32(theirs, 2 ** 32 - 1 - length));
    const uses = (bytes) => [
      bytes.toString(),
      bytes.subarray(1).toString('latin1', 1, 9),
      bytes.compare(Buffer.from('\ufeffaé')),
      bytes.length >= 8 && [bytes.readUIntLE(1, 6), bytes.readUIntBE(2, 5), bytes.readUInt32LE(0)],
      bytes.length >= 8 && [
        bytes.writeUIntLE(2 ** 47 + length, 1, 6),
        bytes.write('é€', 4, 4),
        bytes.copy(bytes, 5, 2),
      ],
      bytes.length >= 24 && [bytes.writeDoubleBE(-length / 7, 9), bytes.writeUInt32BE(2 ** 32 - length, 18)],
      [...bytes],
    ];
    expect(uses(ours)).toEqual(uses(theirs));
  }
});

testWith(executablePath, 'Chromium')('the example page reads from another origin, whatever that hides', async () => {
  const bytes = bytesOf((store) => {
    fillEveryKind(store);
    store.shapes('zones').put({ ...box('<b>', 99, 9, 101, 11), properties: { name: '<img src=x>' } });
  });
  const site = await serving(bytes, (_, { request }) => {
    const isScript = request.url === '/dist/remote.js';
    const body = readFileSync(join(ROOT, isScript ? 'dist/remote.js' : 'examples/remote/index.html'));
    return { status: 200, headers: { 'content-type': isScript ? 'text/javascript' : 'text/html' }, body };
  });
  const packed = gzipSync(bytes);
  const allow = { 'access-control-allow-origin': '*' };
  const HEADERS = {
    '/exposed': { ...allow, 'access-control-expose-headers': 'ETag, Content-Range' },
    '/hidden': allow,
    '/compressed': { ...allow, 'content-encoding': 'gzip' },
    '/compressed-whole': { ...allow, 'content-encoding': 'gzip' },
    '/forbidden': {},
  };
  const bucket = await serving(bytes, (plain, { request, range }) => {
    const reply = { '/compressed': answer(packed, range), '/compressed-whole': answer(packed) }[request.url] ?? plain;
    return { ...reply, headers: { ...reply.headers, ...HEADERS[request.url] } };
  });

  const { chromium } = await import('playwright-core');
  const browser = await chromium.launch({ executablePath, args: OFFLINE });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(new URL('/examples/remote/index.html', site.url).href);
  const ask = async (path, [x, y]) => {
    await page.getByLabel('Store').fill(new URL(path, bucket.url).href);
    await page.getByLabel('Longitude').fill(String(x));
    await page.getByLabel('Latitude').fill(String(y));
    await page.getByRole('button').click();
    await page.getByRole('status').filter({ hasNotText: 'Asking' }).waitFor({ timeout: 120_000 });
    return page.locator('li').allTextContents();
  };

  const zones = openMemory(bytes).shapes('zones');
  const expected = zones.at([1, 1]).map((id) => `zones ${id}: ${JSON.stringify(zones.properties(id))}`);
  expect(expected.at(-1)).toContain(LONG_ID);
  for (const path of ['/exposed', '/hidden', '/compressed', '/compressed-whole']) {
    expect(await ask(path, [1, 1]), `${path}: ${await page.getByRole('status').textContent()}`).toEqual(expected);
  }
  expect(await ask('/exposed', [100, 10])).toEqual(['zones <b>: {"name":"<img src=x>"}']);
  expect(await ask('/forbidden', [1, 1])).toEqual([]);
  expect(await page.getByRole('status').textContent()).toMatch(/Access-Control-Allow-Origin/);
  expect(bucket.log.filter(({ method }) => method !== 'GET')).toEqual([]);
});
