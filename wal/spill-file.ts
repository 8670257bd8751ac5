import type { Disk } from '../storage/disk.js';
import { TemporaryFile } from '../storage/temporary-file.js';

/** Numbered seats, each for one page, in a temporary file, for the parts of a transaction that outgrow memory. */
export class SpillFile {
  private readonly file: TemporaryFile;
  private readonly spareSeats: number[] = [];
  private seatCount = 0;

  constructor(
    private readonly disk: Disk,
    store: string,
  ) {
    this.file = new TemporaryFile(() => disk.temporary(store));
  }

  write(image: Buffer, seat = this.spareSeats.pop() ?? this.seatCount++): number {
    this.file.write(image, image.length, seat * image.length);
    this.disk.counters.pageWrites++;
    return seat;
  }

  read(seat: number, image: Buffer): void {
    this.disk.counters.pageReads++;
    this.file.read(image, image.length, seat * image.length);
  }

  free(seat: number): void {
    this.spareSeats.push(seat);
  }

  clear(): void {
    this.file.close();
    this.spareSeats.length = 0;
    this.seatCount = 0;
  }
}
