import { ByteReader, ByteWriter } from '../../../../storage/bytes.js';
import { BLACK_ENTRY, DEPTH_BITS, type Mask } from '../../../cover/mask.js';
import { encodeId } from '../../../id.js';
import { BLACK, type Colour, Descent, GREY, WHITE } from '../../../planner/descent.js';
import type { Q0Editor } from '../../../q0/editor.js';
import type { Id } from '../../../types.js';
import { combineLists, compareEncoded } from './lists.js';

/** Objects of a load, waiting in memory to enter the tree together. Each is known by its place in the batch. */
export class Batch {
  /** The objects' Q0 sequences, end to end, and where each starts. */
  entries = new Uint16Array(1024);
  readonly entryStarts: number[] = [];
  private entryCount = 0;
  /** The objects' encoded ids. There is one start more, for the end. */
  readonly labels = new ByteWriter();
  readonly labelStarts: number[] = [0];

  get byteLength(): number {
    return 2 * this.entryCount + this.labels.length + 48 * this.entryStarts.length;
  }

  add(id: Id, { entries }: Mask): void {
    if (this.entryCount + entries.length > this.entries.length) {
      const larger = new Uint16Array(Math.ceil(1.5 * (this.entryCount + entries.length)));
      larger.set(this.entries);
      this.entries = larger;
    }
    this.entries.set(entries, this.entryCount);
    this.entryStarts.push(this.entryCount);
    this.entryCount += entries.length;
    encodeId(this.labels, id);
    this.labelStarts.push(this.labels.length);
  }

  /** Adds the objects to the tree, and becomes empty. */
  flush(editor: Q0Editor): void {
    if (this.entryCount > 0) editor.apply(new BatchUnion(this));
    this.entryCount = this.entryStarts.length = this.labels.length = 0;
    this.labelStarts.length = 1;
  }
}

/** The union of all the sequences of a batch, made in one walk down their bintrees. Do not seek in it. */
class BatchUnion extends Descent {
  /** Objects are numbered in the order of their ids. By number: its place in the batch, and its next entry. */
  private readonly places: number[];
  private readonly positions: number[];
  /** The objects that split each node on the path. Those of a length end at `splitEnds[length + 1]`. */
  private readonly splitting: number[];
  private readonly splitEnds: number[];
  /** The objects that hold each node on the path, from `holdStarts[length + 1]` to `holdEnds[length + 1]`. */
  private readonly holding: number[] = [];
  private readonly holdStarts = [0];
  private readonly holdEnds = [0];
  private readonly list = new ByteWriter();
  private readonly reader = new ByteReader();

  constructor(private readonly batch: Batch) {
    super();
    const { labels, labelStarts, entryStarts } = batch;
    this.splitting = entryStarts.map((_, number) => number);
    this.splitEnds = [entryStarts.length];
    this.places = this.splitting.toSorted((a, b) =>
      compareEncoded(labels.bytes, labelStarts[a], labelStarts[a + 1], labels.bytes, labelStarts[b]),
    );
    this.positions = this.places.map((place) => entryStarts[place]);
  }

  apply(stored: ByteReader, result: ByteWriter): void {
    const { list } = this;
    combineLists('union', stored, this.reader.over(list.bytes, list.view, 0, list.length), result);
  }

  protected enter(length: number): Colour {
    const { splitting, splitEnds, holding, holdStarts, holdEnds, positions } = this;
    const { entries } = this.batch;
    const parentEnd = splitEnds[length];
    const inheritedEnd = holdEnds[length];
    let inherited = holdStarts[length];
    let splitEnd = parentEnd;
    let holdEnd = inheritedEnd;
    for (let at = length === 0 ? 0 : splitEnds[length - 1]; at < parentEnd; at++) {
      const object = splitting[at];
      const entry = entries[positions[object]];
      // The first leaf below a node is a 0-leaf, whose depth is its length.
      if ((entry & DEPTH_BITS) > length) {
        splitting[splitEnd++] = object;
        continue;
      }
      positions[object]++;
      if (entry < BLACK_ENTRY) continue;
      while (inherited < inheritedEnd && holding[inherited] < object) holding[holdEnd++] = holding[inherited++];
      holding[holdEnd++] = object;
    }
    const hasNewHolders = holdEnd > inheritedEnd;
    if (hasNewHolders) while (inherited < inheritedEnd) holding[holdEnd++] = holding[inherited++];
    splitEnds[length + 1] = splitEnd;
    holdStarts[length + 1] = hasNewHolders ? inheritedEnd : inherited;
    holdEnds[length + 1] = holdEnd;
    if (splitEnd > parentEnd) return GREY;
    if (holdEnd === 0) return WHITE;
    this.writeList(holdStarts[length + 1], holdEnd);
    return BLACK;
  }

  private writeList(start: number, end: number): void {
    const { labels, labelStarts } = this.batch;
    const list = this.list.reset();
    for (let at = start; at < end; at++) {
      const place = this.places[this.holding[at]];
      list.append(labels.bytes, labelStarts[place], labelStarts[place + 1]);
    }
  }
}
