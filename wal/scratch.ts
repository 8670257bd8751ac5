import type { Disk } from '../storage/disk.js';
import { TemporaryFile } from '../storage/temporary-file.js';

/** Numbered page-sized slots in a temporary file, for the parts of a transaction that outgrow memory. */
export class Scratch {
  private readonly file: TemporaryFile;
  private readonly spareSlots: number[] = [];
  private slotCount = 0;

  constructor(
    private readonly disk: Disk,
    store: string,
  ) {
    this.file = new TemporaryFile(() => disk.temporary(store));
  }

  write(image: Buffer, slot = this.spareSlots.pop() ?? this.slotCount++): number {
    this.file.write(image, image.length, slot * image.length);
    this.disk.counters.pageWrites++;
    return slot;
  }

  read(slot: number, image: Buffer): void {
    this.disk.counters.pageReads++;
    this.file.read(image, image.length, slot * image.length);
  }

  free(slot: number): void {
    this.spareSlots.push(slot);
  }

  clear(): void {
    this.file.close();
    this.spareSlots.length = 0;
    this.slotCount = 0;
  }
}
