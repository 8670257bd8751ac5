import { codeOf } from './fixture.js';
import { seeded } from './random.js';
import { CHANGES, SimulatedDisk, STORE_PATH } from './simulated-disk.js';
import {
  CHECKPOINT,
  EMPTY_STATE,
  explained,
  optionsOf,
  REOPEN,
  Run,
  requireSound,
  requireStateBetween,
  stateOf,
  statesOf,
  VACUUM,
} from './workload.js';

function readOnlyState(workload, disk) {
  const options = optionsOf(workload, { readOnly: true, cacheBytes: 1 << 18 });
  if (!disk.bytesOf(STORE_PATH) && codeOf(() => disk.openStore(options).close()) === 'NOT_FOUND') return EMPTY_STATE;
  const reader = disk.openStore(options);
  const state = stateOf(workload, reader);
  reader.close();
  return state;
}

/** Recovers a crash image. Nearly all recover to one of a few files, and each of those is examined once. */
class Examiner {
  stateByFile = new Map();

  constructor(workload) {
    this.workload = workload;
  }

  recover(disk) {
    const options = optionsOf(this.workload, { cacheBytes: 1 << 18 });
    disk.openStore(options).close();
    if (disk.names.size !== 1) throw new Error(`recovery left ${[...disk.names.keys()]}`);
    const file = disk.bytesOf().toString('latin1');
    if (!this.stateByFile.has(file)) {
      const store = disk.openStore({ ...options, readOnly: true });
      requireSound(store);
      this.stateByFile.set(file, stateOf(this.workload, store));
      store.close();
    }
    return this.stateByFile.get(file);
  }
}

/**
 * Cuts the power before every write, sync and change of name in a workload, `imagesPerOperation` times each. Every
 * image must recover to a sound store that holds each acknowledged commit, and the one in flight whole or not at all.
 * With 'normal' durability, a commit counts as acknowledged at the next checkpoint, vacuum or close.
 *
 * A share of the images is also opened read-only first, and `recoveryShare` of them lose power again at every
 * operation of their recovery. `sabotage` hears of each operation, so that a test can break the disk's promises.
 */
export function provePowerLoss(
  workload,
  {
    seed = 1,
    durability = 'full',
    imagesPerOperation = 2,
    recoveryShare = 0.03,
    sabotage = undefined,
    Disk = SimulatedDisk,
  } = {},
) {
  const random = seeded(seed);
  const states = statesOf(workload);
  const examiner = new Examiner(workload);
  const disk = new Disk();
  const run = new Run(workload, disk, { durability });
  const counts = { operations: 0, images: 0, imagesInRecovery: 0, inFlightKept: 0, inFlightLost: 0 };
  let acknowledged = 0;

  const examine = (image, most) => {
    counts.images++;
    const seen = random.chance(0.2) ? readOnlyState(workload, image) : undefined;
    const state = examiner.recover(image);
    requireStateBetween(states, state, acknowledged, most);
    if (seen !== undefined && seen !== state) throw new Error('a reader and the recovery disagree');
    if (most > run.done && states[most] !== states[run.done]) {
      counts[state === states[most] ? 'inFlightKept' : 'inFlightLost']++;
    }
  };
  const cutRecovery = (image, most) => {
    const again = [];
    image.onOperation = ({ name }) => CHANGES.has(name) && again.push(image.afterPowerLoss(random));
    image.openStore(optionsOf(workload)).close();
    counts.imagesInRecovery += again.length;
    for (const second of again) explained('and again in recovery', () => examine(second, most));
  };
  let failure: unknown;
  const cutPower = (moment, most) => {
    // An error thrown from here would reach the store as a failure of the disk.
    try {
      explained(`Power lost ${moment} of step ${run.done} (seed ${seed}, ${durability})`, () => {
        for (let count = 0; count < imagesPerOperation && !failure; count++) {
          examine(disk.afterPowerLoss(random), most);
          // The moment after a rename is too brief to leave to chance.
          if (recoveryShare > 0 && disk.hasUnsyncedRename) cutRecovery(disk.afterKill(), most);
          if (!random.chance(recoveryShare)) continue;
          cutRecovery(random.chance(0.5) ? disk.afterPowerLoss(random) : disk.afterKill(), most);
        }
      });
    } catch (error) {
      failure = error;
    }
  };

  disk.onOperation = (operation) => {
    sabotage?.(operation, run);
    if (!CHANGES.has(operation.name)) return;
    const moment = `before operation ${++counts.operations}, ${operation.name} ${operation.path},`;
    cutPower(moment, Math.min(run.done + 1, workload.steps.length));
  };
  while (!run.finished && !failure) {
    const step = workload.steps[run.done];
    run.step();
    if (durability === 'full' || [CHECKPOINT, VACUUM, REOPEN].includes(step)) acknowledged = run.done;
    cutPower('at the start', run.done);
  }
  run.close();
  acknowledged = run.done;
  cutPower('after the close at the start', run.done);
  if (failure) throw failure;
  return counts;
}
