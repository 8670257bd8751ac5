/** Finds the ids that come twice without holding them all: they are dealt by hash into piles, checked one by one. */
import type { Id } from '../../../engine/index.js';
import { Spool } from '../spool.js';

const PILES = 256;
const MAX_HELD = 1 << 16;

function pileOf(id: Id): number {
  const text = String(id);
  let hash = 0;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x9e3779b1);
  return (hash >>> 16) % PILES;
}

export class RepeatedIds {
  /** For each pile: an id and then its record's index, again and again. */
  private held = Array.from({ length: PILES }, (): Id[] => []);
  private heldCount = 0;
  private readonly filed = Array.from({ length: PILES }, (): [offset: number, length: number][] => []);
  private readonly spool: Spool;

  constructor(folder: string | undefined) {
    this.spool = new Spool(folder);
  }

  add(id: Id, index: number): void {
    this.held[pileOf(id)].push(id, index);
    if (++this.heldCount < MAX_HELD) return;
    for (const [pile, entries] of this.held.entries()) {
      const bytes = Buffer.from(JSON.stringify(entries));
      this.filed[pile].push([this.spool.append(bytes), bytes.length]);
    }
    this.held = this.held.map(() => []);
    this.heldCount = 0;
  }

  /** A bit for each of `count` records, set if an earlier record has its id. */
  find(count: number): Uint8Array {
    const repeats = new Uint8Array(Math.ceil(count / 8));
    for (const [pile, parts] of this.filed.entries()) {
      const seen = new Set<Id>();
      const check = (entries: Id[]): void => {
        for (let at = 0; at < entries.length; at += 2) {
          const index = entries[at + 1] as number;
          if (seen.has(entries[at])) repeats[index >>> 3] |= 1 << (index & 7);
          else seen.add(entries[at]);
        }
      };
      for (const [offset, length] of parts) check(JSON.parse(this.spool.read(offset, length).toString()));
      check(this.held[pile]);
    }
    return repeats;
  }

  close(): void {
    this.spool.close();
  }
}
