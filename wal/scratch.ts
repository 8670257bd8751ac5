import type { Disk, DiskFile } from '../storage/disk.js';
import { Q0Error } from '../storage/errors.js';

/** Numbered page-sized slots in a temporary file, for the parts of a transaction that outgrow memory. */
export class Scratch {
  private file: DiskFile | undefined;
  private readonly spareSlots: number[] = [];
  private slotCount = 0;

  constructor(
    private readonly disk: Disk,
    private readonly store: string,
  ) {}

  write(image: Buffer, slot = this.spareSlots.pop() ?? this.slotCount++): number {
    this.file ??= this.disk.temporary(this.store);
    this.file.write(image, 0, image.length, slot * image.length);
    this.disk.counters.pageWrites++;
    return slot;
  }

  read(slot: number, image: Buffer): void {
    this.disk.counters.pageReads++;
    if (this.file?.read(image, 0, image.length, slot * image.length) !== image.length) {
      throw new Q0Error('IO', `A temporary file beside ${this.store} was cut short.`);
    }
  }

  free(slot: number): void {
    this.spareSlots.push(slot);
  }

  clear(): void {
    this.file?.close();
    this.file = undefined;
    this.spareSlots.length = 0;
    this.slotCount = 0;
  }
}
