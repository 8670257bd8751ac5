import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Bench } from 'tinybench';

export interface Contender {
  name: string;
  /** Does one round of work and returns its hits, which shows that the contenders answered the same question. */
  run(): number;
  /** Operations in a round. Default 1. */
  operations?: number;
  /** Runs before each round, untimed. */
  prepare?(): void;
  /** Then it gets only its least number of rounds. */
  isSlowToPrepare?: boolean;
}

export interface Result {
  name: string;
  /** The median over the rounds, for one operation. */
  microseconds: number;
  /** For one operation. */
  hits: number;
}

function median(values: number[]): number {
  return values.sort((a, b) => a - b)[values.length >> 1];
}

export function formatTime(microseconds: number): string {
  const [value, unit] =
    microseconds < 1e3
      ? [microseconds, 'µs']
      : microseconds < 1e6
        ? [microseconds / 1e3, 'ms']
        : [microseconds / 1e6, 's'];
  return `${value.toPrecision(3)} ${unit}`;
}

/** Times the contenders in turn, over several passes, so that a slow spell of the machine falls on them all. */
export function race(title: string, contenders: Contender[], { passes = 3, time = 300, rounds = 3 } = {}): Result[] {
  const medians = contenders.map((): number[] => []);
  const hits = contenders.map(() => 0);
  for (let pass = 0; pass < passes; pass++) {
    const bench = new Bench({
      time: contenders.some(({ isSlowToPrepare }) => isSlowToPrepare) ? 0 : time,
      iterations: rounds,
      warmupTime: 0,
      warmupIterations: pass === 0 ? 2 : 1,
      throws: true,
    });
    for (const [index, { name, run, prepare }] of contenders.entries()) {
      const round = (): void => {
        hits[index] = run();
      };
      bench.add(name, round, { beforeEach: prepare, async: false });
    }
    for (const [index, { result }] of bench.runSync().entries()) {
      if (result.state === 'completed') medians[index].push(result.latency.p50);
    }
  }
  console.log(`\n${title}`);
  return contenders.map(({ name, operations = 1 }, index) => {
    const result = { name, microseconds: (1e3 * median(medians[index])) / operations, hits: hits[index] / operations };
    const perRound = `${hits[index].toLocaleString('en')} hits in ${operations.toLocaleString('en')}`;
    console.log(`  ${name.padEnd(46)}${formatTime(result.microseconds).padStart(10)}   ${perRound}`);
    return result;
  });
}

/**
 * A contender that starts afresh in each round, warms up on the first half of the questions, and is timed on the
 * second half, once. `start` returns what asks one question and counts its hits.
 */
export function onUnseen<Question>(
  name: string,
  questions: Question[],
  start: () => (question: Question) => number,
): Contender {
  const half = questions.length >> 1;
  const [seen, unseen] = [questions.slice(0, half), questions.slice(half)];
  let ask: (question: Question) => number;
  const askAll = (some: Question[]): number => {
    let hits = 0;
    for (const question of some) hits += ask(question);
    return hits;
  };
  const prepare = (): void => {
    ask = start();
    // A new pool for each round would set off a collection of the benchmark's own data, in the timed half.
    globalThis.gc?.();
    askAll(seen);
  };
  return { name, operations: unseen.length, prepare, run: () => askAll(unseen), isSlowToPrepare: true };
}

/** Prints a figure beside its target. A miss is reported, never thrown: it depends on the machine. */
export function target(
  label: string,
  value: number,
  bound: { atLeast: number } | { atMost: number },
  unit = '×',
): void {
  const [words, limit, met] =
    'atLeast' in bound
      ? ['at least', bound.atLeast, value >= bound.atLeast]
      : ['at most', bound.atMost, value <= bound.atMost];
  console.log(
    `  ${met ? 'met   ' : 'MISSED'} ${label}: ${Number(value.toPrecision(3))}${unit} (${words} ${limit}${unit})`,
  );
}

/** How many times faster `ours` is. */
export function speedup(ours: Result, rival: Result, atLeast: number): void {
  target(`speed against ${rival.name}`, rival.microseconds / ours.microseconds, { atLeast });
}

/** A folder that is removed when the process ends. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'q0db-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
