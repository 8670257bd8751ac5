/**
 * What the crash harness runs. A workload is
 *
 *   steps     functions of a store, each making at most one commit and doing the same on every run; or REOPEN
 *   read      a function of a store that has layers. It returns the data and some answers; iterables are unrolled
 *   options   for `open`, over DEFAULT_OPTIONS
 *
 * The harness is `provePowerLoss` (power-loss.ts), `proveFailingIo` (failing-io.ts) and `proveDamage` (damage.ts).
 */
import { SimulatedDisk } from './simulated-disk.js';

export const SOAK = process.env.Q0DB_SOAK === 'true';
/** Small enough that a few dozen records make a tall tree, spill from the pool and cause checkpoints. */
const DEFAULT_OPTIONS = { pageSize: 512, cacheBytes: 8192, checkpointBytes: 16_384 };

export const CHECKPOINT = (store) => store.checkpoint();
export const VACUUM = (store) => store.vacuum();
export const REOPEN = Symbol('close the store and open it again');

/** The seeds 1 to `quick`, or to `soak` under `npm run soak`. */
export function seeds(quick, soak) {
  return Array.from({ length: SOAK ? soak : quick }, (_, index) => index + 1);
}

/** Runs `change` in a transaction and rolls it back. Errors of the store's own pass through. */
export function rolledBack(store, change) {
  const abandon = new Error('abandoned');
  try {
    store.transaction(() => {
      change();
      throw abandon;
    });
  } catch (error) {
    if (error !== abandon) throw error;
  }
}

export function optionsOf(workload, overrides = {}) {
  return { ...DEFAULT_OPTIONS, ...workload.options, ...overrides };
}

function unroll(_key, value) {
  return typeof value === 'object' && value?.[Symbol.iterator] && !Array.isArray(value) ? [...value] : value;
}

/** Everything that the workload can see of a store, as text. */
export function stateOf(workload, store) {
  const layers = store.layers();
  return JSON.stringify(layers.length === 0 ? [] : [layers, workload.read(store)], unroll);
}

export const EMPTY_STATE = '[]';

/** One pass through a workload, a step at a time. */
export class Run {
  store = undefined;
  /** Steps that have returned. */
  done = 0;

  constructor(workload, disk, overrides = {}) {
    Object.assign(this, { steps: workload.steps, disk, options: optionsOf(workload, overrides) });
  }

  get finished() {
    return this.done === this.steps.length;
  }

  open() {
    this.store ??= this.disk.openStore(this.options);
    return this.store;
  }

  step() {
    const step = this.steps[this.done];
    if (step === REOPEN) this.close();
    const store = this.open();
    if (step !== REOPEN) step(store);
    this.done++;
  }

  close() {
    const { store } = this;
    this.store = undefined;
    store?.close();
  }
}

/** The state after 0, 1, 2 and so on steps, on a disk that does not fail. */
export function statesOf(workload) {
  const run = new Run(workload, new SimulatedDisk());
  const states = [EMPTY_STATE];
  while (!run.finished) {
    run.step();
    states.push(stateOf(workload, run.store));
  }
  run.close();
  if (new Set(states).size < 3) throw new Error("The workload's `read` sees too little of what its steps change.");
  return states;
}

export function requireSound(store) {
  const { ok, problems } = store.check();
  if (!ok) throw new Error(`check() found: ${problems.join('; ')}`);
}

/** Throws unless `state` is the one after some number of steps from `least` to `most`. */
export function requireStateBetween(states, state, least, most) {
  if (states.slice(least, most + 1).includes(state)) return;
  const found = states.lastIndexOf(state);
  if (found < 0) throw new Error('the store holds a state that no commit made');
  const fault = found < least ? 'an acknowledged commit is lost' : 'a commit that failed is there';
  throw new Error(`${fault}: the store is as after ${found} steps, not ${least} to ${most}`);
}

/** Adds to a failure what is needed to run it again. */
export function explained(circumstances, work) {
  try {
    return work();
  } catch (cause) {
    throw new Error(`${circumstances}: ${cause.message}`, { cause });
  }
}
