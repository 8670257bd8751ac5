/**
 * The simulated disk under Windows' rules for open files, as libuv presents them before version 1.49:
 * 1. A rename cannot replace a file that is open, though an open file can be renamed.
 * 2. A removed file keeps its name until its last handle closes, and until then every use of that name fails.
 * 3. A file that was opened without sharing cannot be opened, renamed or removed, and goes when it is closed.
 */
import { basename } from 'node:path';
import { lockPath } from '../../storage/side-files.js';
import { withWindowsNames } from '../../storage/windows-names.js';
import { SimulatedDisk, systemError } from './simulated-disk.js';

export class WindowsDisk extends SimulatedDisk {
  handles = new Set();
  removedFiles = new Set();
  unsharedFiles = new Set();

  get fileSystem() {
    return withWindowsNames(this, (path) => {
      this.announce({ name: 'list', path });
      return [...this.names.keys()].map((name) => basename(name));
    });
  }

  open(path, mode) {
    const handle = super.open(path, mode);
    if (handle) this.handles.add(handle);
    return handle;
  }

  openLocked(store) {
    const path = lockPath(store);
    if (this.isOpen(this.names.get(path))) return undefined;
    const handle = this.open(path, 'create');
    this.unsharedFiles.add(handle.file);
    return handle;
  }

  rename(from, to) {
    if (this.isOpen(this.names.get(to))) throw systemError('EPERM');
    super.rename(from, to);
  }

  remove(path) {
    const file = this.names.get(path);
    if (!this.isOpen(file)) return super.remove(path);
    this.announce({ name: 'remove', path });
    // The listener may have closed the last handle.
    this.removedFiles.add(file);
    this.released({ file });
  }

  released(handle) {
    const { file } = handle;
    this.handles.delete(handle);
    if (this.isOpen(file) || !(this.removedFiles.delete(file) || this.unsharedFiles.delete(file))) return;
    for (const [from, named] of this.names) if (named === file) this.changeNames({ from });
  }

  announce(operation) {
    super.announce(operation);
    const file = this.names.get(operation.path);
    const changesOrOpens = ['open', 'create', 'rename', 'remove'].includes(operation.name);
    if (changesOrOpens && this.unsharedFiles.has(file)) throw systemError('EBUSY');
    if ((changesOrOpens || operation.name === 'identity') && this.removedFiles.has(file)) throw systemError('EPERM');
    return operation;
  }

  isOpen(file) {
    return [...this.handles].some((handle) => handle.file === file);
  }
}

export const DISKS = [
  { rules: 'POSIX', Disk: SimulatedDisk },
  { rules: 'Windows', Disk: WindowsDisk },
];

/** Every third seed runs under Windows' rules. */
export function diskFor(seed) {
  return seed % 3 === 0 ? new WindowsDisk() : new SimulatedDisk();
}
