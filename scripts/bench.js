// Runs bench/NAME.bench.ts for each name given, or all of them. Each gets a process of its own, so that one
// benchmark's heap and compiled code do not colour the next.
import { execSync, spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { build } from 'esbuild';

const SUFFIX = '.bench.ts';
const outdir = '.cache/bench';
const known = readdirSync('bench').flatMap((file) => (file.endsWith(SUFFIX) ? file.slice(0, -SUFFIX.length) : []));
/** These take minutes, and run only when named. */
const LONG = ['geos', 'io', 'scale'];
const named = process.argv.slice(2);
const unknown = named.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no benchmark ${unknown}. There are: ${known.join(', ')}.`);
  process.exit(2);
}

// It can take minutes to compile, and an install from git would do so too if it were among the devDependencies.
const RIVAL = 'better-sqlite3@12.11.1';
const probe = spawnSync(process.execPath, ['-e', 'new (require("better-sqlite3"))(":memory:")'], { cwd: '.cache' });
if (probe.status !== 0) {
  execSync(`npm install --no-save --prefix .cache ${RIVAL}`, {
    stdio: 'inherit',
    env: { JOBS: 'max', ...process.env },
  });
}

for (const name of named.length > 0 ? named : known.filter((each) => !LONG.includes(each))) {
  await build({
    entryPoints: { [name]: `bench/${name}${SUFFIX}` },
    outdir,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    platform: 'node',
    format: 'esm',
    target: 'node20',
    packages: 'external',
    logLevel: 'warning',
  });
  const { status } = spawnSync(process.execPath, ['--expose-gc', `${outdir}/${name}.mjs`], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}
