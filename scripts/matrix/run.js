// Installs the package as a dependent would, and runs it in every runtime and bundler. Then each of those holds a
// store while every other tries to write it. `--quick` runs what CI does, and any other words pick settings by name.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout } from 'node:timers/promises';
import { CHECKS, installFromTarball } from './checks.js';
import { SETTINGS } from './settings.js';
import { ENVIRONMENT, PROJECT, SCRATCH, Unavailable } from './workshop.js';

const LIFETIME = 30 * 60_000;
const words = process.argv.slice(2);
const isChosen = ({ name, quick }) =>
  words.length === 0 || words.some((word) => (word === '--quick' ? quick : name.includes(word)));
const counts = { passed: 0, failed: 0, skipped: 0 };

/** A process that serves program.mjs. */
class Runner {
  constructor(setting, [program, ...rest]) {
    this.setting = setting;
    this.complaints = join(newFolder(), 'stderr.txt');
    const stdio = ['pipe', 'pipe', openSync(this.complaints, 'w')];
    this.child = spawn(program, rest, { cwd: PROJECT, env: ENVIRONMENT, timeout: LIFETIME, stdio });
    this.ended = once(this.child, 'exit');
    this.lines = createInterface({ input: this.child.stdout })[Symbol.asyncIterator]();
    // A process that has died shows as the end of its output.
    this.child.stdin.on('error', () => {});
  }

  async ask(action, path) {
    this.child.stdin.write(`${JSON.stringify([action, path, this.setting.isBundled])}\n`);
    for (;;) {
      const { value, done } = await this.lines.next();
      if (done) throw new Error(`${this.setting.name} ended:\n${readFileSync(this.complaints, 'utf8')}`);
      if (value.startsWith('= ')) return JSON.parse(value.slice(2));
    }
  }

  async kill() {
    this.child.kill('SIGKILL');
    await this.ended;
  }
}

const newFolder = () => mkdtempSync(join(SCRATCH, 'stores-'));

async function report(name, work) {
  try {
    const figures = await work();
    counts.passed++;
    console.log(`ok       ${name}${figures ? `: ${figures}` : ''}`);
  } catch (error) {
    const outcome = error instanceof Unavailable ? 'skipped' : 'failed';
    counts[outcome]++;
    console.log(`${outcome.padEnd(8)} ${name}: ${error.message}`);
  }
}

/** Wine learns of a death a moment after Linux does. */
async function writeOnceFree(runner, path) {
  for (let triesLeft = 50; ; triesLeft--) {
    const answer = await runner.ask('write', path);
    if (answer !== 'LOCKED' || triesLeft === 0) return answer;
    await setTimeout(100);
  }
}

/** Ends by killing the runners in turn, each while it holds the store that the next then takes. */
async function proveExclusion(runners) {
  for (const holder of runners) {
    const path = join(newFolder(), 'held.q0');
    assert.equal(await holder.ask('write', path), 'writing', holder.setting.name);
    for (const rival of runners) {
      assert.equal(await rival.ask('write', path), 'LOCKED', `${rival.setting.name} beside ${holder.setting.name}`);
    }
  }
  for (let round = 0; round < 20; round++) {
    const path = join(newFolder(), 'raced.q0');
    const answers = await Promise.all(runners.map((runner) => runner.ask('write', path)));
    assert.deepEqual(
      answers.filter((answer) => answer !== 'LOCKED'),
      ['writing'],
    );
  }
  const path = join(newFolder(), 'inherited.q0');
  for (const runner of runners) {
    assert.equal(await writeOnceFree(runner, path), 'writing', `${runner.setting.name} after a kill`);
    await runner.kill();
  }
  return `${runners.length ** 2} pairs`;
}

const runners = [];
try {
  await report('Install from a tarball', installFromTarball);
  for (const { name, check } of CHECKS.filter(isChosen)) await report(name, check);
  for (const setting of SETTINGS.filter(isChosen)) {
    await report(setting.name, async () => {
      const runner = new Runner(setting, setting.prepare());
      runners.push(runner);
      const [action, path, expected] = setting.onlyLocks
        ? ['write', join(newFolder(), 'locked.q0'), 'writing']
        : ['exercise', newFolder(), 'passed'];
      const answer = await runner.ask(action, path);
      if (answer !== expected) throw new Error(answer);
    });
  }
  for (const system of new Set(runners.map(({ setting }) => setting.system))) {
    const peers = runners.filter(({ setting }) => setting.system === system);
    await report(`One writer at a time${system ? ` on ${system}` : ''}`, () => proveExclusion(peers));
  }
} finally {
  await Promise.all(runners.map((runner) => runner.kill()));
  rmSync(SCRATCH, { recursive: true, force: true });
}
console.log(`${counts.passed} passed, ${counts.failed} failed, ${counts.skipped} skipped`);
process.exitCode = counts.failed > 0 ? 1 : 0;
