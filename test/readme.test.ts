import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, temporaryFolder } from './support/fixture.js';

const readme = readFileSync(join(ROOT, 'README.md'), 'utf8');
const blocksIn = (language, page = readme) =>
  [...page.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, code]) => code);

/** A project that has q0db and world-atlas installed. */
function project() {
  const folder = temporaryFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/q0db'));
  symlinkSync(join(ROOT, 'node_modules/world-atlas'), join(folder, 'node_modules/world-atlas'));
  return folder;
}

/** Turns each line `expression; // → value` into an assertion. */
function withAssertions(code) {
  const checked = code.replace(/^(.*); +\/\/ → (.*)$/gm, 'assert.deepEqual($1, $2);');
  return `import assert from 'node:assert/strict';\n${checked}`;
}

test("the README's commands and code run, in order, and give what it says", () => {
  const cwd = project();
  const node = (...args) => execFileSync(process.execPath, args, { cwd, encoding: 'utf8', stdio: 'pipe' });
  const commands = blocksIn('sh').flatMap((block) => block.split('\n').filter((line) => line.startsWith('npx q0 ')));
  expect(commands.length).toBeGreaterThan(2);
  for (const line of commands) {
    const [command, comment] = line.split(/ +# /);
    const output = node(join(ROOT, 'dist/q0.js'), ...command.split(' ').slice(2));
    if (comment?.startsWith('→ ')) expect(output).toContain(comment.slice(2));
  }

  const [service, ...samples] = blocksIn('js');
  // The service gets a free port, answers one request and stops.
  const client = `server.on('listening', async () => {
    console.log(await (await fetch('http://127.0.0.1:' + server.address().port + '/?lon=2.35&lat=48.86')).text());
    process.exit();
  });`;
  writeFileSync(join(cwd, 'service.mjs'), `${service.replace('8080', '0')}\n${client}`);
  expect(JSON.parse(node('service.mjs'))).toEqual([{ name: 'France' }]);

  const program = withAssertions(samples.join('\n'));
  expect(program.match(/assert\.deepEqual/g).length).toBeGreaterThan(4);
  writeFileSync(join(cwd, 'samples.mjs'), program);
  node('samples.mjs');
});

test("the guide's code runs, in order, and gives what it says", () => {
  const cwd = project();
  const program = withAssertions(blocksIn('js', readFileSync(join(ROOT, 'docs/guide.md'), 'utf8')).join('\n'));
  expect(program.match(/assert\.deepEqual/g).length).toBe(4);
  writeFileSync(join(cwd, 'guide.mjs'), program);
  execFileSync(process.execPath, ['guide.mjs'], { cwd });
});

test('every link in the manual leads to a file, and to a heading in it', () => {
  const pages = ['README.md', 'ARCHITECTURE.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];
  const anchorsOf = (path) =>
    [...readFileSync(path, 'utf8').matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\p{L}\p{N} _-]/gu, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) => {
      const prose = readFileSync(join(ROOT, page), 'utf8').replace(/```.*?```|`[^`\n]*`/gs, '');
      return [...prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
        const path = file ? join(ROOT, dirname(page), file) : join(ROOT, page);
        return existsSync(path) && (!anchor || anchorsOf(path).includes(anchor)) ? [] : `${page}: ${link}`;
      });
    });
  expect(broken).toEqual([]);
});
