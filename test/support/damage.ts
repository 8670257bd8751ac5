import { createContext, Script } from 'node:vm';
import { commitOf, KIND_AT, PAGE_HEADER_BYTES, sealPage } from '../../storage/page.js';
import { logPath } from '../../storage/side-files.js';
import { LOG_HEADER_BYTES } from '../../wal/log-format.js';
import { errorOf } from './fixture.js';
import { framesOf, logOf } from './log.js';
import { seeded } from './random.js';
import { SimulatedDisk, STORE_PATH } from './simulated-disk.js';
import { explained, optionsOf, Run, stateOf, statesOf } from './workload.js';

const LOG_PATH = logPath(STORE_PATH);
/** A round takes milliseconds and kilobytes, so only a runaway comes near these. */
const HANG_MILLISECONDS = 60_000;
const MAX_GROWTH_BYTES = 256 << 20;
const DAMAGE_CODES = ['CORRUPT', 'NOT_A_STORE', 'UNSUPPORTED_VERSION'];

const sandbox = createContext({});
const callWork = new Script('work()');

/** A test's own timeout cannot interrupt a synchronous loop. This can. */
function withinBounds(work) {
  const buffers = process.memoryUsage().arrayBuffers;
  const { maxRSS } = process.resourceUsage();
  sandbox.work = work;
  callWork.runInContext(sandbox, { timeout: HANG_MILLISECONDS });
  const growth = Math.max(
    process.memoryUsage().arrayBuffers - buffers,
    1024 * (process.resourceUsage().maxRSS - maxRSS),
  );
  if (growth > MAX_GROWTH_BYTES) throw new Error(`memory grew by ${growth} bytes`);
}

/** Changes a few bytes from `start` on. It favours headers, bytes that are in use, and values that mean something. */
function mutate(bytes, start, random, pageCount) {
  let at = random.integer(start, random.chance(0.3) ? Math.min(start + 24, bytes.length - 1) : bytes.length - 1);
  for (let tries = 0; tries < 8 && bytes[at] === 0 && at > start + 24; tries++) {
    at = random.integer(start, bytes.length - 1);
  }
  const fill = (value, length) => bytes.fill(value, at, Math.min(bytes.length, at + length));
  random.pick([
    () => fill(bytes[at] ^ (1 << random.integer(0, 7)), 1),
    () => fill(bytes[at] + random.pick([1, 255]), 1),
    () => fill(random.integer(0, 255), 1),
    () => fill(random.integer(0, Math.min(255, pageCount)), 1),
    () => fill(random.pick([0, 0x7f, 0x80, 0xff]), random.pick([1, 2, 4, 8, 40])),
    () => bytes.copyWithin(at, random.integer(start, bytes.length - 1)),
  ])();
}

/** Damages a page and gives it a good checksum, as a bug or a forger would. */
function forgePage(image, page, fileId, random, pageCount) {
  for (let count = random.pick([1, 1, 2, 5]); count > 0; count--) {
    mutate(image, random.chance(0.03) ? KIND_AT : PAGE_HEADER_BYTES, random, pageCount);
  }
  sealPage(image, page, fileId, commitOf(image));
}

function forgeStore(file, random) {
  const [pageSize, fileId] = [file.readUInt32LE(12), file.readUInt32LE(16)];
  const pageCount = file.length / pageSize;
  const imageOf = (page) => file.subarray(page * pageSize, (page + 1) * pageSize);
  // Choosing the kind first gives roots and inner pages their share.
  const pages = Array.from({ length: pageCount - 1 }, (_, index) => index + 1);
  const kind = random.pick([...new Set(pages.map((page) => imageOf(page)[KIND_AT]))]);
  const alike = pages.filter((page) => imageOf(page)[KIND_AT] === kind);
  const page = random.pick(random.chance(0.5) ? alike : pages);
  if (random.chance(0.1)) imageOf(random.pick(alike)).copy(imageOf(page));
  forgePage(imageOf(page), page, fileId, random, pageCount);
}

