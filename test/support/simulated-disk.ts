/**
 * A file system in memory that keeps exactly the promises listed in storage/file-system.ts, and no more.
 *
 * Each file has the bytes that a reader sees, the bytes that are durable, and the unsynced changes between the two.
 * The folder has the same for names. `afterPowerLoss` picks one of the disks that a power loss could leave.
 */
import { openDatabase, Store } from '../../engine/store.js';
import type { FileSystem } from '../../storage/file-system.js';

export const STORE_PATH = '/simulated/test.q0';
export const SECTOR_BYTES = 512;
/** The operations that change what a power loss can leave. */
export const CHANGES = new Set(['create', 'write', 'truncate', 'sync', 'rename', 'remove', 'syncFolder']);

export function systemError(code) {
  return Object.assign(new Error(`${code}: simulated`), { code });
}

/** Bytes that grow with zeros, as a file does. */
class Contents {
  constructor(bytes = Buffer.alloc(0)) {
    this.buffer = Buffer.from(bytes);
    this.size = bytes.length;
  }

  get bytes() {
    return this.buffer.subarray(0, this.size);
  }

  resize(size) {
    if (size > 2 ** 28) throw systemError('EFBIG');
    if (size > this.buffer.length) this.buffer = Buffer.concat([this.bytes], 2 * size);
    else if (size > this.size) this.buffer.fill(0, this.size, size);
    this.size = size;
  }

  apply({ size, bytes, position }) {
    this.resize(size ?? Math.max(this.size, position + bytes.length));
    if (bytes) this.buffer.set(bytes, position);
  }
}

let filesMade = 0;

class SimulatedFile {
  identity = `file ${++filesMade}`;
  unsynced = [];
  locks = new Map();

  constructor(visible?, durable = visible) {
    this.visible = new Contents(visible);
    this.durable = new Contents(durable);
  }

  change(change) {
    this.visible.apply(change);
    this.unsynced.push(change);
  }

  sync() {
    for (const change of this.unsynced.splice(0)) this.durable.apply(change);
  }

  copy() {
    return Object.assign(new SimulatedFile(this.visible.bytes, this.durable.bytes), { unsynced: [...this.unsynced] });
  }

  afterPowerLoss(random, survival) {
    const contents = new Contents(this.durable.bytes);
    for (const change of this.unsynced) {
      if (change.bytes && random.chance(0.25)) tear(contents, change, random);
      else if (random.chance(survival)) contents.apply(change);
    }
    const growth = contents.size - this.durable.size;
    if (growth > 0 && random.chance(0.15)) contents.resize(this.durable.size + random.integer(0, growth));
    return new SimulatedFile(contents.bytes);
  }
}

/** Keeps, loses or garbles a write's part of each sector. */
function tear(contents, { bytes, position }, random) {
  const survival = random.pick([0.5, 0.9]);
  for (let start = 0; start < bytes.length; ) {
    const end = Math.min(bytes.length, start + SECTOR_BYTES - ((position + start) % SECTOR_BYTES));
    const part = bytes.subarray(start, end);
    if (random.chance(survival)) contents.apply({ bytes: part, position: position + start });
    else if (random.chance(0.3)) contents.apply({ bytes: noise(part.length, random), position: position + start });
    start = end;
  }
}

function noise(length, random) {
  const pattern = Uint8Array.from({ length: 7 }, () => random.integer(0, 255));
  return Buffer.alloc(length, pattern);
}

function applyToNames(names, { from, to, file }) {
  if (from !== undefined) names.delete(from);
  if (to !== undefined) names.set(to, file);
}

export class SimulatedDisk implements FileSystem {
  /**
   * Hears of each operation, as { name, path, position?, length? }, before it happens. It may throw to fail it,
   * lower `length` to cut a transfer short, or set `skip` to make a sync do nothing.
   */
  onOperation = undefined;
  openHandles = 0;
  names = new Map();
  durableNames = new Map();
  unsyncedNames = [];

  /** `files` maps paths to bytes that are already durable. */
  constructor(files = {}) {
    for (const [path, bytes] of Object.entries(files)) this.setFile(path, bytes);
  }

  /** What the engine is given. */
  get fileSystem() {
    return this;
  }

  get hasUnsyncedRename() {
    return this.unsyncedNames.some(({ from, to }) => from !== undefined && to !== undefined);
  }

  openStore(options = {}, path = STORE_PATH) {
    return new Store(openDatabase(this.fileSystem, path, options));
  }

  setFile(path, bytes) {
    const file = new SimulatedFile(bytes);
    this.names.set(path, file);
    this.durableNames.set(path, file);
  }

  /** The file's visible bytes, not copied: changing them damages it in place. */
  bytesOf(path = STORE_PATH) {
    return this.names.get(path)?.visible.bytes;
  }

  /** A copy of what is visible, by path. */
  files() {
    return Object.fromEntries([...this.names].map(([path, file]) => [path, Buffer.from(file.visible.bytes)]));
  }

