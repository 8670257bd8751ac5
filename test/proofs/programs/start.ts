import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { onTestFinished } from 'vitest';
import { open } from '../../../engine/index.js';
import { temporaryPath } from '../../support/fixture.js';
import { createLedger } from './ledger.js';

export function newLedger() {
  const path = temporaryPath();
  const store = open(path, { pageSize: 512 });
  createLedger(store);
  store.close();
  return path;
}

function startProcess(name, settings) {
  const program = fileURLToPath(new URL(`${name}.js`, import.meta.url));
  const child = spawn(process.execPath, [program, JSON.stringify(settings)]);
  const ended = Promise.all([text(child.stderr), once(child, 'close')]);
  const kill = () => {
    child.kill('SIGKILL');
    return ended;
  };
  onTestFinished(kill);
  return { child, ended, kill };
}

export function startWriter(settings, program = 'writer') {
  const { child, ended, kill } = startProcess(program, settings);
  let output = '';
  child.stdout.on('data', (chunk) => {
    output += chunk;
  });
  const entries = () => output.split('\n').slice(0, -1);
  return {
    async committed(count) {
      while (entries().length < count) {
        const [chunk, end] = await Promise.race([once(child.stdout, 'data'), ended]);
        if (end) throw new Error(`The writer stopped: ${chunk}`);
      }
    },
    /** Resolves to the last entry that the writer acknowledged. */
    async kill() {
      const [errors, [, signal]] = await kill();
      if (signal !== 'SIGKILL') throw new Error(`The writer stopped: ${errors}`);
      return Number(entries().at(-1));
    },
  };
}

export async function readInProcess(settings) {
  const { child, ended } = startProcess('reader', settings);
  const [output, [errors, [status]]] = await Promise.all([text(child.stdout), ended]);
  if (status !== 0) throw new Error(`The reader failed: ${errors}`);
  return JSON.parse(output);
}

export async function readInThread(settings) {
  const options = { argv: [JSON.stringify(settings)], execArgv: [], stdout: true };
  const worker = new Worker(new URL('reader.js', import.meta.url), options);
  onTestFinished(() => worker.terminate());
  const [output] = await Promise.all([text(worker.stdout), once(worker, 'exit')]);
  return JSON.parse(output);
}
