import { errorOf } from './fixture.js';
import { seeded } from './random.js';
import { SimulatedDisk, systemError } from './simulated-disk.js';
import { explained, optionsOf, Run, requireSound, requireStateBetween, stateOf, statesOf } from './workload.js';

const NEEDS_SPACE = new Set(['create', 'write', 'sync']);
/** A failed close loses nothing, and a rollback that cannot shorten the file leaves that to the next open. */
const MAY_PASS_UNREPORTED = new Set(['close', 'size', 'truncate']);

function fail(code) {
  throw systemError(code);
}

/** For each fault: the operations that it can strike, what it does to that one, and to those that follow. */
const FAULTS = {
  EIO: { strikes: () => true, first: () => fail('EIO'), later: () => {} },
  ENOSPC: { strikes: ({ name }) => NEEDS_SPACE.has(name), first: () => fail('ENOSPC'), later: () => fail('ENOSPC') },
  'short write': {
    strikes: ({ name }) => name === 'write',
    first: (operation) => Object.assign(operation, { length: operation.length >> 1 }),
    later: (operation) => Object.assign(operation, { length: 0 }),
  },
};

/** Whether `work` failed, which it may only do with `IO`. */
function fails(work) {
  const error = errorOf(work);
  if (error && error.code !== 'IO') throw new Error(`the error is ${error.code}, not IO: ${error.message}`);
  return error !== undefined;
}

function requireRecovery(workload, disk, states, least, most) {
  const store = disk.openStore(optionsOf(workload, { cacheBytes: 1 << 18 }));
  requireStateBetween(states, stateOf(workload, store), least, most);
  requireSound(store);
  store.close();
}

function runWithFault(Disk, workload, states, fault, target, random) {
  const disk = new Disk();
  const run = new Run(workload, disk);
  let count = 0;
  let struck: string | undefined;
  disk.onOperation = (operation) => {
    if (!fault.strikes(operation) || ++count < target) return;
    struck ??= operation.name;
    (count === target ? fault.first : fault.later)(operation);
  };
  let reported = false;
  while (!run.finished && !reported) reported = fails(() => run.step());
  if (reported) {
    // The handle still answers from its last commit. It then either takes the step or refuses it.
    disk.onOperation = undefined;
    if (run.store) requireStateBetween(states, stateOf(workload, run.store), run.done, run.done);
    fails(() => run.step());
  }
  reported = fails(() => run.close()) || reported;
  disk.onOperation = undefined;
  if (!reported && !MAY_PASS_UNREPORTED.has(struck)) throw new Error(`the failure of ${struck} was never reported`);
  if (disk.openHandles !== 0) throw new Error(`${disk.openHandles} files were left open`);
  const survivor = random.chance(0.5) ? disk : disk.afterPowerLoss(random);
  requireRecovery(workload, survivor, states, run.done, Math.min(run.done + 1, workload.steps.length));
  return reported;
}

/**
 * Runs a workload again and again, failing its first file operation, then its second, and so on, with each kind of
 * fault. The error must be `IO`, and no commit may be lost, with or without a power loss afterwards.
 * Where a fault has more than `limit` operations to strike, a seeded sample of them is struck.
 */
export function proveFailingIo(
  workload,
  { seed = 1, limit = 40, faults = Object.keys(FAULTS), Disk = SimulatedDisk } = {},
) {
  const random = seeded(seed);
  const states = statesOf(workload);
  const disk = new Disk();
  const operations = disk.record(() => {
    const run = new Run(workload, disk);
    while (!run.finished) run.step();
    run.close();
  });
  const counts = { runs: 0, errors: 0 };
  for (const name of faults) {
    const targets = operations.filter(FAULTS[name].strikes).map((operation, index) => [index + 1, operation]);
    for (const [target, operation] of targets.length > limit ? random.shuffle(targets).slice(0, limit) : targets) {
      counts.runs++;
      explained(`${name} at operation ${target}, ${operation.name} ${operation.path} (seed ${seed})`, () => {
        if (runWithFault(Disk, workload, states, FAULTS[name], target, random)) counts.errors++;
      });
    }
  }
  return counts;
}