function forgeLog(log, file, random) {
  const [pageSize, fileId] = [file.readUInt32LE(12), file.readUInt32LE(16)];
  const frames = framesOf(log, pageSize);
  if (frames.length === 0) return log;
  const frame = random.pick(frames);
  if (random.chance(0.3)) frame.page = random.pick([0, 1, 2, frame.page + 1, 2 ** 31, 2 ** 32 - 1]);
  forgePage(frame.image, frame.page, fileId, random, file.length / pageSize);
  return logOf(log, frames);
}

function scratch(files, path, random) {
  if (random.chance(0.15)) files[path] = files[path].subarray(0, random.integer(1, files[path].length - 1));
  else for (let count = random.integer(1, 3); count > 0; count--) mutate(files[path], 0, random, 255);
}

/** The workload's store after a clean close, and as a killed writer leaves it with its later commits in the log. */
function specimens(workload) {
  const disk = new SimulatedDisk();
  const run = new Run(workload, disk, { checkpointBytes: Infinity });
  let killed: object | undefined;
  while (!run.finished) {
    run.step();
    if (disk.bytesOf(LOG_PATH).length > LOG_HEADER_BYTES && run.store.stats().logWrites > 0) {
      killed = { files: disk.files(), done: run.done };
    }
  }
  run.close();
  return { closed: { files: disk.files(), done: run.done }, killed };
}

/** Uses a damaged store in every way. Any error must be a Q0Error. Returns whether the damage was noticed. */
function exercise(workload, disk, rightStates, random) {
  const errors = [];
  const attempt = (work) => errors.push(errorOf(work));
  let sound = true;
  for (const readOnly of [true, false]) {
    attempt(() => {
      const store = disk.openStore(optionsOf(workload, { readOnly }));
      attempt(() => {
        const state = stateOf(workload, store);
        if (rightStates && !rightStates.includes(state)) throw new Error('the store gave a wrong answer');
      });
      if (readOnly) attempt(() => (sound = store.check().ok));
      const wrong = rightStates && errors.find((error) => error && !DAMAGE_CODES.includes(error.code));
      if (wrong) throw new Error(`the error is ${wrong.code}: ${wrong.message}`);
      if (!readOnly) {
        const steps = workload.steps.filter((step) => typeof step === 'function');
        for (let count = 0; count < 3; count++) errorOf(() => random.pick(steps)(store));
        if (random.chance(0.3)) errorOf(() => store.vacuum());
        errorOf(() => store.drop(random.pick(store.layers())?.name));
      }
      attempt(() => store.close());
    });
  }
  return !sound || errors.some(Boolean);
}

/**
 * Damages a workload's store or log `rounds` times, then reads, checks, changes, vacuums and drops it. Nothing may
 * hang, take much memory or throw anything but a Q0Error. In `forgedShare` of the rounds the checksums are repaired.
 * In the others every answer must also be right, though a damaged log may lose commits from its end.
 */
export function proveDamage(workload, { seed = 1, rounds = 200, forgedShare = 0.8 } = {}) {
  const states = statesOf(workload);
  const { closed, killed } = specimens(workload);
  const counts = { rounds, noticed: 0 };
  for (let round = 0; round < rounds; round++) {
    const random = seeded(seed * 1_000_003 + round);
    const forged = random.chance(forgedShare);
    const inLog = random.chance(0.2);
    const specimen = inLog || (!forged && random.chance(0.3)) ? killed : closed;
    const files = new SimulatedDisk(specimen.files).files();
    if (!forged) scratch(files, inLog ? LOG_PATH : STORE_PATH, random);
    else if (inLog) files[LOG_PATH] = forgeLog(files[LOG_PATH], files[STORE_PATH], random);
    else forgeStore(files[STORE_PATH], random);
    const rightStates = forged ? undefined : states.slice(inLog ? 0 : specimen.done, specimen.done + 1);
    explained(`${forged ? 'Forged' : 'Damaged'} ${inLog ? 'log' : 'store'} (seed ${seed}, round ${round})`, () =>
      withinBounds(() => {
        if (exercise(workload, new SimulatedDisk(files), rightStates, random)) counts.noticed++;
      }),
    );
  }
  return counts;
}
