import type { Pager } from '../../../../storage/pager.js';
import { Block, CELLS, MAX_LEVEL } from './block.js';
import { ClassSets, isSingle } from './class-sets.js';
import { LeafHeader } from './leaf-format.js';
import { damagedNodes, SetReader } from './set-coding.js';

/** Finds one node in a page's bits. It follows the skips, and decodes little more than the node's ancestors. */
export class LeafProbe {
  readonly sets = new ClassSets();
  /** By the latest `find`, besides those that it skipped. */
  nodesRead = 0;
  private readonly header: LeafHeader;
  private readonly reader: SetReader;
  private readonly root = new Block();

  constructor(pager: Pager) {
    this.header = new LeafHeader(pager);
    this.reader = new SetReader(pager.view, this.sets);
  }

  /** The set of the block at this place and level, in `sets` until the next call. The index must lead to this page. */
  find(address: number, start: number, level: number): number {
    const { header, reader, root } = this;
    header.read(address, root);
    reader.open(header.bodyAddress, header.bits);
    let index = 0;
    for (; root.end <= start; root.next()) index++;
    reader.position = header.rootAt(index);
    let set = reader.readWhole();
    let nodes = 1;
    let offset = start - root.start;
    if (offset < 0 || root.level < level || root.level > MAX_LEVEL) throw damagedNodes();
    for (let childLevel = root.level - 1; childLevel >= level && !isSingle(set); childLevel--) {
      const left = reader.readLeft(set, childLevel);
      nodes++;
      if (offset < CELLS[childLevel]) set = left;
      else {
        offset -= CELLS[childLevel];
        this.skipDescendants(left, childLevel);
        set = reader.readRight(set, left, childLevel);
        nodes++;
      }
    }
    this.nodesRead = nodes;
    if (reader.position > header.bits || (level === 0 && !isSingle(set))) throw damagedNodes();
    return set;
  }

  private skipDescendants(set: number, level: number): void {
    if (isSingle(set)) return;
    const { reader } = this;
    const end = this.header.skipFrom(reader.position);
    if (end < 0) reader.skipDescendants(this.sets.data[set], level);
    else reader.position = end;
  }
}