  /** What is visible, as text, which is far quicker to compare than buffers. */
  dump() {
    return [...this.names].map(([path, file]) => `${path} ${file.visible.bytes.toString('hex')}`).sort();
  }

  /** The operations that `work` makes. */
  record(work) {
    const operations = [];
    const outer = this.onOperation;
    this.onOperation = (operation) => operations.push(operation);
    try {
      work();
    } finally {
      this.onOperation = outer;
    }
    return operations;
  }

  /** Another disk, on which each unsynced write, truncation and change of name has met a fate of its own. */
  afterPowerLoss(random) {
    const survival = random.pick([0.1, 0.5, 0.5, 0.9, 1]);
    const names = new Map(this.durableNames);
    for (const change of this.unsyncedNames) if (random.chance(0.5)) applyToNames(names, change);
    const disk = new this.constructor();
    for (const [path, file] of names) disk.names.set(path, file.afterPowerLoss(random, survival));
    disk.durableNames = new Map(disk.names);
    return disk;
  }

  /** Another disk, as a killed process would leave this one: no locks, and what was unsynced is still unsynced. */
  afterKill() {
    const copies = new Map();
    const copyOf = (file) => copies.get(file) ?? copies.set(file, file?.copy()).get(file);
    const copyNames = (names) => new Map([...names].map(([path, file]) => [path, copyOf(file)]));
    return Object.assign(new this.constructor(), {
      names: copyNames(this.names),
      durableNames: copyNames(this.durableNames),
      unsyncedNames: this.unsyncedNames.map((change) => ({ ...change, file: copyOf(change.file) })),
    });
  }

  open(path, mode) {
    this.announce({ name: mode === 'create' ? 'create' : 'open', path, mode });
    if (!this.names.has(path)) {
      if (mode !== 'create') return undefined;
      this.changeNames({ to: path, file: new SimulatedFile() });
    }
    return new SimulatedHandle(this, path, mode);
  }

  /** Hears that a handle has closed. */
  released(_handle) {}

  identity(path) {
    this.announce({ name: 'identity', path });
    return this.names.get(path)?.identity;
  }

  resolve(path) {
    this.announce({ name: 'resolve', path });
    return path;
  }

  rename(from, to) {
    this.announce({ name: 'rename', path: from });
    if (!this.names.has(from)) throw systemError('ENOENT');
    this.changeNames({ from, to, file: this.names.get(from) });
  }

  remove(path) {
    this.announce({ name: 'remove', path });
    if (this.names.has(path)) this.changeNames({ from: path });
  }

  syncFolder(path) {
    if (this.announce({ name: 'syncFolder', path }).skip) return;
    this.durableNames = new Map(this.names);
    this.unsyncedNames = [];
  }

  announce(operation) {
    this.onOperation?.(operation);
    return operation;
  }

  changeNames(change) {
    applyToNames(this.names, change);
    this.unsyncedNames.push(change);
  }
}

class SimulatedHandle {
  closed = false;

  constructor(disk, path, mode) {
    Object.assign(this, { disk, path, mode, file: disk.names.get(path) });
    disk.openHandles++;
  }

  announce(name, position?, length?) {
    if (this.closed || (this.mode === 'read' && CHANGES.has(name))) throw systemError('EBADF');
    return this.disk.announce({ name, path: this.path, position, length });
  }

  read(into, offset, length, position) {
    const allowed = this.announce('read', position, length).length;
    const { buffer, size } = this.file.visible;
    return position >= size ? 0 : buffer.copy(into, offset, position, Math.min(size, position + allowed));
  }

  write(from, offset, length, position) {
    const allowed = this.announce('write', position, length).length;
    this.file.change({ bytes: Buffer.from(from.subarray(offset, offset + allowed)), position });
    return allowed;
  }

  sync() {
    try {
      if (!this.announce('sync').skip) this.file.sync();
    } catch (error) {
      // As on Linux, the writes stay visible but no later sync will store them.
      this.file.unsynced = this.file.unsynced.filter((change) => !change.bytes);
      throw error;
    }
  }

  size() {
    this.announce('size');
    return this.file.visible.size;
  }

  truncate(size) {
    this.announce('truncate', size);
    this.file.change({ size });
  }

  identity() {
    this.announce('identity');
    return this.file.identity;
  }

  tryLock(mode) {
    this.announce('lock');
    const { locks } = this.file;
    for (const [holder, held] of locks) {
      if (holder !== this && (held === 'exclusive' || mode === 'exclusive')) return false;
    }
    locks.set(this, mode);
    return true;
  }

  unlock() {
    this.announce('unlock');
    this.file.locks.delete(this);
  }

  close() {
    this.file.locks.delete(this);
    this.disk.openHandles--;
    try {
      this.announce('close');
    } finally {
      this.closed = true;
      this.disk.released(this);
    }
  }
}
