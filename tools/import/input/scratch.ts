/** A temporary folder, made when its first file is, and removed even if the process exits meanwhile. */
import { createWriteStream, rmSync } from 'node:fs';
import { mkdtemp, statfs } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Q0Error } from '../../../engine/index.js';
import { unreadable } from '../errors.js';

const inUse = new Set<Scratch>();

function removeAll(): void {
  for (const scratch of inUse) scratch.remove();
}

export class Scratch {
  private folder: string | undefined;
  private names = 0;

  constructor(private readonly parent = tmpdir()) {}

  freshName(): string {
    return `file-${this.names++}`;
  }

  /** Returns the path. */
  async save(chunks: AsyncIterable<Buffer>, name: string): Promise<string> {
    try {
      if (!this.folder) {
        this.folder = await mkdtemp(join(this.parent, 'q0db-'));
        if (inUse.add(this).size === 1) process.on('exit', removeAll);
      }
      await pipeline(chunks, createWriteStream(join(this.folder, name)));
      return join(this.folder, name);
    } catch (error) {
      throw (error as NodeJS.ErrnoException).syscall ? unreadable(`a temporary copy in ${this.parent}`, error) : error;
    }
  }

  async requireRoom(archive: string, bytes: number): Promise<void> {
    const space = await statfs(this.parent).catch(() => undefined);
    if (!space || bytes <= space.bavail * space.bsize) return;
    const excess = `${bytes} bytes, more than is free in ${this.parent}`;
    throw new Q0Error('LIMIT', `${archive} unpacks to ${excess}. Set TMPDIR elsewhere.`);
  }

  remove(): void {
    if (inUse.delete(this) && inUse.size === 0) process.off('exit', removeAll);
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
    this.folder = undefined;
  }
}
